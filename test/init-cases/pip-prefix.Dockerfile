FROM python:3.13-slim AS build
COPY requirements/ /requirements/
RUN pip install --prefix=/install -r /requirements/prod.txt

FROM python:3.13-slim
COPY --from=build /install /usr/local
