FROM python:3.13
COPY Pipfile Pipfile.lock ./
RUN pipenv install --deploy
RUN cmake --build build
