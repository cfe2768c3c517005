import sys
from pathlib import Path

import pytest

import elnet
from elnet.models.maps.own_network import own_layers
from tests.support import QUICK, SMALL_UNET, write_rack

pytestmark = pytest.mark.usefixtures("mylab")


def test_it_trains_resumes_and_exports_to_a_file_that_inspects_without_trust(cli, escdd):
    own = (*QUICK, *escdd, *SMALL_UNET, "model.network._target_=mylab.Mapper", "output_dir=run")
    elnet.train(*own, "trainer.max_epochs=1")
    run = elnet.train(*own, "resume=true")
    assert (run.metrics.model, len(run.metrics.history)) == ("mylab.Mapper", 2)
    del sys.modules["mylab"]
    Path("mylab_was_imported").unlink()
    export = ("export", "run", "-o", "own.onnx")
    for call in (export, ("evaluate", "run"), ("train", "output_dir=run", "resume=true")):
        assert cli(*call).refused("mylab.Mapper", "--trust-code")
    assert not Path("mylab_was_imported").exists()

    assert cli(*export, "--trust-code").status == 0
    assert cli("inspect", write_rack("a.png", 1), "--model", "own.onnx", "-o", "site").status == 0
    assert "crack" in Path("site/classes.csv").read_text()


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ({"_target_": "mylab.Net"}, r"gave \(2, 3\) .* must give \(2, 3, 128, 128\)"),
        ({"_target_": "mylab.Mapper", "stride": 2}, r"gave \(2, 3, 64, 64\)"),
        ({"_target_": "mylab.Broken"}, r"mylab.py, line \d+ .* must take \(cells, 1, 128, 128\)"),
    ],
)
def test_a_wrong_shape_is_named(part, words):
    with pytest.raises(elnet.InputError, match=words):
        own_layers(part, outputs=3, size=128, crop=64)
