import shutil
from pathlib import Path

import pytest
import yaml

import elnet
from elnet.runs import Run
from tests.support import QUICK


@pytest.mark.parametrize(
    "call",
    [
        "first/config.yaml",
        "--config-path first --config-name config",
        "--config-path={folder}/first --config-name=config.yaml",
        "-cd first",
        "-cn copy",
        "copy.yaml",
    ],
)
def test_a_runs_own_config_repeats_it(trained, cli, tmp_path, call):
    first = trained("model=cnn", "seed=3", "model.size=20", "augment=turns", "+model.views=2")
    shutil.copytree(first.folder, "first")
    shutil.copy(first.config_path, "copy.yaml")
    assert cli("train", *call.format(folder=tmp_path).split(), "output_dir=again").status == 0
    again = Run(Path("again"))
    assert again.config == first.config
    assert again.predictions_path.read_text() == first.predictions_path.read_text()


def test_a_stored_config_takes_overrides_and_sweeps(trained, cli):
    config = trained("model=cnn").config_path
    call = ("train", "-m", config, "model.optimizer.lr=0.1,0.01", "augment=none", "output_dir=s")
    assert cli(*call).status == 0
    found = Run(Path("s/1_cnn")).config
    assert (found["model"]["optimizer"]["lr"], found["data"]["limit"]) == (0.01, 80)
    assert not found["augment"]["flips"]
    assert cli(*call, "resume=true").status == 0
    assert "limit: 80" in cli("train", config, "--cfg", "job").out
    assert elnet.train(str(config), "model=svm").metrics.model == "svm"


@pytest.mark.parametrize("text", ["${oc.env:HOME}", r"\${oc.env:HOME}", r"a\\${now:%Y}\b"])
def test_text_in_a_stored_config_stays_text(trained, cli, text):
    config = yaml.safe_load(trained("model=svm").config_path.read_text())
    config["data"] |= {"kind": "folder", "root": text}
    Path("copy.yaml").write_text(yaml.safe_dump(config))
    assert cli("train", "copy.yaml").refused(f"{text}: no such folder")


def test_commands_started_in_one_second_get_folders_of_their_own(cli):
    folders = [cli("train", "--cfg", "job", "--resolve", "-p", "output_dir").out for _ in range(8)]
    assert len(set(folders)) == 8


def test_resuming_leaves_a_finished_run_alone_until_it_gets_more_epochs():
    run = elnet.train(*QUICK, "model=cnn", "output_dir=run")
    written = run.metrics_path.stat().st_mtime_ns
    elnet.train("output_dir=run", "resume=true")
    with pytest.raises(elnet.InputError, match="has done 2"):
        elnet.train("output_dir=run", "resume=true", "trainer.max_epochs=1")
    assert run.metrics_path.stat().st_mtime_ns == written
    assert (
        len(elnet.train("output_dir=run", "resume=true", "trainer.max_epochs=3").metrics.history)
        == 3
    )
