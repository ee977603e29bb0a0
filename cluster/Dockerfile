# From the top of the checkout: docker build -f cluster/Dockerfile -t stochnpv .
FROM python:3.12-slim
COPY pyproject.toml README.md /source/
COPY stochnpv /source/stochnpv
RUN pip install --no-cache-dir /source && useradd --create-home solver
USER solver
WORKDIR /home/solver
# Kernels are compiled for the processor that runs them, so not when the image is built.
ENV NUMBA_CACHE_DIR=/home/solver/kernels
CMD ["stochnpv", "--help"]
