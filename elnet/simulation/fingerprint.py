"""A name for the simulator as it is now, under which its results may be cached."""

import hashlib
from functools import cache
from pathlib import Path

from elnet.version import __version__


@cache
def simulator_fingerprint() -> str:
    """Return a name that changes with the simulator's code, even between releases."""
    key = hashlib.sha256(__version__.encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        key.update(path.read_bytes())
    return key.hexdigest()[:16]
