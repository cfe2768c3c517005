# PyPI's torch brings its own CUDA libraries, so a GPU needs only the host's driver:
#   docker run --gpus all --shm-size 2g -u "$(id -u):$(id -g)" -v "$PWD:/data" elnet train
FROM python:3.11-slim

ENV NVIDIA_DRIVER_CAPABILITIES=compute,utility \
    PIP_NO_CACHE_DIR=1 \
    HOME=/tmp \
    USER=elnet

WORKDIR /source
COPY constraints.txt .
RUN pip install --requirement constraints.txt
COPY . .
RUN pip install --constraint constraints.txt .

RUN useradd --uid 1000 elnet && install --directory --owner elnet /data
USER elnet
WORKDIR /data
ENTRYPOINT ["elnet"]
CMD ["--help"]
