FROM --platform=$BUILDPLATFORM golang:1 AS build
WORKDIR /src
COPY go.mod go.sum* ./
RUN go mod download && go mod verify
ARG TARGETOS TARGETARCH
COPY . .
RUN CGO_ENABLED=0 GOOS=$TARGETOS go build -ldflags="-s -w" -o /out/app .

FROM scratch
COPY --from=build /out/app /app
ENTRYPOINT ["/app"]
