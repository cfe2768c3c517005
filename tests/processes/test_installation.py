import os
import re
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.support import CHECKOUT, Finished


def printed(program, environment):
    command = [sys.executable, "-c", program]
    return subprocess.check_output(command, env=environment, text=True).strip()


@pytest.mark.parametrize(("name", "too_old"), [("numpy", "2.1.3"), ("onnxscript", "0.5.7")])
def test_versions_that_do_not_work_are_shut_out(name, too_old):
    listed = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["dependencies"]
    (requirement,) = (one for one in map(Requirement, listed) if one.name == name)
    assert too_old not in requirement.specifier


def test_telemetry_is_off_before_onnx_runtime_is_first_imported():
    program = """
import os, sys
def note(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime":
        print(os.environ.get("ORT_DISABLE_TELEMETRY"))
sys.addaudithook(note)
import elnet.exporting.quantising
"""
    environment = {name: value for name, value in os.environ.items() if "ORT_" not in name}
    assert printed(program, environment) == "1"


def test_the_image_has_a_compiler_and_keeps_downloads_in_the_mounted_folder():
    dockerfile = (CHECKOUT / "Dockerfile").read_text().replace("\\\n", " ")
    assert re.search(r"apt-get install .* g\+\+", dockerfile)
    variables = re.search(r"^ENV (.*)", dockerfile, flags=re.MULTILINE)[1].split()
    program = "import huggingface_hub.constants as hub; print(hub.HF_HUB_CACHE)"
    assert printed(program, dict(pair.split("=") for pair in variables)).startswith("/data/")


def test_the_light_installation_asks_for_the_same_versions():
    listed = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["dependencies"]
    lines = (CHECKOUT / "requirements-inspect.txt").read_text().splitlines()
    light = {line.replace("opencv-", "opencv-contrib-") for line in lines if line[0] != "#"}
    assert light < set(listed)


def test_without_torch_training_says_what_to_install():
    program = "import sys; sys.modules['torch'] = None; from elnet.cli.app import main; main()"
    command = [sys.executable, "-c", program, "export", "run", "-o", "model.onnx"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert Finished(done.returncode, done.stdout, done.stderr).refused("torch", "make setup")
