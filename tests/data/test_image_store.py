import pickle
import subprocess
import sys
import tempfile

import numpy as np

from elnet.data.image_store import CellStore
from elnet.io.images.pixels import read_image, resize
from elnet.io.scratch import ScratchFile


def test_the_cache_stops_at_its_size(elpv):
    samples, store = elpv.take(np.arange(10)), CellStore(256, cache_mb=1)
    store.admit(samples)
    assert sum(cell in store for cell in samples.files) == 4


def test_a_process_is_sent_the_caches_path_and_outlives_its_owner(elpv):
    samples, store = elpv.take(np.arange(20)), CellStore(300, cache_mb=100)
    store.admit(samples)
    sent, cell = pickle.dumps(store), samples.files[7]
    assert len(sent) < 10_000
    expected = resize(read_image(cell.path), 300)
    np.testing.assert_array_equal(pickle.loads(sent)[cell], expected)
    store.close()
    np.testing.assert_array_equal(pickle.loads(sent)[cell], expected)


def test_a_killed_process_leaves_its_file_only_until_the_next_is_made(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    alive = ScratchFile()
    alive.path.touch()
    killed = "import os, elnet.io.scratch as s; f = s.ScratchFile(); f.path.touch(); os._exit(9)"
    assert subprocess.run([sys.executable, "-c", killed]).returncode == 9
    assert len(list(tmp_path.iterdir())) == 2
    ScratchFile().close()
    assert list(tmp_path.iterdir()) == [alive.path.parent]
