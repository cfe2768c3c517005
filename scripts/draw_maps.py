"""The picture of docs/index.md: the bundled model's maps on ELPV cells that it did not learn from.

    python scripts/draw_maps.py docs/maps.jpg

The cells were picked to show each kind of mark. docs/results/maps.md says how often a map is right.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Patch

import elnet
from elnet.data.image_store import digests
from elnet.data.sources.elpv import ElpvData
from elnet.inspection.cell_maps import map_cell
from elnet.reports.pictures.display import displayable
from elnet.reports.pictures.maps import class_colours, outlined

CELLS = (1267, 29, 403, 76, 1629, 557)
INCHES_A_CELL = 2.6


def main() -> None:
    """Draw each cell above its map."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    model, cells = elnet.ExportedModel(), ElpvData().load().take(np.array(CELLS) - 1)
    assert model.learnt
    assert model.learnt.isdisjoint(digests(cells))
    size = (INCHES_A_CELL * len(CELLS), INCHES_A_CELL * 2.15)
    figure, panels = plt.subplots(2, len(CELLS), figsize=size, layout="constrained")
    is_shown = dict.fromkeys(model.legend.classes, False)
    for (above, below), file in zip(panels.T, cells.files, strict=True):
        cell = model.fit(file.read())
        picture, found = displayable(cell, max(cell.shape)), map_cell(model, cell).found
        above.imshow(picture, cmap="gray", vmin=0, vmax=255)
        below.imshow(outlined(picture, found, model.legend)[..., ::-1])
        is_shown |= {name: True for name, plane in zip(is_shown, found, strict=True) if plane.any()}
    for panel in panels.flat:
        panel.set_axis_off()
    colours = class_colours(model.legend).items()
    keys = [Patch(color=colour, label=name) for name, colour in colours if is_shown[name]]
    figure.legend(
        handles=keys, loc="outside lower center", ncols=len(keys), frameon=False, fontsize=18
    )
    figure.savefig(parser.parse_args().output, dpi=100, pil_kwargs={"quality": 88})


if __name__ == "__main__":
    main()
