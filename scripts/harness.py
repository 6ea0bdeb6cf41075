"""Drives the depthmend binary in a scratch folder. Shared by the measuring scripts in this folder."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray


@dataclass
class Cost:
    seconds: float
    megabytes: float


@dataclass
class Harness:
    binary: Path
    folder: Path

    def save(self, name: str, data: NDArray | bytes) -> str:
        """Writes bytes as they are and pictures as PNG; floats are rounded to 8 bits."""
        if isinstance(data, bytes):
            (self.folder / name).write_bytes(data)
        else:
            whole = data if data.dtype == np.uint16 else np.clip(np.round(data), 0, 255).astype(np.uint8)
            cv2.imwrite(str(self.folder / name), whole)
        return name

    def ffmpeg(self, *words: object) -> None:
        subprocess.run(["ffmpeg", "-v", "error", "-y", *map(str, words)], cwd=self.folder, check=True)

    def cost(self, *words: object, threads: int | None = None) -> Cost:
        """The wall time and peak memory of one run, confined to as many cores as it has threads."""
        cores = sorted(os.sched_getaffinity(0))[:threads]
        command = ["taskset", "-c", ",".join(map(str, cores)), "time", "-f%M", "-opeak.txt", str(self.binary)]
        start = time.perf_counter()
        done = subprocess.run(
            [*command, *map(str, words), "--quiet"], cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
        seconds = time.perf_counter() - start
        if done.returncode:
            raise SystemExit(done.stderr.decode())
        return Cost(seconds, int((self.folder / "peak.txt").read_text()) / 1024)

    def write_job(self, sequences: list[dict], methods: dict) -> str:
        job = {"version": 1, "save": "none", "sequences": sequences, "methods": methods}
        return self.save("job.yaml", json.dumps(job).encode())

    def report(self, sequences: list[dict], methods: dict) -> dict:
        """Runs a job, and returns its report.json."""
        self.cost("run", self.write_job(sequences, methods), "--force")
        return dict(json.loads((self.folder / "out/report.json").read_text()))


def parser(description: str | None) -> argparse.ArgumentParser:
    found = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    found.add_argument("--bin", type=Path, default=Path(__file__).parent.parent / "target/release/depthmend")
    return found


@contextmanager
def scratch(binary: Path) -> Iterator[Harness]:
    if not binary.is_file():
        raise SystemExit(f"{binary}: no such file; run `cargo build --release`, or give --bin")
    with tempfile.TemporaryDirectory() as folder:
        yield Harness(binary.resolve(), Path(folder))


def mean(tasks: list[dict], method: str, metric: str = "psnr", against: str = "reference") -> float:
    """A method's figure, averaged over the tasks of a report and their views."""
    scores = (score for task in tasks for m in task["methods"] if m["name"] == method for score in m["scores"])
    return float(np.mean([score[metric] for score in scores if score["against"] == against]))


def table(header: list[str], rows: Iterable[list[str]]) -> None:
    """Prints Markdown, a row as soon as it is known."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
