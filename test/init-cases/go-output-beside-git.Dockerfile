FROM golang:1 AS build
WORKDIR /src
COPY . .
RUN go build -o app .

FROM scratch
COPY --from=build /src/app /app
