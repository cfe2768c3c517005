"""``elnet doctor``: what is installed and usable here, and the cure for what is not."""

import configparser
import netrc
import os
import platform
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlparse

from elnet.errors import first_line
from elnet.io.cache import cache_folder
from elnet.processes.installation import INSTALL_ALL
from elnet.version import __version__

LIBRARIES = (
    *("torch", "torchvision", "pytorch-lightning", "hydra-core", "timm", "numpy"),
    *("onnx", "onnxscript", "onnxruntime", "wandb"),
)
REINSTALL = 'run make setup, or pip install "." in the checkout'
# The default of loading.cache_mb.
ROOM_NEEDED = 2**30
WANDB_HOST = "api.wandb.ai"


@dataclass(frozen=True)
class Finding:
    """The state of one thing, and what to do about it if it needs anything."""

    subject: str
    state: str
    cure: str | None = None


def diagnose() -> list[Finding]:
    """Check the installation and the machine, without touching the network."""
    checks: dict[str, Callable[[], tuple[str, str | None]]] = {
        "Device": _device,
        "OpenCV": _opencv,
        "Cache": lambda: _folder(cache_folder(), "ELNET_CACHE"),
        "Cell cache": lambda: _folder(Path(tempfile.gettempdir()), "TMPDIR"),
        "Weights": _weights,
        "Compiler": _compiler,
        "W&B": _wandb,
    }
    findings = [
        Finding("elnet", __version__),
        Finding("Python", f"{platform.python_version()} on {platform.platform()}"),
    ]
    if find_spec("torch"):
        findings += map(_library, LIBRARIES)
    else:
        findings += map(_library, ("numpy", "onnxruntime"))
        findings.append(
            Finding("Training", "not installed; inspecting needs none of it", INSTALL_ALL)
        )
        checks = {"Cache": checks["Cache"]}
    for subject, check in checks.items():
        try:
            findings.append(Finding(subject, *check()))
        except Exception as error:  # A broken install is what this is for.
            findings.append(Finding(subject, f"cannot be checked: {first_line(error)}", REINSTALL))
    return findings


def _library(name: str) -> Finding:
    try:
        return Finding(name, metadata.version(name))
    except metadata.PackageNotFoundError:
        return Finding(name, "not installed", REINSTALL)


def _device() -> tuple[str, str | None]:
    from elnet.training.devices import choose_device

    device = choose_device()
    return str(device), device.cure


def _opencv() -> tuple[str, str | None]:
    import cv2

    from elnet.features.descriptors import CONTRIB_CURE, has_contrib

    if has_contrib():
        return f"{cv2.__version__}, the contrib build", None
    return f"{cv2.__version__}, without the contrib modules that model=vlad_svm needs", CONTRIB_CURE


def _folder(folder: Path, variable: str) -> tuple[str, str | None]:
    existing = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        return f"{folder} cannot be written: {error.strerror}", f"set {variable} to another folder"
    free = shutil.disk_usage(existing).free
    cure = f"make room, or set {variable} to another folder" if free < ROOM_NEEDED else None
    return f"{folder}, {free / 1e9:.1f} GB free", cure


def _weights() -> tuple[str, str | None]:
    from elnet.models.hub import cached_file
    from elnet.models.transformers.pretrained import DINOV2_REPOSITORY
    from elnet.models.weights import HUB_FILE

    if path := cached_file(DINOV2_REPOSITORY, HUB_FILE):
        return f"the default model's are in {path.parent}", None
    return f"the default model's are downloaded from {DINOV2_REPOSITORY} by its first run", None


def _compiler() -> tuple[str, str | None]:
    from elnet.training.trainers import find_compiler

    found = find_compiler()
    return (found, None) if found else ("none found", "for trainer.compile, install g++")


def _wandb() -> tuple[str, str | None]:
    """Look where W&B does. Its own client is left alone, as it reports its use."""
    settings = configparser.ConfigParser(interpolation=None)
    user = Path(os.environ.get("WANDB_CONFIG_DIR", "~/.config/wandb"), "settings").expanduser()
    with suppress(configparser.Error, ValueError):
        settings.read([user, "wandb/settings", ".wandb/settings"])

    def setting(name: str) -> str:
        return os.environ.get(f"WANDB_{name.upper()}") or settings.get("default", name, fallback="")

    if setting("mode") in ("offline", "dryrun", "disabled"):
        return f"set to {setting('mode')}, which needs no login", None
    host = urlparse(setting("base_url")).netloc or WANDB_HOST
    if setting("api_key") or setting("identity_token_file") or _is_in_netrc(host):
        return f"logged in to {host} (the key was not tried)", None
    return "not logged in", "for logger=wandb, run wandb login, or add logger.offline=true"


def _is_in_netrc(host: str) -> bool:
    named = os.environ.get("NETRC")
    for path in [named] if named else ["~/.netrc", "~/_netrc"]:
        with suppress(OSError, netrc.NetrcParseError):
            return host in netrc.netrc(Path(path).expanduser()).hosts
    return False
