from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from elnet.io.cache import BoundedCache

ARRAY = np.arange(5000, dtype=np.float16)
FOR_TEN = 10.5 * ARRAY.nbytes / 1e9


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ELNET_CACHE", str(tmp_path))
    return tmp_path / "things"


def filled(keys):
    cache = BoundedCache("things", FOR_TEN)
    for key in keys:
        cache.put(key, ARRAY)
    return cache


def kept(folder):
    return "".join(sorted(path.stem for path in folder.iterdir()))


def test_room_is_made_from_what_has_gone_unused_the_longest(folder):
    np.testing.assert_array_equal(filled("abcdefghij").get("a"), ARRAY)
    filled("xy")
    assert kept(folder) == "adefghijxy"


def test_a_run_that_outgrows_it_keeps_its_first_arrays_and_warns_once(folder, caplog):
    filled("abcdefghijklmn")
    assert kept(folder) == "abcdefghij"
    assert caplog.text.count("model.cache_gb") == 1


@pytest.mark.parametrize("length", [0, 20, 500])
def test_a_file_that_was_cut_short_counts_as_missing(folder, length):
    cache = filled("a")
    (folder / "a.npy").write_bytes((folder / "a.npy").read_bytes()[:length])
    assert cache.get("a") is None


def test_a_folder_that_cannot_be_made_does_not_stop_the_run(folder, caplog):
    folder.write_text("in the way")
    assert filled("ab").get("a") is None
    assert caplog.text.count("ELNET_CACHE") == 1


def test_parallel_runs_read_only_whole_arrays(folder):
    def work(_):
        return [filled(key).get(key) for key in "abcdefghijklmnop" * 2]

    with ThreadPoolExecutor(4) as pool:
        found = [array for arrays in pool.map(work, range(4)) for array in arrays]
    assert any(array is not None for array in found)
    assert all(array is None or np.array_equal(array, ARRAY) for array in found)
    assert len(list(folder.iterdir())) <= 10 + 4
