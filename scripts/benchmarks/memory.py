"""Peak memory of training on ELPV and on ten times as many cells.

    python scripts/benchmarks/memory.py model=cnn trainer.max_epochs=1 loading.cache_mb=16

The larger set is ELPV linked under ten names, so its scores mean nothing. Linux only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from elnet.data.sources.elpv import ElpvData


def write_dataset(folder: Path, copies: int) -> Path:
    """List every ELPV cell ``copies`` times, under different paths."""
    elpv = ElpvData().load()
    images = elpv.rows["path"][0].parents[1]
    for copy in range(copies):
        (folder / str(copy)).symlink_to(images)
    tables = [
        pd.DataFrame({"image": f"{copy}/" + elpv.rows["image"], "label": elpv.targets[:, 0]})
        for copy in range(copies)
    ]
    pd.concat(tables).to_csv(folder / "cells.csv", index=False)
    return folder / "cells.csv"


def main() -> None:
    """Train at each size in a process of its own."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10])
    arguments = parser.parse_args()
    for copies in arguments.copies:
        with tempfile.TemporaryDirectory() as scratch:
            table = write_dataset(Path(scratch), copies)
            command = [sys.executable, "-m", "elnet", "train", "data=table", f"data.path={table}"]
            command += [f"output_dir={scratch}/run", *arguments.overrides]
            start = time.perf_counter()
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            if status:
                sys.exit("training failed")
            seconds, peak = time.perf_counter() - start, usage.ru_maxrss / 1024
            print(f"{copies:>2} × ELPV: peak {peak:.0f} MB in {seconds:.0f} s", flush=True)


if __name__ == "__main__":
    main()
