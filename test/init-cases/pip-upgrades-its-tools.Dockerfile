FROM python:3.12
WORKDIR /code
COPY requirements.txt /code/
RUN pip3 install --upgrade pip wheel && \
    pip3 install -r requirements.txt
