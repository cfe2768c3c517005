"""How quickly cells are simulated on one core, in CPU time, which other work hardly changes."""

import argparse
import time
from collections.abc import Callable

import cv2
import numpy as np
from threadpoolctl import threadpool_limits

from elnet.simulation.cells.cell import iv_curve, simulate_cell, training_cells
from elnet.simulation.cells.damage import KINDS, Damage, random_damage
from elnet.simulation.cells.design import CellDesign, random_design
from elnet.simulation.cells.overlay import fault_over


def rate(work: Callable[[], object], count: int) -> float:
    """Return how often a second the work is done, once its libraries have loaded."""
    work()
    start = time.process_time()
    for _ in range(count):
        work()
    return count / (time.process_time() - start)


def main() -> None:
    """Print the rate of each way to use the simulator."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=300)
    count, random = parser.parse_args().cells, np.random.default_rng(0)
    cells = training_cells(random)

    def faulty() -> tuple[CellDesign, Damage]:
        design = random_design(random)
        return design, random_damage(design, random, [random.choice(KINDS)])

    jobs: dict[str, tuple[Callable[[], object], int]] = {
        "training cells": (lambda: next(cells), count),
        "cells, each solved anew": (lambda: simulate_cell(*faulty(), random), count // 6 + 1),
        "faults over a real cell": (
            lambda: fault_over(
                (256, 256), tuple(random.normal([0.17, 0.5, 0.83], 0.003)), "crack_b", random
            ),
            count // 6 + 1,
        ),
        "I-V curves": (lambda: iv_curve(*faulty()), count // 12 + 1),
    }
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        for name, job in jobs.items():
            print(f"{name}: {rate(*job):.1f} a second")


if __name__ == "__main__":
    main()
