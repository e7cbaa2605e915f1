FROM python:3.12-slim
RUN pip install gunicorn
COPY requirements.txt .
RUN pip install -r requirements.txt
