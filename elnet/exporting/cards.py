"""An exported model's card: what it learnt from, how well it did, and under which terms."""

from pathlib import Path

import numpy as np

from elnet.data.image_store import digests
from elnet.data.samples import Samples
from elnet.data.sources.elpv import ElpvData
from elnet.io.elpv import elpv_root
from elnet.maps.scores import score_columns
from elnet.models.maps.encoders import SMALL
from elnet.models.transformers.pretrained import DINOV2, PRETRAINED, origin_of
from elnet.models.weights import lite0_origin
from elnet.runs import Run
from elnet.runtime.description import DEFECTIVE_TESTED, P_BY_CHANCE, Card
from elnet.runtime.shipped_models import BUNDLED_WEIGHTS, LITE0_WEIGHTS, OPEN_WEIGHTS
from elnet.training.settings import RunSettings
from elnet.version import __version__

NO_LICENCE = "published for research with no licence stated: cite it, and claim no commercial use"
TERMS = {
    "elpv": "CC BY-NC-SA 4.0, as it is trained on ELPV (Buerhop-Lutz, Deitsch and colleagues): "
    "credit them, share alike, and no commercial use",
    "elpv_types": "ELPV's defect types are by FAU's Pattern Recognition Lab, under the same terms",
    "escdd": "trained on E-SCDD (Pratt, Mattheus and Klein, extended by Hanifi and colleagues; "
    f"images from CSIR, CFV Labs, ARTsolar, CWRU SDLE and ELPV), {NO_LICENCE}",
    "multi_busbar": f"trained on PV-Multi-Defect (Li, Wang and Zhang), {NO_LICENCE}",
}
OPEN_PHOTOS_TERMS = (
    "trained on photos whose licences ask only for credit: from "
    "ucf-photovoltaics/darts_fair_workflows (BSD-3-Clause), cwru-sdle/pvimage (Apache-2.0), and "
    "ELPV-Power by Hoffmann and colleagues, doi:10.26165/JUELICH-DATA/TVWUUP (CC BY, as others "
    "report it; that is second-hand, and its version is not stated)"
)
OPEN_ONLY_TERMS = "all else that it learnt from is simulated, so it allows commercial use"
NO_BACKBONE = "it has no pretrained backbone"
LITE0 = "its backbone is Google's EfficientNet-Lite0 (Apache-2.0), with the ImageNet weights of {}"
NAMES = {
    "elpv": "ELPV",
    "elpv_types": "ELPV",
    "escdd": "E-SCDD",
    "multi_busbar": "PV-Multi-Defect",
    "simulated": "simulated cells",
    "open_photos": "openly licensed photos",
}
ON_TRANSFORMERS = ("dinov2", "one_class")


def terms_of(
    settings: RunSettings, samples: Samples | None, learnt: set[str], given: str | None
) -> str:
    """Join the user's terms with those of each public dataset that the model rests on."""
    sources = [settings.data, *(extra.data for extra in settings.extras.values())]
    kinds: set[str] = {source.kind for source in sources}
    if settings.init in (BUNDLED_WEIGHTS, LITE0_WEIGHTS):
        kinds |= TERMS.keys()
    if "elpv_types" in kinds or _rests_on_elpv(samples, settings, learnt):
        kinds.add("elpv")
    terms = [given, *(TERMS[kind] for kind in TERMS if kind in kinds)]
    if "open_photos" in kinds or settings.init in (OPEN_WEIGHTS, BUNDLED_WEIGHTS):
        terms.append(OPEN_PHOTOS_TERMS)
    if settings.open_only:
        is_small = getattr(settings.model, "encoder", None) == SMALL
        terms += [OPEN_ONLY_TERMS, NO_BACKBONE if is_small else LITE0.format(lite0_origin())]
    own = "; ".join(filter(None, terms)) or "not stated; the terms of its training data apply"
    return "; ".join(filter(None, [own, _backbone_terms(settings)]))


def _backbone_terms(settings: RunSettings) -> str | None:
    """Name the transformer whose weights the file holds, and their licence."""
    model = settings.model.model_dump()
    is_encoder = model.get("encoder") == DINOV2 and not model["network"]
    if not (is_encoder or model["kind"] in ON_TRANSFORMERS) or model["weights"] == "none":
        return None
    name = DINOV2 if is_encoder else model["name"]
    if model["weights"] in (PRETRAINED, "imagenet"):
        return f"its backbone is {origin_of(name)}"
    return (
        f"its backbone is {name} with the weights of {Path(model['weights']).name}, "
        "whose terms apply too"
    )


def _rests_on_elpv(samples: Samples | None, settings: RunSettings, learnt: set[str]) -> bool:
    paths = [] if samples is None else samples.rows["path"]
    if any(path.is_relative_to(elpv_root()) for path in paths):
        return True
    may_have = settings.init is not None or settings.data.kind == "escdd"
    return may_have and not learnt.isdisjoint(digests(ElpvData().load()))


def make_card(run: Run, settings: RunSettings, cells: list[np.ndarray], licence: str) -> Card:
    """Describe a finished run, some of whose ``cells`` give the size that it is used to."""
    metrics, config = run.metrics, settings.plain()
    weighted, plain = metrics.test.weighted, metrics.test.unweighted
    height, width = np.median([cell.shape for cell in cells], axis=0)
    for key in ("weights", "init"):  # The file travels, and this machine's paths should not.
        if path := config["model"].get(key):
            config["model"][key] = Path(path).name
    datasets = [NAMES.get(settings.data.kind, Path(metrics.data).name)]
    datasets += [NAMES.get(extra.data.kind, name) for name, extra in settings.extras.items()]
    scores = {
        "weighted_accuracy": weighted.accuracy,
        "accuracy": plain.accuracy,
        "weighted_f1": weighted.f1,
        "weighted_roc_auc": weighted.roc_auc,
        P_BY_CHANCE: metrics.p_by_chance,
    } | score_columns(metrics.maps or {})
    if metrics.tests_only_sound_cells:  # Its accuracy would pass for that on all kinds of cells.
        scores = dict.fromkeys(scores) | {DEFECTIVE_TESTED: 0}
    return Card(
        model=metrics.model,
        data=", ".join(datasets),
        split=metrics.split,
        train_cells=metrics.train_cells,
        test_cells=metrics.test.cells,
        cell_size=(round(width), round(height)),
        scores=scores,
        licence=licence,
        settings={key: config[key] for key in ("seed", "model", "augment", "sampling")},
        elnet_version=__version__,
    )
