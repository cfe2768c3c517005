"""The recipe of the open model takes nothing whose terms may forbid commercial use."""

from pathlib import Path

import pytest

RECIPE = ("train", "experiment=open", "extra_data.photos.data.root=.", "output_dir=run")


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ("+extra_data.more={share:0.1,data:{kind:elpv}}", "extra_data.more: elpv"),
        ("+extra_data.more={share:0.1,data:{kind:escdd,root:x}}", "extra_data.more: escdd"),
        ("+extra_data.more={share:0.1,data:{kind:folder,root:x}}", "extra_data.more: folder"),
        ("data=elpv", "data: elpv"),
        ("model.init=bundled", "model.init=bundled"),
        ("model.init=runs/other", "model.init="),
        ("model.weights=tuned.pt", "model.weights=tuned.pt"),
        ("model.encoder=resnet18", "model.encoder=resnet18"),
    ],
)
def test_what_is_not_known_to_be_open_is_refused(cli, setting, named):
    done = cli(*RECIPE, setting)
    assert done.refused(named)
    assert "commercial use" in done.err
    assert not Path("run").exists()
