# Builds from source. From the top of the checkout:
#   docker build -f deploy/Dockerfile -t freshet:local .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG FRESHET_VERSION
RUN deploy/stage /stage

# Keep the rest as it is in Dockerfile.local.
FROM scratch
COPY --from=build /stage/root /
COPY --from=build --chown=65532:65532 /stage/writable /
USER 65532:65532
ENV FRESHET_STATE=/state
EXPOSE 7070 7071
ENTRYPOINT ["/freshet"]
