import hashlib
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

import elnet
from elnet.data.image_store import digests
from elnet.data.sources.elpv import ElpvData
from elnet.data.sources.folder import FolderData
from elnet.data.sources.table import TableData
from elnet.data.splits import split_samples
from elnet.io.elpv import elpv_root

SVM = ("model=svm", "model.size=8", "trainer.progress_bar=false")
TABLE = ("data=table", "data.path=labels.csv")


def sides(source):
    return [digests(part) for part in split_samples(source.load(), source).parts.values()]


def list_backwards(root):
    files = sorted(root.glob("*/*.png"), reverse=True)
    table = pd.DataFrame({"image": files, "label": [file.parent.name for file in files]})
    table.to_csv("labels.csv", index=False)


@pytest.mark.parametrize(
    "settings",
    [{"split": "cell"}, {"split": "module"}, {"fold": 1, "folds": 3}, {"limit": 30}],
    ids=str,
)
@pytest.mark.parametrize("seed", range(3))
def test_folders_and_a_table_in_any_order_and_words_give_one_split(settings, seed):
    rows = []
    for number in range(48):  # Every folder has a 0.png.
        is_sound, module = number % 3 > 0, number % 8
        file = Path(
            "cells", "good" if is_sound else "scratched", f"m{module}", f"{number // 8}.png"
        )
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(bytes([number]))
        copy = Path("flat", str(number), file.name)
        copy.parent.mkdir(parents=True)
        shutil.copy(file, copy)
        rows.append({"image": copy, "label": int(not is_sound), "module": f"S{9 - module}"})
    pd.DataFrame(rows).sample(frac=1, random_state=seed).to_csv("labels.csv", index=False)
    settings = {"split_seed": seed, **settings}
    in_folders = sides(FolderData(root="cells", **settings))
    assert in_folders == sides(TableData(path="labels.csv", **settings))
    assert in_folders != sides(FolderData(root="cells", **settings | {"split_seed": 9}))


@pytest.mark.parametrize(("by", "published"), [("cell", "cdff858a"), ("module", "0c72d5d7")])
def test_elpv_keeps_its_published_split_and_a_table_of_it_gets_the_same(elpv, by, published):
    tested = sorted(split_samples(elpv, ElpvData(split=by)).test.rows["image"])
    assert hashlib.sha256(" ".join(tested).encode()).hexdigest()[:8] == published
    table = elpv.rows[["image", "wafer", "group"]].assign(label=elpv.targets[:, 0])
    table[::-1].to_csv("labels.csv", index=False)
    source = TableData(path="labels.csv", root=elpv_root(), split=by)
    assert sorted(split_samples(source.load(), source).test.rows["image"]) == tested


def test_a_run_from_before_the_setting_keeps_its_split_and_compare_says_so(class_folders):
    list_backwards(class_folders)
    old = elnet.train(*SVM, *TABLE, "data.order=listed", "output_dir=old")
    config, tested = yaml.safe_load(old.config_path.read_text()), old.metrics.test_set
    del config["data"]["order"]
    old.config_path.write_text(yaml.safe_dump(config))

    assert elnet.train("old/config.yaml").metrics.test_set == tested
    elnet.train(*SVM, "data=folder", f"data.root={class_folders}", "output_dir=new")
    (warning,) = elnet.compare("old", "new").warnings
    assert ("data.order=name" in warning, "seed" in warning) == (True, False)
    elnet.train("old/config.yaml", "data.order=name", "output_dir=advised")
    assert not elnet.compare("advised", "new").warnings

    old.metrics_path.unlink()
    assert elnet.train(*SVM, *TABLE, "output_dir=old", "resume=true").metrics.test_set == tested


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ("seed=1", "train them with the same data.split_seed"),
        ("data.fold=0", "train them with the same data.fold"),
        ("data.split=module", "train them with the same data.split"),
        ("data.limit=60", "on the same new cells with elnet evaluate"),
    ],
)
def test_compare_names_the_cause_of_different_test_sets(trained, change, advice):
    runs = trained("model=svm"), trained("model=svm", change)
    (warning,) = elnet.compare(*(run.folder for run in runs)).warnings
    assert warning.endswith(advice)
