from pathlib import Path

from elnet.parallel import in_parallel


def test_reused_workers_follow_the_working_folder(tmp_path, monkeypatch):
    for folder in (tmp_path / "first", tmp_path / "second"):
        folder.mkdir()
        monkeypatch.chdir(folder)
        found = in_parallel(Path.absolute, [Path("a"), Path("b")], workers=2, min_per_worker=1)
        assert list(found) == [folder / "a", folder / "b"]
