"""The loss that is estimated without a baseline, on real modules.

DATA holds load-series, cropped-modules, fault-modules and photos; see docs/results/. elnet is
given each photo alone. In the load series, a module's power at step 0 stands in for its
nameplate, and that photo is not scored.
"""

import argparse
import time
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from elnet import InputError, find_module
from elnet.power import linear
from elnet.power.estimate import estimate_loss
from elnet.power.light import ModuleLight, measure_light
from elnet.processes.parallel import in_parallel

# Two constants of the glare were chosen on the load series, so it is also scored with these
# choices of them made on the other two modules.
GLARE_CHOICES = list(product((2, 3, 4, 6), (1, 1.5, 2)))
REPEATED = (("M0136", "M0171"), ("M0134", "M0165"))


def light_of(photo: Path) -> ModuleLight | None:
    """Measure a photo's main module, if it has one."""
    try:
        return measure_light(find_module(photo), photo)
    except InputError:
        return None


def losses(lights: list[ModuleLight]) -> np.ndarray:
    """Return each module's loss and the ends of its interval, in percent."""
    return np.array([list(estimate_loss(light).columns.values()) for light in lights])


def load_series(folder: Path, workers: int | None) -> None:
    """Print the error against the flasher, as shipped and leaving one module out."""
    table = pd.read_csv(folder / "measurements.csv")
    table["nameplate"] = table.groupby("module")["pmp"].transform("first")
    table = table[table["step"] > 0]
    photos = [folder / image for image in table["image"]]
    lights = [one for one in in_parallel(light_of, photos, workers, min_per_worker=2) if one]
    if len(lights) < len(photos):
        raise SystemExit(f"{folder}: no module was found in {len(photos) - len(lights)} photos")
    lost = (table["nameplate"] - table["pmp"]).to_numpy()
    watts_per_point = table[["nameplate"]].to_numpy() / 100

    start = time.process_time()
    estimate, low, high = (losses(lights) * watts_per_point).T
    print(f"CPU time of an estimate: {1000 * (time.process_time() - start) / len(lights):.0f} ms")
    error = pd.Series(estimate - lost, table["module"])
    print(f"load series: {error.abs().mean():.2f} W over {len(error)} photos", end="; ")
    print(f"bias {error.mean():.2f} W; {error.abs().groupby('module').mean().round(2).to_dict()}")
    is_inside = (low <= lost.clip(min=0)) & (lost <= high)
    print(f"  inside the interval: {is_inside.sum()}; it is {(high - low).mean():.1f} W wide")

    errors, shipped = [], (linear.GLARE_PER_HALO, linear.GLARE_SPREAD)
    for choice in GLARE_CHOICES:
        linear.GLARE_PER_HALO, linear.GLARE_SPREAD = choice
        errors.append(np.abs((losses(lights) * watts_per_point)[:, 0] - lost))
    linear.GLARE_PER_HALO, linear.GLARE_SPREAD = shipped
    by_choice, held_out = np.array(errors), np.empty(len(table))
    for module in table["module"].unique():
        is_out = (table["module"] == module).to_numpy()
        best = by_choice[:, ~is_out].mean(axis=1).argmin()
        held_out[is_out] = by_choice[best, is_out]
        print(f"  {module} left out: {held_out[is_out].mean():.2f} W, by {GLARE_CHOICES[best]}")
    print(f"  with the glare's constants from the other modules: {held_out.mean():.2f} W")
    print(f"  with the worst of those choices: {by_choice.mean(axis=1).max():.2f} W")


def folder_losses(folder: Path, workers: int | None) -> pd.DataFrame:
    """Return the loss and its interval for each photo in which a module is found."""
    photos = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".jpg")
    lights = zip(photos, in_parallel(light_of, photos, workers, min_per_worker=2), strict=True)
    found = {photo.stem: light for photo, light in lights if light}
    return pd.DataFrame(losses(list(found.values())), list(found), ["loss", "low", "high"])


def main() -> None:
    """Print the figures of docs/results/power.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    load_series(options.data / "load-series", options.workers)
    cropped = folder_losses(options.data / "cropped-modules", options.workers)["loss"]
    print(f"cropped modules: {len(cropped)} found; median {cropped.median():.1f} %", end="; ")
    print(f"highest {cropped.max():.1f} %; {(cropped > 50).sum()} over 50 %")
    faulty = folder_losses(options.data / "fault-modules", options.workers)
    print(pd.concat([faulty, folder_losses(options.data / "photos", options.workers)]).round(1))
    for names in REPEATED:
        pair = faulty.loc[list(names)]
        print(f"the intervals of {names} overlap: {pair['low'].max() <= pair['high'].min()}")


if __name__ == "__main__":
    main()
