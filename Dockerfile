# PyPI's torch brings its own CUDA libraries, so a GPU needs only the host's driver, 580 or newer:
#   docker run --gpus all --shm-size 2g -u "$(id -u):$(id -g)" -v "$PWD:/data" elnet train
FROM python:3.11-slim

# The cache is in the mounted folder, so that downloaded weights outlast the container.
ENV NVIDIA_DRIVER_CAPABILITIES=compute,utility \
    PIP_NO_CACHE_DIR=1 \
    HOME=/tmp \
    XDG_CACHE_HOME=/data/.cache \
    USER=elnet

# For trainer.compile.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends g++ \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /source
COPY constraints.txt .
RUN pip install --requirement constraints.txt
COPY . .
# albumentations brings plain OpenCV, which unpacks over the contrib build that VLAD needs.
RUN pip install --constraint constraints.txt . \
    && pip install --force-reinstall --no-deps opencv-contrib-python-headless

RUN useradd --uid 1000 elnet && install --directory --owner elnet /data
USER elnet
WORKDIR /data
ENTRYPOINT ["elnet"]
CMD ["--help"]
