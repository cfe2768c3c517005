"""A trained model as an ONNX graph."""

import contextlib
import io
import logging
import warnings
from collections.abc import Sequence
from typing import Any

import onnx
import torch
from torch import nn

from elnet.errors import InputError, first_line
from elnet.models.base import CellModel
from elnet.models.estimators.module import EstimatorModel
from elnet.models.estimators.vlad import Vlad
from elnet.models.maps.base import MappingModel
from elnet.runtime.core import CORE, HEIGHT_STEP
from elnet.runtime.description import MAPS_OUTPUT, OUTPUT, Description

OPSET = 18
# Neither square nor a multiple of any model's size, so that the graph's resizing is exercised.
ODD_SIZE = (271, 333)


class _FromDescriptors(nn.Module):
    """All of a VLAD model that follows OpenCV's part."""

    def __init__(self, model: EstimatorModel, vlad: Vlad) -> None:
        super().__init__()
        self.model, self.vlad = model, vlad

    def forward(self, descriptors: torch.Tensor) -> torch.Tensor:
        return self.model.probabilities(self.model.learner(self.vlad.encode(descriptors)))


class _WithMaps(nn.Module):
    """A map model with both of its outputs, and the two ends of its `CORE`."""

    def __init__(self, model: MappingModel) -> None:
        super().__init__()
        self.model = model

    def forward(self, images: torch.Tensor) -> tuple[torch.Tensor, ...]:
        return self.model.stages(images)


class _Core(nn.Module):
    def __init__(self, model: MappingModel) -> None:
        super().__init__()
        self.model = model

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return self.model.square_logits(images).sigmoid()


def to_onnx(model: CellModel, description: Description) -> onnx.ModelProto:
    """Trace ``model`` from the input that its description names."""
    traced: nn.Module = model
    example, axes = torch.rand(2, 1, *ODD_SIZE), {0: "cells", 2: "h", 3: "w"}
    if isinstance(model, MappingModel):
        traced = _WithMaps(model).eval()
    elif description.proposals:
        example, axes = torch.rand(2, model.size), {0: "regions"}
    elif description.local:
        assert isinstance(model, EstimatorModel)
        assert isinstance(model.extractor, Vlad)
        traced = _FromDescriptors(model, model.extractor).eval()
        example, axes = torch.rand(7, description.local.width), {0: "keypoints"}
    outputs = [OUTPUT, MAPS_OUTPUT, *CORE] if description.task.maps else [OUTPUT]
    shapes = {axis: torch.export.Dim(name) for axis, name in axes.items()}
    graph = _traced(traced, example, shapes, [description.input, *outputs], description.card.model)
    graph.graph.value_info.extend(graph.graph.output[2:])  # They only needed their names.
    del graph.graph.output[2:]
    return graph


def core_of(graph: onnx.ModelProto) -> onnx.ModelProto:
    """Cut the `CORE` out of a map model's graph. It takes only squares."""
    return onnx.utils.Extractor(graph).extract_model([CORE[0]], [CORE[1]])


def core_of_any_height(model: MappingModel) -> onnx.ModelProto:
    """Trace a `CORE` by itself, for a network that maps a cut cell at its own shape."""
    steps = torch.export.Dim("steps", min=1, max=model.size // HEIGHT_STEP)
    example, shapes = torch.rand(1, 1, model.size, model.size), {2: HEIGHT_STEP * steps}
    return _traced(_Core(model).eval(), example, shapes, CORE, model.settings.label)


def _traced(
    module: nn.Module,
    example: torch.Tensor,
    shapes: dict[int, Any],
    names: Sequence[str],
    label: str,
) -> onnx.ModelProto:
    """Trace a module whose input has the first of ``names``, and whose outputs have the rest."""
    for layer in module.modules():
        if isinstance(layer, nn.ReLU6):  # In place, it makes tracing take several times as long.
            layer.inplace = False
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
            program = torch.onnx.export(
                module,
                (example,),
                input_names=names[:1],
                output_names=names[1:],
                opset_version=OPSET,
                dynamic_shapes=(shapes,),
                verbose=False,
            )
    except torch.onnx.OnnxExporterError as error:
        cause = first_line(error.__cause__ or error)
        raise InputError(
            f"model={label}: ONNX cannot express it ({cause}); train a network without that step"
        ) from error
    assert program is not None
    return _without_source_paths(program.model_proto)


def _without_source_paths(graph: onnx.ModelProto) -> onnx.ModelProto:
    """Drop the exporter's notes, which hold stack traces with this machine's paths."""
    body = graph.graph
    for part in (body, *body.node, *body.input, *body.output, *body.value_info, *body.initializer):
        part.ClearField("metadata_props")
        part.ClearField("doc_string")
    return graph
