"""Real ELPV cells, written in the layouts of datasets that cannot be shipped."""

import shutil
from pathlib import Path

import cv2
import numpy as np
from scipy.io import savemat

from elnet.features.busbars import find_busbars
from elnet.simulation.cells.painted_faults import draw_faults


def write_osf(root, elpv, classes=3):
    """Twelve cells a class, from four modules, of which the last is the archive's test set."""
    for number, path in enumerate(elpv.rows["path"][: 12 * classes]):
        level, module = number % classes, number // classes % 4
        subset = "test" if module == 3 else "train"
        folder = root / "1907French-etal-SDLE-EL-ImageDataSet-forML" / subset / f"class{level}"
        folder.mkdir(parents=True, exist_ok=True)
        cv2.imwrite(folder / f"A{module}-DH3000-3000h-PT-cell{number}.jpg", cv2.imread(path))
    return Path(shutil.make_archive(root, "zip", root))


def write_escdd(root, elpv, photos=4):
    """Two tiles of each photo of three labs, as E-SCDD has them, with synthetic faults."""
    random, sound = np.random.default_rng(0), elpv.rows["path"][elpv.targets[:, 0] == 0]
    values = {"Crack A": 14, "Crack B": 28, "Crack C": 11, "Finger Failure": 15}
    for number, path in enumerate(sound.iloc[::50][: 6 * photos]):
        cell = cv2.resize(cv2.imread(path, 0), (256, 256), interpolation=cv2.INTER_AREA)
        mask = np.uint8(4) * find_busbars(cell).mask(cell)
        cell, faults = draw_faults(cell, random, 4 * (number % 2))
        for fault in faults:
            mask[fault.mask] = values[fault.label]
        name = f"{('ARTS', 'CFVS', 'CSIR')[number // 2 % 3]}_{number // 6:05d}_r{number % 2}_c1.png"
        write_tile(root, ("train", "val", "test")[number % 3], name, np.uint8(cell), mask)
    return root


def write_tile(root, part, name, picture, mask):
    """Write a picture and its mask amid padding, which is white and of class 7."""
    margins = [((512 - side) // 2,) * 2 for side in picture.shape]
    tile = cv2.cvtColor(np.pad(picture, margins, constant_values=255), cv2.COLOR_GRAY2BGRA)
    for kind, pixels in (("images", tile), ("masks", np.pad(mask, margins, constant_values=7))):
        (root / f"el_{kind}_{part}").mkdir(parents=True, exist_ok=True)
        cv2.imwrite(root / f"el_{kind}_{part}" / name, pixels)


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
