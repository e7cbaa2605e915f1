FROM python:3.13-slim
COPY . /app
WORKDIR /app
RUN useradd app && pip install -r requirements.txt && python manage.py collectstatic
