"""The command makes the inputs and is the oracle. `scripts/test.sh` builds it, and installs the wheel."""

import os
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest

ROOT = Path(__file__).parent.parent.parent
COMMAND = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug/depthmend"


class Folder:
    def __init__(self, path):
        self.path = path

    def run(self, line):
        return subprocess.run([COMMAND, *line.split()], cwd=self.path, check=True, capture_output=True).stdout

    def read(self, name):
        if name.endswith(".npy"):
            return np.load(self.path / name)
        found = cv2.imread(str(self.path / name), cv2.IMREAD_UNCHANGED)
        return found if found.ndim == 2 else found[..., ::-1]

    def write(self, name, array):
        if name.endswith(".npy"):
            np.save(self.path / name, array)
        else:
            cv2.imwrite(str(self.path / name), array if array.ndim == 2 else array[..., ::-1])
        return name


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("demo"))
    folder.run("demo --size 256x144 --length 6")
    return folder


@pytest.fixture(scope="session")
def depth(demo):
    return demo.read("demo/input/depth-noisy.png")


@pytest.fixture(scope="session")
def colour(demo):
    return demo.read("demo/input/photo.png")
