"""Give a table of ELPV cells their paths and inferred modules, so that it can be split by module.

Usage: python scripts/add_elpv_modules.py defect_types.csv by_module.csv
"""

import argparse
from pathlib import Path

from elnet.data.sources.elpv import ElpvData
from elnet.io.files import refuse_existing
from elnet.io.tables.table import read_table, write_table


def main() -> None:
    """Replace the column ``filename`` with ``image`` and ``module``."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("output", type=Path)
    options = parser.parse_args()
    refuse_existing(options.output, overwrite=False)
    elpv = ElpvData().load().rows.set_index("image")[["path", "group"]]
    table = read_table(options.table, ["filename"]).cells.join(elpv, on="filename")
    named = table.drop(columns="filename").rename(columns={"path": "image", "group": "module"})
    write_table(options.output, named.astype(str))


if __name__ == "__main__":
    main()
