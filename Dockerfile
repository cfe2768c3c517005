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
# albumentations brings plain OpenCV, which unpacks over the contrib build that VLAD needs.
RUN pip install --constraint constraints.txt . \
    && pip install --force-reinstall --no-deps opencv-contrib-python-headless

RUN useradd --uid 1000 elnet && install --directory --owner elnet /data
USER elnet
WORKDIR /data
ENTRYPOINT ["elnet"]
CMD ["--help"]
