ARG GO_IMAGE=golang:1
FROM $GO_IMAGE AS build
ARG GIT_COMMIT
WORKDIR /src
COPY go.mod go.sum* ./
RUN go mod download && go mod verify
COPY . .
RUN CGO_ENABLED=0 go build -a -trimpath \
    -ldflags "-s -X main.commit=$GIT_COMMIT" -o /out/app .

FROM scratch
COPY --from=build /out/app /app
ENTRYPOINT ["/app"]
