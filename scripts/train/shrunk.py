"""Examples of depth that was shrunk, and perhaps coded after that, with its texture at the full size."""

import pickle
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from . import clips, codings, resample, scenes
from .clips import Clip, Sources
from .dataset import Example, as_delivered

STILLS_PER_GROUP, CODED_PER_GROUP = 12, 10
KERNELS = {
    "points": 0.13,
    "area": 0.34,
    "bicubic": 0.33,
    "sharp bicubic": 0.08,
    "bilinear": 0.06,
    "lanczos": 0.03,
    "soft": 0.03,
}


@dataclass
class Shrunk:
    truth: NDArray
    colour: NDArray
    small: NDArray
    are_points: bool
    # If it was coded: the example that the judge and `restore` get, of the one small frame.
    coded: Example | None = None


def draw_kernel(rng: Generator) -> str:
    return str(rng.choice(list(KERNELS), p=list(KERNELS.values())))


def draw_scale(rng: Generator) -> float:
    if rng.random() < 0.18:
        return 2 ** rng.uniform(0, 4)
    return float(rng.choice([2, 4, 8, 16], p=[0.1, 0.48, 0.38, 0.04]))


def shrunk(rng: Generator, truth: NDArray, colour: NDArray, scale: float | None = None) -> Shrunk:
    """An exact frame, shrunk in some ordinary way."""
    scale = scale or draw_scale(rng)
    kernel, truth = draw_kernel(rng), truth.astype(np.float32)
    small = resample.shrink(truth, tuple(round(side / scale) for side in truth.shape), kernel)
    if rng.random() < 0.05:
        small += rng.uniform(0, 2) * rng.standard_normal(small.shape, np.float32)
    small = small.round().clip(0, 255) if rng.random() < 0.85 else small
    return Shrunk(truth, colour, small, kernel == "points")


def with_clean_outlines(rng: Generator, depth: NDArray, colour: NDArray) -> tuple[NDArray, NDArray]:
    """The scenes are small, and their outlines ragged. Larger pictures have smooth ones, which can be found exactly."""
    depth = np.ascontiguousarray(depth, np.float32)
    if rng.random() < 0.5:
        return cv2.medianBlur(cv2.medianBlur(depth, 3), 3), colour
    size = tuple((np.array(depth.shape[::-1]) * rng.uniform(1.3, 2)).astype(int))
    depth = cv2.resize(depth, size, interpolation=cv2.INTER_NEAREST_EXACT)
    return cv2.medianBlur(cv2.medianBlur(depth, 5), 5), cv2.resize(colour, size, interpolation=cv2.INTER_CUBIC)


def still(rng: Generator, sources: Sources) -> tuple[NDArray, NDArray]:
    """A frame of sharp depth and its texture, at the size of `scenes`."""
    depth, colour = clips.still(rng, sources, scenes.compose(rng, sources.pairs))
    if rng.random() < 0.75:
        depth, colour = with_clean_outlines(rng, depth, colour)
    if rng.random() < 0.5:
        depth = clips.in_other_range(rng, depth)
    height, width = min(depth.shape[0], scenes.HEIGHT) // 16 * 16, min(depth.shape[1], scenes.WIDTH) // 16 * 16
    top, left = rng.integers(depth.shape[0] - height + 1), rng.integers(depth.shape[1] - width + 1)
    window = np.s_[top : top + height, left : left + width]
    return depth[window].clip(0, 255).astype(np.float16), as_delivered(rng, colour[window][None], 0.15)[0].copy()


def coded(rng: Generator, drawn: list[Clip]) -> list[Shrunk]:
    """The last frame of each clip, once that is shrunk and coded."""
    work, kernels = [], [draw_kernel(rng) for _ in drawn]
    for clip, kernel in zip(drawn, kernels):
        scale = rng.choice([2, 4, 1.5, 3], p=[0.62, 0.24, 0.07, 0.07])
        size = tuple(max(64, 2 * round(side / scale / 2)) for side in clip.depth.shape[1:])
        coding = codings.draw(rng)
        small = resample.shrink(clip.depth.astype(np.float32), size, kernel).clip(0, 255)
        work.append((codings.at_bits(small, coding.bits), coding))

    examples = []
    for clip, (plain, coding), result in zip(drawn, work, codings.code_all(work)):
        colour = as_delivered(rng, clip.colour[-1:], 0.4)
        first = result.samples[0], plain[0]
        example = Example(clip.kind, coding, result.qp, *first, result.samples[-1:], plain[-1:], colour)
        small = example.levels(result.samples[-1])
        examples.append(Shrunk(clip.depth[-1].astype(np.float16), colour[0], small, False, example))
    return examples


def group(rng: Generator, sources: Sources) -> tuple[list[tuple[NDArray, NDArray]], list[Shrunk]]:
    stills = [still(rng, sources) for _ in range(STILLS_PER_GROUP)]
    drawn = [Clip("sharp", depth[None], colour[None]) for depth, colour in stills[: CODED_PER_GROUP - 3]]
    composed = scenes.compose(rng, sources.pairs)
    drawn += [clips.draw(rng, sources, composed, 6) for _ in range(3)]
    return stills, coded(rng, drawn)


def load(folder: Path) -> tuple[list[tuple[NDArray, NDArray]], list[Shrunk]]:
    """Exact frames with their textures, and coded examples."""
    groups = [pickle.loads(path.read_bytes()) for path in sorted(folder.glob("*.pickle"))]
    return [still for stills, _ in groups for still in stills], [one for _, examples in groups for one in examples]
