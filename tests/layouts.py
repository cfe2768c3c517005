"""Real ELPV cells, written in the layouts of datasets that cannot be shipped."""

import shutil
from pathlib import Path

import cv2
import numpy as np
from scipy.io import savemat

from elnet.painting.faults import draw_faults


def write_osf(root, elpv, classes=3):
    """Twelve cells a class, from four modules, of which the last is the archive's test set."""
    for number, path in enumerate(elpv.rows["path"][: 12 * classes]):
        level, module = number % classes, number // classes % 4
        subset = "test" if module == 3 else "train"
        folder = root / "1907French-etal-SDLE-EL-ImageDataSet-forML" / subset / f"class{level}"
        folder.mkdir(parents=True, exist_ok=True)
        cv2.imwrite(folder / f"A{module}-DH3000-3000h-PT-cell{number}.jpg", cv2.imread(path))
    return Path(shutil.make_archive(root, "zip", root))


def write_uk_cell(root, cell, labels=(), mask=None, series=1, photo=0, col=1):
    """Write a cell's two images and, if it has a mask, its ``.mat``."""
    folder, place = root / f"Series{series}", f"-{photo}_{4000 + photo}_Cell_Row1_Col_{col}"
    for name in ("CellsCorr", "CellsGS", "MaskGT"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for kind in ("Corr", "GS"):
        cv2.imwrite(folder / f"Cells{kind}/Serie_{series}_Image{kind}_{place}.png", cell)
    path = folder / f"MaskGT/GT_Serie_{series}_Image_{place}.mat"
    if mask is not None:
        savemat(path, {"GTLabel": np.array(labels, dtype=object)[:, None], "GTMask": mask})
    return path


def write_uk(root, elpv):
    """Forty cells in eight photos of two series, with synthetic faults."""
    random = np.random.default_rng(0)
    for number, path in enumerate(elpv.rows["path"][elpv.targets[:, 0] == 0].iloc[::30][:40]):
        cell, faults = draw_faults(cv2.imread(path, 0), random, 4 * (number % 8 > 0))
        mask = np.dstack([fault.mask for fault in faults]).astype(np.uint8) if faults else None
        labels = [fault.label for fault in faults]
        write_uk_cell(root, np.uint8(cell), labels, mask, 1 + number // 20, number // 5, number % 5)
    return root
