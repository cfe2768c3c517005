"""What to say when a command needs more than the light installation has."""

# The libraries that only a full installation brings, as they are imported.
FOR_TRAINING = frozenset(
    {"torch", "torchvision", "pytorch_lightning", "lightning_fabric", "hydra", "omegaconf"}
    | {"timm", "kornia", "albumentations", "segmentation_models_pytorch", "safetensors", "wandb"}
    | {"sklearn", "imblearn", "onnx", "onnxscript", "pycocotools", "huggingface_hub"}
    | {"elpv_dataset", "statsmodels"}
)
INSTALL_ALL = "in the checkout, run make setup and use .venv, or run pip install ."


def about_missing(error: ModuleNotFoundError) -> str | None:
    """Say what to install, if the module is one that the light installation leaves out."""
    library = (error.name or "").partition(".")[0]
    if library not in FOR_TRAINING:
        return None
    return f"this needs {library}, which an installation for inspecting leaves out; {INSTALL_ALL}"
