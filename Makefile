PYTHON ?= python3
BIN := .venv/bin
LIGHT := .venv-inspect
PHOTOS ?= docs/sample.jpg
OUTPUT ?= inspection

.PHONY: setup inspect serve train test lint docs reference pictures
.DEFAULT_GOAL := train

setup: .venv/.installed

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
# albumentations brings plain OpenCV, which unpacks over the contrib build that VLAD needs.
	$(BIN)/pip install --quiet --force-reinstall --no-deps opencv-contrib-python-headless
	touch $@

$(LIGHT)/.installed: pyproject.toml requirements-inspect.txt
	$(PYTHON) -m venv $(LIGHT)
	$(LIGHT)/bin/pip install --quiet --no-compile --requirement requirements-inspect.txt
	$(LIGHT)/bin/pip install --quiet --no-deps --editable .
	touch $@

# With no torch. For example: make inspect PHOTOS=photos/ OUTPUT=site7 ARGS=--pdf
# PHOTOS is one path, which may have spaces, or several.
inspect: $(LIGHT)/.installed
	$(LIGHT)/bin/elnet inspect $(photos) --output "$(OUTPUT)" $(ARGS)

# The workbench, likewise with no torch. For example: make serve OUTPUT=site7 ARGS="--port 8001"
serve: $(LIGHT)/.installed
	$(LIGHT)/bin/elnet serve "$(OUTPUT)" $(ARGS)

space := $() $()
photos = $(if $(wildcard $(subst $(space),\ ,$(PHOTOS))),"$(PHOTOS)",$(PHOTOS))

# Its first run downloads DINOv2-small. For example: make train ARGS="model=cnn data.split=module"
train: setup
	$(BIN)/python train.py $(ARGS)

test: setup
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The manual as a site, in build/manual. A broken link or any other warning fails the build.
docs: setup
	$(BIN)/mkdocs build

# The pages of docs/reference/ that are written from the code.
reference: setup
	$(BIN)/python scripts/write_reference.py

# Every picture of the manual, the costs in its gallery, and the sample PDF. It needs Chromium.
pictures: setup
	$(BIN)/python scripts/draw_gallery.py docs
	$(BIN)/python scripts/draw_report.py docs
	$(BIN)/python scripts/draw_workbench.py docs/workbench.jpg
	$(BIN)/python scripts/draw_maps.py docs/maps.jpg
