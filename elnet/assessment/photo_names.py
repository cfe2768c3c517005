"""Finding the photos of an inspection by the names that people give them in tables."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from pathlib import PureWindowsPath

from elnet.io.paths import IMAGE_SUFFIXES


class PhotoNames:
    """Matches a name, with or without its folders and suffix, in any case and with either slash.

    Args:
        photos: the inspection's.
        listed: all the names of a table. If it lists ``S1/a.jpg`` and ``S2/a.jpg``, the second is
            never taken for the first one's photo, even if its own is absent.
    """

    def __init__(self, photos: Iterable[str], listed: Iterable[str] = ()) -> None:
        self._listed = {(own[-1:], stem) for own, stem, _ in map(_taken_apart, listed) if own}
        self._by_stem: dict[str, list[tuple[tuple[str, ...], str, str]]] = defaultdict(list)
        for photo in dict.fromkeys(photos):
            folders, stem, suffix = _taken_apart(photo)
            self._by_stem[stem].append((folders, suffix, photo))

    def find(self, written: str) -> list[str]:
        """Return the photos that fit best: by their folders from the inside out, then by suffix."""
        folders, stem, suffix = _taken_apart(written)

        def fit(own: tuple[str, ...], ending: str) -> tuple[int, bool]:
            same = [a == b for a, b in zip(reversed(own), reversed(folders), strict=False)]
            return [*same, False].index(False), ending == suffix

        fits = [
            (fit(own, ending), photo)
            for own, ending, photo in self._by_stem.get(stem, ())
            if folders[-1:] in ((), own[-1:]) or (own[-1:], stem) not in self._listed
        ]
        return [photo for score, photo in fits if score == max(fits)[0]]


def _taken_apart(name: str) -> tuple[tuple[str, ...], str, str]:
    path = PureWindowsPath(unicodedata.normalize("NFC", name).casefold())
    if path.suffix in IMAGE_SUFFIXES:
        return path.parts[:-1], path.stem, path.suffix
    return path.parts[:-1], path.name, ""
