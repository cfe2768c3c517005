# The workbench and the HTTP API, with no torch. This image has never been built.
#   docker build --target serve -t elnet-serve .
#   docker run -p 127.0.0.1:8000:8000 -e ELNET_TOKEN elnet-serve
FROM python:3.11-slim AS serve

WORKDIR /source
COPY requirements-inspect.txt .
RUN pip install --no-cache-dir --requirement requirements-inspect.txt
COPY . .
RUN pip install --no-cache-dir --no-deps .

RUN useradd --uid 1000 --create-home elnet && install --directory --owner elnet /data
USER elnet
WORKDIR /data
EXPOSE 8000
HEALTHCHECK CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
ENTRYPOINT ["elnet", "serve", "/data", "--host", "0.0.0.0", "--no-browser"]

# The default, which is all of elnet.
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
