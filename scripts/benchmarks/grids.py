"""How often the grid is right on seeded synthetic scenes, whose true corners are known.

Seeds from 1000 up are for development. Keep 0 to 299 for the published figures.
"""

import argparse
from dataclasses import dataclass

import numpy as np

from elnet import InputError, find_module
from elnet.processes.parallel import in_parallel
from elnet.simulation.scenes.single_modules import random_recipe

# A grid with the right counts is still wrong if any corner is further off than this.
MAX_CORNER_ERROR = 0.15


@dataclass(frozen=True)
class Outcome:
    """One scene's status, and its corner errors in cell pitches if the grid is right."""

    seed: int
    status: str
    errors: np.ndarray | None


def try_scene(seed: int) -> Outcome:
    """Compose a scene and look for its module, with no hints."""
    scene = random_recipe(seed).compose()
    try:
        module = find_module(scene.pixels)
    except InputError:
        return Outcome(seed, "failed", None)
    errors = scene.corner_errors(module.corners)
    is_right = errors is not None and errors.max() <= MAX_CORNER_ERROR
    return Outcome(seed, module.status, errors if is_right else None)


def main() -> None:
    """Print the figures, and the seeds that went wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=300)
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    outcomes = list(in_parallel(try_scene, seeds, min_per_worker=1))
    right = [outcome.errors for outcome in outcomes if outcome.errors is not None]
    wrong = {outcome.seed: outcome.status for outcome in outcomes if outcome.errors is None}
    warned = sum(outcome.status != "ok" and outcome.errors is not None for outcome in outcomes)
    median, high = np.percentile(np.concatenate([errors.ravel() for errors in right]), [50, 95])
    print(f"right grid: {len(right)} of {len(seeds)}, {warned} of them with a warning")
    print(f"wrong and ok: {list(wrong.values()).count('ok')}")
    print(f"corner error: median {median:.2%} of the pitch, 95th percentile {high:.2%}")
    print(f"wrong: {wrong}")


if __name__ == "__main__":
    main()
