import shlex
from pathlib import Path

import pytest

import elnet
from elnet.config.arguments import parse_call
from elnet.config.model_choice import with_chosen_model
from elnet.config.overrides import value_of
from elnet.io.download_error import DownloadError
from elnet.models import weights
from elnet.runs import Run

FEW = ("data.limit=30", "trainer.progress_bar=false")


@pytest.fixture
def no_network(local_hub):
    local_hub.stop()


@pytest.fixture
def no_package(monkeypatch):
    monkeypatch.setattr(weights, "LITE0_PACKAGE", "not_installed")


def chosen(command, without=()):
    """Return the model that a command ends up with, if those ``without`` weights fail."""

    def attempt(overrides):
        model = value_of("model", overrides) or "unnamed"
        if model in without:
            raise DownloadError(model)
        return model

    return with_chosen_model(parse_call([*shlex.split(command), "--cfg", "job"]), attempt)


@pytest.mark.parametrize(
    "command",
    [
        "model.C=3",
        "model.search=true model.grid.C=[1,2]",
        "model.size=300",
        "-m model.size=224,64",
        "sampling=smote_under",
        "sweep=c_gamma",
        "sweep=image_size",
        "sweep=optuna 'model.C=tag(log,interval(1,100))'",
        "--config-dir mine experiment=soft",
        "hydra.searchpath=[file://mine] experiment=soft",
    ],
)
def test_a_command_for_the_former_default_gets_it(command):
    Path("mine/experiment").mkdir(parents=True)
    Path("mine/experiment/soft.yaml").write_text("# @package _global_\nmodel:\n  C: 3\n")
    assert chosen(command) == "lite0_svm"


@pytest.mark.parametrize(
    "command",
    [
        "",
        "model.size=224 augment=flips",
        "sweep=training_size",
        "model.size=300 model.tuned=1",
        "model.c=3",
        "experiment=karimi2019_svm model.C=3",
        "experiment=bundled model.size=64",
    ],
)
def test_other_commands_are_left_alone(command):
    assert chosen(command) == "unnamed"


@pytest.mark.usefixtures("no_network", "no_package")
@pytest.mark.parametrize(
    ("command", "model"),
    [("", "rf"), ("model.size=64", "rf"), ("sampling=smote", "rf"), ("model.C=3", "svm")],
)
def test_without_any_weights_a_pixel_model_stands_in(command, model):
    assert chosen(command, without=("unnamed", "lite0_svm")) == model


@pytest.mark.parametrize(
    "command",
    ["model=dinov2", "experiment=elpv_best", "model.tuned=2", "trainer=ddp", "resume=true"],
)
def test_what_was_asked_for_is_not_replaced(command):
    with pytest.raises(DownloadError):
        chosen(command, without=("unnamed", "dinov2"))


def test_the_default_is_the_real_dinov2(hub, cli):
    done = cli("train", *FEW, "model.size=56", "trainer.max_epochs=1", "output_dir=run")
    assert (done.status, Run(Path("run")).config["model"]["kind"]) == (0, "dinov2")
    assert "download" not in done.err.lower()


def test_with_no_network_only_a_plain_command_carries_on(no_network, cli):
    assert cli("train", *FEW, "model=dinov2").refused("dinov2-small", "model.weights=FILE")
    assert cli("train", "data=folder", "data.root=nowhere").refused("nowhere")
    done = cli("train", *FEW, "model.size=70", "output_dir=run")
    assert (done.status, Run(Path("run")).config["model"]["kind"]) == (0, "lite0_svm")
    assert done.err.count("training model=lite0_svm, which needs no download") == 1


def test_python_carries_on_too(no_network, no_package):
    assert elnet.prepare(*FEW)[0].settings.kind == "rf"


def test_a_sweep_has_one_model_and_resumes_with_it(no_network, no_package, cli):
    sweep = ("train", "-m", *FEW, "model.size=14", "seed=0,1", "output_dir=sweep")
    assert cli(*sweep).err.count("training model=rf") == 1
    assert sorted(run.name for run in Path("sweep").glob("?_*")) == ["0_rf", "1_rf"]
    assert chosen("-m seed=0,1 output_dir=sweep resume=true") == "rf"
    assert cli(*sweep, "resume=true").status == 0


def test_a_command_for_the_former_default_says_so_and_resumes(cli):
    command = ("train", *FEW, "model.C=3", "model.size=10", "output_dir=run")
    assert cli(*command, "data=folder", "data.root=nowhere").refused("nowhere")
    assert "model.C, model.size=10: not for the default" in cli(*command).err
    assert Run(Path("run")).config["model"]["C"] == 3
    assert cli(*command, "resume=true").status == 0
    assert cli(*command, "resume=true", "model.C=4").refused("model.C: is 3")


@pytest.mark.parametrize(
    ("more", "experiment"),
    [
        ("model.freeze=2", "elpv_lite0"),
        ("model.freeze_depthwise=false", "elpv_lite0"),
        ("model=lite0", "elpv_lite0"),
        ("resume=true output_dir=old", "elpv_lite0"),
        ("model.size=64 model.views=1", "elpv_best"),
    ],
)
def test_a_command_for_the_former_best_recipe_gets_it(more, experiment):
    Path("old").mkdir()
    Run(Path("old")).write_config({"model": {"kind": "lite0"}})
    call = parse_call(["experiment=elpv_best", *more.split()])
    assert with_chosen_model(call, lambda words: value_of("experiment", words)) == experiment
