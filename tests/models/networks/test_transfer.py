from pathlib import Path

import pytest
import torch

import elnet
from tests.support import OWN_NETWORK, QUICK, SMALL_MODELS


def same(one, other):
    pairs = zip(one.state_dict().values(), other.state_dict().values(), strict=True)
    return all(torch.equal(*pair) for pair in pairs)


@pytest.mark.parametrize("more", [[], ["model.freeze=1"]])
def test_the_same_classes_keep_every_weight_and_the_recipe(trained, more):
    run = trained(*SMALL_MODELS["lite0"])
    model, _ = elnet.prepare(*QUICK, f"model.init={run.folder}", *more)
    earlier = elnet.load_model(run.folder)
    assert (model.settings.kind, model.size) == ("lite0", 64)
    assert same(model.backbone, earlier.backbone)
    assert same(model.head, earlier.head)


def test_other_classes_keep_the_backbone_and_the_licence_and_say_so(trained, class_folders, cli):
    run, data = trained("model=cnn"), ("data=folder", f"data.root={class_folders}")
    frozen = ("model.optimizer.lr=1e-30", "output_dir=new")
    done = cli("train", *QUICK, *data, f"model.init={run.folder}", *frozen)
    assert "only the backbone" in done.err
    assert "functional, defective, not broken, good, unsure" in done.err
    assert same(elnet.load_model("new").backbone, elnet.load_model(run.folder).backbone)
    elnet.export("new", "new.onnx")
    assert "CC BY-NC-SA" in elnet.ExportedModel("new.onnx").description.card.licence
    assert str(run.folder).encode() not in Path("new.onnx").read_bytes()


def test_an_own_network_loses_its_output_layer_to_as_many_other_classes(mylab, cell_table):
    for name in ("crack", "dark"):
        cell_table.assign(label=[name, "good"] * 20).to_csv(f"{name}.csv", index=False)
    run = elnet.train(*QUICK, *OWN_NETWORK, "data=table", "data.path=crack.csv")
    start = (f"model.init={run.folder}", "data=table", "data.path=dark.csv")
    with pytest.raises(elnet.InputError, match="trust"):
        elnet.prepare(*start)
    new = elnet.prepare(*OWN_NETWORK, *start)[0].backbone
    old = elnet.load_model(run.folder, trust_code=True).backbone
    assert same(new.convolution, old.convolution)
    assert not torch.equal(new.linear.weight, old.linear.weight)


def test_cells_that_the_first_run_learnt_from_are_not_taken_for_unseen(trained, cli):
    first = trained("model=cnn")
    call = ("train", *QUICK, f"model.init={first.folder}", "seed=1", "output_dir=second")
    assert "test cells, so scores flatter" in cli(*call).err
    assert 0 < elnet.evaluate("second").metrics.test.cells < first.metrics.test.cells
    assert cli(*call, "resume=true", "trainer.max_epochs=3").status == 0


def test_a_run_that_does_not_fit_is_refused(trained, cli):
    cnn, svm = (f"model.init={trained(f'model={name}').folder}" for name in ("cnn", "svm"))
    assert cli("train", *QUICK, *SMALL_MODELS["lite0"], cnn).refused("other layers")
    assert cli("train", svm).refused("not a network")
    assert cli("train", "model.init=nowhere").refused("nowhere", "not a run")
