from pathlib import Path

import pandas as pd
import pytest

import elnet
from tests.layouts import write_osf, write_uk
from tests.support import CHECKOUT, QUICK, SMALL_MODELS, write_photo

FAULTS = {"Crack A", "Crack B", "Crack C", "Finger Failure"}


@pytest.fixture(scope="module")
def papers(elpv, tmp_path_factory):
    """What each paper's experiment needs to run here."""
    root = tmp_path_factory.mktemp("datasets")
    osf = (f"data.root={write_osf(root / 'osf', elpv)}",)
    uk = (f"data.root={write_uk(root / 'uk', elpv)}", "data.limit=null")
    return {
        **dict.fromkeys(("karimi2019_cnn", "karimi2019_svm", "karimi2019_rf"), osf),
        "karimi2020_corrosion": (f"data.root={write_osf(root / 'levels', elpv, classes=5)}",),
        "mantel2019_svm": uk,
        "mantel2019_rf": uk,
        "deitsch2019_svm": ("model.size=64", "model.words=4", "model.grid.C=[0.1,10]"),
        "deitsch2019_vgg19": SMALL_MODELS["vgg19"][1:],
    }


@pytest.fixture
def experiment(trained, papers):
    return lambda name, *more: trained(f"experiment={name}", *papers[name], *more)


@pytest.mark.parametrize(
    "name", sorted(path.stem for path in (CHECKOUT / "conf/experiment").glob("*20[12][09]_*"))
)
def test_every_papers_experiment_runs(experiment, name):
    run = experiment(name)
    assert len(pd.read_csv(run.predictions_path)) == run.metrics.test.cells > 0
    assert run.report_path.stat().st_size > 10_000


@pytest.mark.parametrize("name", ["elpv_best", "bundled"])
def test_our_own_experiments_run_and_resume_by_the_same_command(name, request):
    if name == "elpv_best":
        request.getfixturevalue("hub")
    command = (f"experiment={name}", *QUICK, "model.size=64", "output_dir=run")
    first = elnet.train(*command).metrics
    assert elnet.train(*command, "resume=true").metrics.test == first.test
    assert 0 < first.calibration_error < 0.5
    assert (
        f"calibration error is {first.calibration_error:.3f}" in Path("run/report.html").read_text()
    )


def test_a_region_run_reports_each_class_and_the_coverage(experiment):
    metrics = experiment("mantel2019_rf", "model.proposals.method=ridge").metrics
    assert set(metrics.test.unweighted.per_class) > FAULTS == set(metrics.coverage.faults)
    assert metrics.coverage.share_of("Crack C") > 0.8
    assert metrics.test.unweighted.per_class["Crack C"].recall > 0.5


def test_region_folds_can_keep_photos_whole(experiment):
    run = experiment("mantel2019_svm", "data.split=module", "data.folds=4")
    split = pd.read_csv(run.split_path)
    assert (split["subset"] == "test").groupby(split["group"]).nunique().max() == 1


def test_a_region_model_is_exported_and_drawn_on_an_inspection(experiment, cli, page):
    run = experiment("mantel2019_rf", "model.proposals.method=ridge")
    assert cli("export", run.folder, "-o", "regions.onnx").status == 0
    scored = elnet.evaluate(
        "regions.onnx", "data=outdoor_uk", f"data.root={run.config['data']['root']}"
    )
    assert scored.metrics.test.weighted.confusion == run.metrics.test.weighted.confusion
    cells = Path(run.config["data"]["root"], "Series1/CellsCorr")
    assert cli("regions", cells, "--model", "regions.onnx", "-o", "found").status == 0
    regions = pd.read_csv("found/regions.csv")
    assert set(regions["predicted"]) >= FAULTS
    assert Path("found", regions["mask"][0]).is_file()
    assert cli("predict", cells, "--model", "regions.onnx", "-o", "x").refused("elnet regions")

    photo = write_photo("a.png", rows=2, cols=3, block=1)
    assert cli("inspect", photo, "--region-model", "regions.onnx", "-o", "out").status == 0
    faults = pd.read_csv("out/cells.csv")["faults"].dropna().str.split("|").explode()
    page.goto(Path("out/report.html").absolute().as_uri())
    drawn = page.evaluate("elnetDrawing.outlinesOf(report.modules[0], report)")
    assert sum("points" in one for one in drawn) == len(faults) > 0


def test_regions_go_on_past_a_bad_file(cli, elpv):
    Path("broken.png").touch()
    done = cli("regions", "broken.png", elpv.rows["path"][0], "--method", "hough", "-o", "out")
    assert (done.status, "on 1 cell(s)" in done.out) == (1, True)
    assert cli("regions", elpv.rows["path"][0], "-o", "out").refused("--overwrite")


def test_a_network_learns_the_uk_cells_by_series(trained, papers):
    run = trained("data=outdoor_uk", *papers["mantel2019_rf"], "data.test_series=2", "model=cnn")
    assert (run.metrics.task.kind, run.metrics.test.cells) == ("multilabel", 20)


def test_a_region_model_refuses_unmarked_cells(cli):
    assert cli("train", "model=region_rf").refused("data=marked")


def test_the_corrosion_model_gives_f_bbcr(experiment):
    elnet.export(experiment("karimi2020_corrosion").folder, "levels.onnx")
    measuring = elnet.Measuring(corrosion_model=Path("levels.onnx"))
    found = elnet.measure_features([write_photo("a.png", rows=2, cols=2)], measuring)
    assert set(found.cells["f_bbcr"]) <= set(range(5))
    assert found.modules["f_bbcr"][0] == found.cells["f_bbcr"].mean()


def test_a_networks_page_maps_its_hidden_layer_and_parts_the_wafers(trained):
    page = trained("model=cnn").report_path.read_text()
    assert all(words in page for words in ("t-SNE", "mono", "poly"))


@pytest.mark.parametrize(
    ("sweep", "fewer", "runs"),
    [
        ("image_size", "model.size=10,20,30", 3),
        ("training_size", "data.train_fraction=0.4,0.6,1.0", 3),
        ("c_gamma", "model.C=10,100", 4),
    ],
)
def test_a_study_is_swept_and_plotted(cli, sweep, fewer, runs):
    gammas = ["model.gamma=0.001,0.01"] if sweep == "c_gamma" else []
    study = (f"sweep={sweep}", "model=svm", fewer, *gammas)
    assert cli("train", *study, *QUICK, "output_dir=s").status == 0
    assert cli("compare", "s", "-o", "ranked").status == 0
    table = pd.read_csv("ranked/comparison.csv")
    assert (len(table), table["test_set"].nunique()) == (runs, 1)
    assert f"against {fewer.split('=')[0]}" in Path("ranked/comparison.html").read_text()
