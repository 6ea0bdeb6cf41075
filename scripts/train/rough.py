"""Examples for `refine`: exact depth, and the same with the errors of an estimator."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import middlebury
from middlebury import Pair

from . import clips, kinds, outlines, scenes

ODDS = {"network": 0.5, "lidar": 0.1, "matcher": 0.14, "jitter": 0.06, "exact": 0.2}
CODED_SHARE, MISFIT_SHARE = 0.25, 0.02
KERNELS = [cv2.INTER_LINEAR] * 7 + [cv2.INTER_CUBIC] * 2 + [cv2.INTER_LANCZOS4]


@dataclass
class Example:
    kind: str
    truth: NDArray
    rough: NDArray
    colour: NDArray
    is_coded: bool
    edges: NDArray  # as `outlines.measure` gives them


def disc(radius: int) -> NDArray:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))


def displaced(rng: Generator, depth: NDArray, reach: float) -> NDArray:
    """Outlines that wander by about `reach` pixels, and may be fattened, rounded or shifted as a whole."""
    depth = kinds.jittered(rng, depth, 2 ** rng.uniform(3, 6), reach)
    radius, case = max(round(reach * rng.uniform(0.3, 1.2)), 1), rng.random()
    if case < 0.2:
        return cv2.dilate(depth, disc(radius))
    if case < 0.24:
        return cv2.erode(depth, disc(1))
    if case < 0.34:
        return cv2.morphologyEx(depth, cv2.MORPH_CLOSE, disc(radius + 1))
    if case < 0.42:
        shift = np.c_[np.eye(2), rng.normal(0, reach, 2)]
        return cv2.warpAffine(depth, shift, depth.shape[::-1], flags=cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)
    return cv2.medianBlur(depth, 5) if case < 0.52 else depth


def shrunk(depth: NDArray, scale: float, kernel: int = cv2.INTER_AREA) -> NDArray:
    return cv2.resize(depth, [round(side / scale) for side in depth.shape[::-1]], interpolation=kernel)


def from_network(rng: Generator, truth: NDArray) -> NDArray:
    """Small and soft, with outlines beside the colour's."""
    scale = 2 ** rng.uniform(0.5, 2.9)
    depth = displaced(rng, truth, scale * rng.uniform(0.1, 0.7)) if rng.random() < 0.88 else truth
    if rng.random() < 0.7:
        depth = scenes.blur(depth, scale * rng.uniform(0.1, 0.6))
    return shrunk(depth, scale, cv2.INTER_AREA if rng.random() < 0.85 else cv2.INTER_LINEAR)


def from_lidar(rng: Generator, truth: NDArray) -> NDArray:
    """Small and noisy. A sample on an outline mixes distances, where a scaler would mix disparities."""
    scale = rng.uniform(2.5, 8)
    depth = cv2.GaussianBlur(1 / (displaced(rng, truth, scale * rng.uniform(0.1, 0.5)) + 30), (0, 0), scale / 4)
    small = 1 / shrunk(depth, scale) - 30
    return small + rng.uniform(0, 0.8) * kinds.noise(rng, small.shape, rng.uniform(1, 3))


def as_filmed(rng: Generator, colour: NDArray) -> NDArray:
    """The texture as video has it: at times soft, dim, grey or coded."""
    if rng.random() < 0.15:
        colour = scenes.blur(colour, rng.uniform(0.5, 1.3))
    if rng.random() < 0.12:
        colour = (colour * rng.uniform(0.25, 0.7)).astype(np.uint8)
    if rng.random() < 0.06:
        colour = cv2.cvtColor(cv2.cvtColor(colour, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)
    if rng.random() < 0.35:
        jpeg = cv2.imencode(".jpg", colour, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(45, 96))])[1]
        colour = np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_COLOR))
    return np.ascontiguousarray(colour)


def coded_and_restored(rng: Generator, depth: NDArray, colour: NDArray, binary: Path, preset: str) -> NDArray:
    """What `refine`'s first step makes of depth that x265 has coded."""
    samples = depth.round().clip(0, 255).astype(np.uint8)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "depth.hevc").write_bytes(middlebury.x265(samples[None], int(rng.integers(22, 46))))
        cv2.imwrite(f"{folder}/texture.bmp", colour)
        spec = f"restore=upsample=false:preset={preset}"
        command = f"filter depth.hevc --texture texture.bmp -f {spec} -o out.pgm -q --threads 1"
        subprocess.run([binary, *command.split()], cwd=folder, check=True)
        return middlebury.read(Path(folder, "out.pgm"), cv2.IMREAD_GRAYSCALE).astype(np.float32)


def scene(rng: Generator, sources: clips.Sources, composed: Pair) -> tuple[NDArray, NDArray]:
    """Exact depth and its texture, at most of the size of a composed scene."""
    depth, colour = clips.still(rng, sources, composed)
    height, width = min(depth.shape[0], scenes.HEIGHT), min(depth.shape[1], scenes.WIDTH)
    top, left = rng.integers(depth.shape[0] - height + 1), rng.integers(depth.shape[1] - width + 1)
    depth, colour = (np.ascontiguousarray(part[top : top + height, left : left + width]) for part in (depth, colour))
    return clips.in_other_range(rng, depth) if rng.random() < 0.5 else depth.astype(np.float32), colour


def draw(rng: Generator, sources: clips.Sources, binary: Path) -> Example:
    kind, composed = str(rng.choice(list(ODDS), p=list(ODDS.values()))), scenes.compose(rng, sources.pairs)
    if kind == "matcher":
        truth, colour, rough = composed.depth[0].astype(np.float32), composed.colour[0], kinds.matched(rng, composed)
    else:
        truth, colour = scene(rng, sources, composed)
        errors = {"network": from_network, "lidar": from_lidar, "jitter": lambda rng, d: kinds.estimated(rng)(d)}
        rough = errors[kind](rng, truth) if kind in errors else truth

    colour, is_coded = as_filmed(rng, colour), rng.random() < CODED_SHARE
    if rough.shape != truth.shape and (min(rough.shape) < 64 or not is_coded or rng.random() < 0.5):
        rough = rough.round() if rng.random() < 0.4 else rough
        rough = cv2.resize(rough, truth.shape[::-1], interpolation=int(rng.choice(KERNELS)))
    if is_coded:
        preset = "best" if kind == "exact" and rng.random() < 0.5 else "fast"
        rough = cv2.resize(coded_and_restored(rng, rough, colour, binary, preset), truth.shape[::-1])
    elif rng.random() < 0.6:
        rough = rough.round()
        truth = rough if kind == "exact" else truth
    if rng.random() < MISFIT_SHARE:
        kind, truth, colour = "misfit", rough, np.ascontiguousarray(colour[::-1, ::-1])
    return Example(kind, truth, rough, colour, is_coded, outlines.measure(rough, colour))
