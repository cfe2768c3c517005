import os
import subprocess
import sys
from pathlib import Path

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import elnet
from elnet.inspection.commands.cells import Cutting
from elnet.inspection.store.batch import Call, run_batch
from elnet.inspection.store.records import Record
from tests.support import Finished, write_photo, write_rack

# The API server is left out: it asks cloud metadata addresses where it is, even with usage
# reporting off.
CLUSTER = """
import sys, ray, ray._private.node
ray._private.node.Node.start_api_server = lambda *args, **options: None
cluster = ray.init(num_cpus=2, include_dashboard=False, object_store_memory=10**8)
print(cluster.address_info["address"], flush=True)
sys.stdin.read()
"""
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0"}


@pytest.fixture(scope="module")
def address():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", CLUSTER]
    with subprocess.Popen(command, cwd="/", env=os.environ | LOOPBACK, **pipes) as cluster:
        yield cluster.stdout.readline().strip()


def test_a_cluster_writes_the_tables_that_a_local_run_does(address):
    assert address.startswith("127.0.0.1:")
    Path("broken.jpg").touch()
    photos = [
        "broken.jpg",
        write_photo("2.png", 900, rows=2, cols=2),
        write_rack("rack.png", rows=2, cols=2),
    ]
    for name, locally in (("cells", elnet.cut_cells), ("inspect", elnet.inspect)):
        locally(photos, f"{name}_local")
        command = [sys.executable, "-m", "elnet", name, *photos, "-o", name, "--ray", address]
        assert subprocess.run(command, env=os.environ | LOOPBACK).returncode == 1
        for table in ("modules.csv", "cells.csv"):
            assert Path(name, table).read_bytes() == Path(f"{name}_local", table).read_bytes()


def test_another_version_of_ray_gets_one_line(address):
    photo = write_photo("a.png", 600, rows=1, cols=1)
    older = "import ray, elnet.cli.app; ray.__version__ = '2.0.0'; elnet.cli.app.main()"
    command = [sys.executable, "-c", older, "cells", photo, "-o", "out", "--ray", address]
    done = subprocess.run(command, env=os.environ | LOOPBACK, capture_output=True, text=True)
    assert Finished(done.returncode, done.stdout, done.stderr).refused("2.0.0", "versions")


def test_a_local_photo_has_one_blas_thread_as_it_would_on_a_cluster():
    class Counting(Cutting):
        def __call__(self, photo, folder, grid):
            pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
            return [Record({"status": "ok", "threads": max(one["num_threads"] for one in pools)})]

    with threadpool_limits(2, "blas"):
        done, *_ = run_batch([Path("a.png")], Path("out"), Counting(), Call(workers=1))
    assert done["a"].records[0].module["threads"] == 1


def test_no_cluster_is_started_unasked(cli):
    photo = write_photo("a.png", 600, rows=1, cols=1)
    assert cli("cells", photo, "-o", "out", "--ray", "local").refused("--workers")
