# From the project's root:
#   docker build -f docker/Dockerfile -t mosaic .
#   docker run --rm -u "$(id -u):$(id -g)" -v "$PWD:/data" mosaic stitch scans -o map.jpg

FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY scripts/setup scripts/
RUN apt-get update && apt-get install -y --no-install-recommends make && scripts/setup --dist
COPY . .
ARG VERSION=0.0.0
RUN make dist VERSION=$VERSION

# The package names the run-time libraries. Those that it recommends are installed, but not what they recommend.
FROM debian:12-slim
COPY --from=build /src/dist/ /tmp/dist/
RUN apt-get update && apt-get install -y --no-install-recommends /tmp/dist/*.deb $(dpkg-deb -f /tmp/dist/*.deb Recommends | tr -d ,) \
    && rm -rf /tmp/dist /var/lib/apt/lists/*
RUN useradd --uid 1000 --create-home mosaic && install -d -o mosaic /data
USER mosaic
WORKDIR /data
ENTRYPOINT ["mosaic"]
CMD ["--help"]
