"""What the losses assume and what would narrow them, said once for a whole site."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from elnet.errors import counted, listing
from elnet.reports.site.cell_data import Row

TITLES = {"_assumed": "Assumed for the loss", "_would_narrow": "To narrow its range"}
MAX_SENTENCES, MAX_NAMED = 12, 3
GAMMA = re.compile(r"(?<=gamma of )\d+(?:\.\d+)?")
DIM_CAUSES = (
    "Dim cells are darker all over than their neighbours. Likely causes are potential-induced "
    "degradation (PID), light- and temperature-induced degradation (LeTID), shunts, and mixed "
    "cell classes."
)


def about_loss(modules: Sequence[Row], name: Callable[[Row], str]) -> dict[str, list[str]]:
    """Return sentences under their titles, the commonest first, each with whom it is about."""
    estimated = [one for one in modules if one.get("estimated_loss_percent") is not None]
    lists = {}
    for key, title in TITLES.items():
        about = _gathered([(one, name(module)) for module in estimated for one in module[key]])
        ordered = sorted(about.items(), key=lambda pair: -len(pair[1]))
        lists[title] = [
            sentence if len(names) == len(estimated) else f"{sentence} ({_which(names)})"
            for sentence, names in ordered[:MAX_SENTENCES]
        ]
        if rest := ordered[MAX_SENTENCES:]:
            lists[title].append(f"{len(rest)} more of this kind hold for a few modules each.")
    if dim := [name(module) for module in estimated if "dim" in module["_light_kinds"]]:
        lists = {"Uneven light": [f"{DIM_CAUSES} ({_which(dim)})"]} | lists
    return {title: sentences for title, sentences in lists.items() if sentences}


def _gathered(said: list[tuple[str, str]]) -> dict[str, list[str]]:
    """Gather the names by sentence. Sentences that differ only in a gamma become one."""
    names, gammas = defaultdict(list), defaultdict(set)
    for sentence, name in said:
        form = GAMMA.sub("\0", sentence)
        names[form].append(name)
        gammas[form].update(GAMMA.findall(sentence))
    ends = {form: sorted(own, key=float) for form, own in gammas.items()}
    spans = {form: " to ".join(dict.fromkeys(own[:1] + own[-1:])) for form, own in ends.items()}
    return {form.replace("\0", spans[form]): own for form, own in names.items()}


def _which(names: list[str]) -> str:
    return listing(names) if len(names) <= MAX_NAMED else counted(len(names), "module")
