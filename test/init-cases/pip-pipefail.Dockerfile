FROM python:3.13-slim
SHELL ["/bin/bash", "-o", "pipefail", "-c"]
COPY ./requirements.txt /tmp/requirements.txt
RUN set -eux; \
    python3 -m venv /venv; \
    /venv/bin/python -m pip install -r /tmp/requirements.txt; \
    rm -f /tmp/requirements.txt
COPY main.py /
CMD ["/venv/bin/python", "/main.py"]
