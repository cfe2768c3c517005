"""What a sound cell is made of. Lengths are shares of a whole wafer's side; busbars are level."""

from dataclasses import dataclass

import numpy as np

SIDE_CM = 15.6
# A whole wafer's fingers, 1.6 mm apart. Each is a column of the network.
FINGERS = 96
# A back-contact cell has metal all over its rear, which acts like this many busbars.
HIDDEN_BUSBARS = 6
# Up to this many, busbars are flat ribbons; more are round wires.
MAX_RIBBONS = 6
_BUSBAR_SHARES = {2: 0.12, 3: 0.25, 4: 0.2, 5: 0.17, 6: 0.05, 9: 0.08, 10: 0.05, 12: 0.05, 16: 0.03}


@dataclass(frozen=True)
class CellDesign:
    """A type of cell. All the cells of a module share one.

    Attributes:
        poly: of multicrystalline silicon, with grain.
        busbars: how many; none shows on a back-contact cell.
        pads: solder pads on each busbar, or 0 if it is soldered all along.
        wires: the busbars are thin round wires.
        pieces: 1 for a whole cell, 2 for a half and 3 for a third, cut across the busbars.
        back_contact: all its metal is on the rear.
        chamfer: how much of the side each cut corner takes.
        finger_resistance: of the front along the fingers, in ohms a square.
        rear_resistance: of the rear, in ohms a square.
        rear_pads: solder pads under each busbar, or 0 if it is soldered all along.
        centres: where the busbars lie, if they are not evenly spread.
        style: the seed of the looks that one factory's cells share, such as belt marks.
    """

    poly: bool = False
    busbars: int = 3
    pads: int = 0
    wires: bool = False
    pieces: int = 1
    back_contact: bool = False
    chamfer: float = 0.0
    finger_resistance: float = 0.15
    rear_resistance: float = 0.012
    rear_pads: int = 0
    centres: tuple[float, ...] = ()
    style: int = 0

    @property
    def width(self) -> float:
        """Its length along the busbars. Its height is 1."""
        return 1 / self.pieces

    @property
    def fingers(self) -> int:
        """How many fingers it has."""
        return FINGERS // self.pieces

    @property
    def lines(self) -> np.ndarray:
        """The height of each line along which the current enters."""
        count = HIDDEN_BUSBARS if self.back_contact else self.busbars
        return np.array(self.centres) if self.centres else (np.arange(count) + 0.5) / count

    def shape(self, size: int) -> tuple[int, int]:
        """Return the height and width of its picture, where a whole cell is ``size`` pixels."""
        return size, max(1, round(size * self.width))


def random_design(random: np.random.Generator) -> CellDesign:
    """Draw one of the designs that have been sold since about 2005."""
    style = int(random.integers(2**31))
    if random.random() < 0.06:
        chamfer = random.uniform(0.05, 0.13)
        return CellDesign(busbars=0, back_contact=True, chamfer=chamfer, style=style)
    busbars = int(random.choice(list(_BUSBAR_SHARES), p=list(_BUSBAR_SHARES.values())))
    wires = busbars > MAX_RIBBONS
    poly = random.random() < (0.1 if wires else 0.5)
    is_cut = random.random() < (0.8 if wires else 0.3 if busbars >= 5 else 0)
    pieces = int(random.choice([2, 3], p=[0.85, 0.15])) if is_cut else 1
    has_pads = wires or random.random() < 0.45
    chamfer = random.uniform(0.03, 0.13) if busbars < 5 else random.uniform(0.01, 0.07)
    return CellDesign(
        poly=poly,
        busbars=busbars,
        pads=int(random.integers(6, 15)) // pieces if has_pads else 0,
        wires=wires,
        pieces=pieces,
        chamfer=random.uniform(0, 0.012) if poly else chamfer,
        # Makers print less silver as busbars come closer.
        finger_resistance=random.uniform(0.02, 0.08) * min(busbars, 8),
        rear_resistance=random.uniform(0.008, 0.025),
        rear_pads=max(2, int(random.integers(3, 9)) // pieces) if random.random() < 0.7 else 0,
        style=style,
    )
