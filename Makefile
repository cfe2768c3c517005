PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup train test lint
.DEFAULT_GOAL := train

setup: .venv/.installed

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
# albumentations brings plain OpenCV, which unpacks over the contrib build that VLAD needs.
	$(BIN)/pip install --quiet --force-reinstall --no-deps opencv-contrib-python-headless
	touch $@

# For example: make train ARGS="model=cnn data.split=module"
train: setup
	$(BIN)/python train.py $(ARGS)

test: setup
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
