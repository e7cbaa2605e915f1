FROM golang:1
WORKDIR /src
COPY . .
RUN go build -o /app .
