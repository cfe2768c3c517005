"""Starting a network from the weights of a trained run."""

import logging
from itertools import product
from pathlib import Path

import torch

from elnet.errors import InputError, listing
from elnet.models.checkpoints import StoredModel
from elnet.models.networks.module import NetworkModel

log = logging.getLogger(__name__)


def start_from(model: NetworkModel, run: Path) -> None:
    """Copy a run's weights into ``model``; if their classes differ, not all of the head's.

    Only tensors are read, so the run needs no trust.
    """
    stored, name_of = StoredModel(run), model.settings.weight_name
    trained = {name_of(name): tensor for name, tensor in stored.weights.items()}
    own = {
        name: tensor
        for name, tensor in model.state_dict().items()
        if name.startswith(("backbone.", "head."))
    }
    unfit = {
        name
        for name, tensor in own.items()
        if name_of(name) not in trained or trained[name_of(name)].shape != tensor.shape
    }
    head = _head_of(model)
    if stored.settings.kind != model.settings.kind or unfit - head:
        raise InputError(
            f"model.init={run}: its {stored.settings.label} has other layers than this "
            f"{model.settings.label}; leave out model=, to take the run's own"
        )
    if stored.task != model.task and (shared := _copy_shared_planes(model, stored)):
        log.info("Starting from the weights of %s, and its maps of %s", run, listing(shared))
    elif stored.task != model.task:
        classes = f"{listing(stored.task.classes)}, not {listing(model.task.classes)}"
        log.info("Keeping only the backbone of %s, as its classes are %s", run, classes)
    elif unfit:
        log.info("Keeping only the backbone of %s, as its head has another shape", run)
    else:
        log.info("Starting from the weights of %s", run)
        head = set()
    model.load_state_dict({name: trained[name_of(name)] for name in own.keys() - head}, False)


@torch.no_grad()
def _copy_shared_planes(model: NetworkModel, stored: StoredModel) -> list[str]:
    """Give a map's head what the run's learnt of the classes that both have, and name those."""
    head = model.head.state_dict(prefix="head.")
    if model.is_foreign or not (model.task.maps and stored.task.maps):
        return []
    ours, theirs = model.task.maps.classes, stored.task.maps.classes
    planes = []
    for name, own in head.items():
        trained = stored.weights.get(name)
        if trained is None or own.numel() * len(theirs) != trained.numel() * len(ours):
            return []  # The head is more than one layer with a part for each class.
        planes.append((own.chunk(len(ours)), trained.chunk(len(theirs))))
    shared = [name for name in ours if name in theirs]
    for (own_parts, trained_parts), name in product(planes, shared):
        own_parts[ours.index(name)].copy_(trained_parts[theirs.index(name)])
    return shared


def _head_of(model: NetworkModel) -> set[str]:
    """Name the head's tensors. In the user's own network, those are the ones sized by the task."""
    if not model.is_foreign:
        return set(model.head.state_dict(prefix="head."))
    outputs = model.task.maps.classes if model.task.maps else model.task.outputs
    with torch.random.fork_rng(devices=[]):
        wider = model.settings.layers(len(outputs) + 1, pretrained=False).backbone
    shapes = {name: tensor.shape for name, tensor in wider.state_dict(prefix="backbone.").items()}
    own = model.backbone.state_dict(prefix="backbone.")
    return {name for name, tensor in own.items() if tensor.shape != shapes.get(name)}
