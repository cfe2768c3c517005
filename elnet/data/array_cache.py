"""Arrays in a temporary file of fixed size, which every process of a node maps."""

import logging
from collections.abc import Hashable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from elnet.io.scratch import ScratchFile

log = logging.getLogger(__name__)

ALIGNMENT = 8


class ArrayCache:
    """A node holds it in memory once, and sending it to a process sends only its path.

    It is filled before training and never changes: every cell is used once an epoch, so evicting
    one for another would gain nothing.
    """

    def __init__(self, megabytes: int) -> None:
        self._room, self._used = megabytes * 2**20, 0
        # For each array of a key: its shape, its type, and where it starts in the file.
        self._slots: dict[Hashable, list[tuple[tuple[int, ...], str, int]]] = {}
        self._file: Path | None = None
        self._owned: ScratchFile | None = None
        self._mapped: np.ndarray | None = None

    def __contains__(self, key: Hashable) -> bool:
        return key in self._slots

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_owned": None, "_mapped": None}

    def get(self, key: Hashable) -> list[np.ndarray] | None:
        """Return a key's arrays, which cannot be written to, if they are here."""
        if key not in self:
            return None
        if self._mapped is None and self._file is not None:
            with suppress(FileNotFoundError):  # Its owner has gone.
                self._mapped = np.memmap(self._file, np.uint8, "r")
        if self._mapped is None:
            return None
        return [np.ndarray(shape, kind, self._mapped, at) for shape, kind, at in self._slots[key]]

    def offer(self, key: Hashable, arrays: Sequence[np.ndarray]) -> None:
        """Keep the arrays, if there is room."""
        if key in self or self._used + sum(array.nbytes for array in arrays) > self._room:
            return
        try:
            self._owned = self._owned or ScratchFile()
            self._file, self._mapped, slots = self._owned.path, None, []
            with self._file.open("ab") as file:
                for array in arrays:
                    slots.append((array.shape, array.dtype.str, self._used))
                    self._used += file.write(array.tobytes() + bytes(-array.nbytes % ALIGNMENT))
            self._slots[key] = slots
        except OSError as error:  # A full disk costs time, not the run.
            self.close()
            self._room = 0
            log.warning(
                "cannot cache cells in the temporary folder (%s), so loading is slower; "
                "set TMPDIR to a local folder with room",
                error.strerror,
            )

    def share(self, other: "ArrayCache") -> None:
        """Use the content of another process's cache in place of one's own."""
        if other._file != self._file:
            self.close()
            self._slots, self._file = other._slots, other._file

    def close(self) -> None:
        """Empty it, and delete its file."""
        self._slots, self._file, self._mapped, self._used = {}, None, None, 0
        if self._owned:
            self._owned.close()
            self._owned = None
