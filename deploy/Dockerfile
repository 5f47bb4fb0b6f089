# From the repository's root: docker build -f deploy/Dockerfile -t hotmill .
FROM python:3.11.14-slim-bookworm AS base
# Numba keys its cache by processor. Kernels built for a generic one load on any machine of the architecture.
ENV PATH=/opt/hotmill/bin:$PATH
ENV NUMBA_CPU_NAME=generic

FROM base AS build
WORKDIR /src
COPY pyproject.toml README.md deploy/constraints.txt ./
COPY schemas schemas
COPY solver solver
COPY worker worker
RUN python -m venv /opt/hotmill && /opt/hotmill/bin/pip install --no-cache-dir --constraint constraints.txt .
RUN NUMBA_CACHE_DIR=/opt/hotmill/kernels python -c "import hotmill_solver; hotmill_solver.warm_up()"
COPY deploy/entrypoint.sh /opt/hotmill/bin/

FROM base
COPY --from=build /opt/hotmill /opt/hotmill
RUN useradd --uid 10001 --user-group --create-home --home-dir /var/lib/hotmill hotmill
USER 10001:10001
WORKDIR /var/lib/hotmill
ENV NUMBA_CACHE_DIR=/tmp/hotmill-kernels
ENV HOTMILL_HOST=0.0.0.0
EXPOSE 8470
ENTRYPOINT ["sh", "/opt/hotmill/bin/entrypoint.sh"]
CMD ["serve"]
