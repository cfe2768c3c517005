"""Models in 8 bits."""

import base64
import json

import numpy as np
import onnx
import pytest
import torch
from onnx import numpy_helper

import elnet
from elnet.exporting.streamlining import streamlined
from elnet.runtime import model as exported
from elnet.runtime.description import CORE_KEY, METADATA_KEY
from elnet.runtime.sessions import MAX_SAFE_WEIGHT
from elnet.runtime.shipped_models import BUNDLED, BUNDLED_WEIGHTS
from tests.support import SMALL_UNET


def largest_weight(graph):
    stored = map(numpy_helper.to_array, graph.graph.initializer)
    return max(np.abs(values.astype(int)).max() for values in stored if values.dtype == np.int8)


@pytest.fixture(scope="module")
def unrounded():
    return elnet.load_model(BUNDLED_WEIGHTS)


@pytest.fixture(scope="module")
def cells(elpv):
    whole = [file.read() for file in elpv.files[::220]]
    return [*whole, whole[0][:150], whole[1][:, :100]]


@torch.inference_mode()
def segmented(model, image):
    return [part[0].numpy() for part in model.segment(torch.from_numpy(image)[None, None])]


def test_rearranging_the_network_changes_no_map(unrounded, cells):
    quick = streamlined(unrounded)
    assert quick is not unrounded
    for cell in cells[-3:]:
        for ours, expected in zip(segmented(quick, cell), segmented(unrounded, cell), strict=True):
            np.testing.assert_allclose(ours, expected, atol=1e-3)


def test_the_bundled_model_maps_as_its_checkpoint_does(unrounded, cells):
    model, overlap, either = elnet.ExportedModel(), 0, 0
    for image in map(model.fit, cells):
        (probability,), expected = segmented(unrounded, image)
        maps = model.run_maps(image)
        assert model.judge(maps) == pytest.approx(probability, abs=0.15)
        assert model.run(image[None, None])[0, 0] == pytest.approx(probability, abs=0.15)
        overlap += np.sum((maps > 0.5) & (expected > 0.5))
        either += np.sum((maps > 0.5) | (expected > 0.5))
    assert overlap / either > 0.85


def test_no_processor_can_overflow_on_an_export_of_maps(trained, escdd, cells):
    path = elnet.export(trained(*escdd, *SMALL_UNET).folder, "small.onnx", int8=True).path
    assert elnet.ExportedModel(path).maps(cells[-1:])[0].shape == (5, 64, 21)
    for graph in map(onnx.load, (path, BUNDLED)):
        (core,) = (one.value for one in graph.metadata_props if one.key == CORE_KEY)
        graphs = (graph, onnx.load_from_string(base64.b64decode(core)))
        assert max(map(largest_weight, graphs)) <= MAX_SAFE_WEIGHT


@pytest.mark.parametrize(("version", "overflows"), [(2, True), (2, False), (3, True)])
def test_older_weights_are_summed_safely_where_they_would_overflow(
    cells, monkeypatch, version, overflows
):
    graph = onnx.load(BUNDLED)
    stored = json.loads(graph.metadata_props[0].value) | {"format_version": version}
    onnx.helper.set_model_props(graph, {METADATA_KEY: json.dumps(stored)})
    onnx.save(graph, "old.onnx")
    monkeypatch.setattr(exported, "sums_overflow", lambda: overflows)
    model = elnet.ExportedModel("old.onnx")
    options = model._session.get_session_options()
    is_safe = options.get_session_config_entry("session.x64quantprecision") == "1"
    assert is_safe == (overflows and version < 3)
    assert model.predict(cells[:2]) == pytest.approx(
        elnet.ExportedModel().predict(cells[:2]), abs=0.01
    )
