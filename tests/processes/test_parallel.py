from pathlib import Path
from unittest import mock

import elnet
from elnet.processes.parallel import in_parallel


def test_reused_workers_follow_the_working_folder(tmp_path, monkeypatch):
    for folder in (tmp_path / "first", tmp_path / "second"):
        folder.mkdir()
        monkeypatch.chdir(folder)
        found = in_parallel(Path.absolute, [Path("a"), Path("b")], workers=2, min_per_worker=1)
        assert list(found) == [folder / "a", folder / "b"]


def test_a_worker_runs_models_on_one_thread_where_opencv_ignores_its_limit():
    def threads(_):
        with mock.patch("cv2.getNumThreads", return_value=8):  # As on macOS.
            return elnet.ExportedModel()._session.get_session_options().intra_op_num_threads

    assert list(in_parallel(threads, [0, 1], workers=2, min_per_worker=1)) == [1, 1]
