# One image for the server and its workers. The base must be Debian 12.
ARG BASE_IMAGE=debian:12-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /source
# The packages come first, so that a change to the sources keeps their layer.
COPY run.sh apt-packages.txt ./
RUN ./run.sh prepare package
COPY . .
RUN ./run.sh build && cpack --config build/CPackConfig.cmake -G DEB -B /package

FROM ${BASE_IMAGE}
COPY --from=build /package/*.deb /tmp/
# The package names its own dependencies.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends /tmp/*.deb ca-certificates \
    && rm -rf /tmp/*.deb /var/lib/apt/lists/* /var/cache/apt/archives/*.deb \
    && useradd --uid 10001 --user-group --home-dir /var/lib/proxbundle proxbundle \
    && install -d -m 700 -o proxbundle -g proxbundle /var/lib/proxbundle
USER 10001:10001
# On this address the server starts only with PROXBUNDLE_TOKEN_FILE, mutual TLS
# or PROXBUNDLE_ALLOW_UNAUTHENTICATED=1.
ENV PROXBUNDLE_LISTEN=0.0.0.0:50051 PROXBUNDLE_DATA_DIR=/var/lib/proxbundle
VOLUME /var/lib/proxbundle
EXPOSE 50051 8080
HEALTHCHECK --interval=10s --timeout=10s CMD ["proxbundle", "health"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["proxbundle"]
CMD ["serve"]
