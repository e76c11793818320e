# From the repository's root: docker build --file deploy/Dockerfile --tag routekiln:0.2.0 .

FROM python:3.11-slim-bookworm AS base
ENV PATH=/opt/routekiln/bin:$PATH

FROM base AS build
WORKDIR /opt/source
COPY deploy/requirements.txt ./
RUN python3 -m venv /opt/routekiln \
    && pip install --no-cache-dir --no-deps --only-binary :all: --requirement requirements.txt
COPY pyproject.toml README.md ./
COPY proto proto
COPY solver solver
COPY server server
COPY client client
RUN PYTHONPATH=proto:solver:server:client python -m routekiln.server.precompile solver/routekiln \
    && pip install --no-cache-dir --no-deps . \
    && pip check \
    && chmod -R a+rX /opt/routekiln

FROM base
COPY --from=build /opt/routekiln /opt/routekiln
ENV ROUTEKILN_LISTEN=0.0.0.0:50051 \
    ROUTEKILN_HTTP_LISTEN=0.0.0.0:8080 \
    ROUTEKILN_HEALTH_LISTEN=0.0.0.0:50052 \
    ROUTEKILN_METRICS_LISTEN=0.0.0.0:9464
USER 65532:65532
EXPOSE 8080 50051 50052 9464
HEALTHCHECK --interval=10s --timeout=10s --start-period=30s \
    CMD ["routekiln", "health", "127.0.0.1:50052"]
ENTRYPOINT ["routekiln"]
CMD ["serve"]
