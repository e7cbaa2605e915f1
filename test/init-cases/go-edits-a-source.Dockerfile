FROM golang:1 AS build
WORKDIR /src
COPY go.mod ./
RUN go mod download
COPY . .
RUN sed -i 's/debug = true/debug = false/' main.go
RUN go build -o /out/app .

FROM scratch
COPY --from=build /out/app /app
ENTRYPOINT ["/app"]
