"""Codes training pairs with x265 and cuts them into patches."""

from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from middlebury import Pair, through_x265

from .features import CHANNELS, Other, box, diffuse, features, to_ycc, unit
from .scenes import HEIGHT, WIDTH, compose

PATCH, PAIRS, PER_VIEW = 64, 4, 18
PATCHES_PER_GROUP = PAIRS * 2 * PER_VIEW
RECORD = np.dtype(
    [
        ("inputs", np.int8, (PATCH // 2, PATCH // 2, CHANNELS)),
        ("planes", np.float16, (5, PATCH, PATCH)),  # three to weigh, the wanted correction, the view's sensitivity
        ("scalars", np.float32, 3),  # the QP's unit, the weights of the depth loss and of the view loss
    ]
)


def sensitivity(luma: NDArray) -> NDArray:
    """How much a sideways shift of each pixel would change a rendered view."""
    slope = cv2.Sobel(luma, cv2.CV_32F, 1, 0, ksize=1) / 2
    return np.minimum(box(slope * slope, 3), 400) + 4


def displacement(error: NDArray) -> NDArray:
    """The cost of a depth error in a rendered view: quadratic below a pixel of shift, then linear."""
    return error * error / (4 + abs(error))


def code_moving(rng: Generator, depth: NDArray, qp: int) -> NDArray:
    """Each picture as a predicted frame of a short pan."""
    motion = rng.integers(-3, 4, 2)
    clips = np.stack([np.roll(depth, tuple(motion * t), (1, 2)) for t in (-2, -1, 0, 1)], 1)
    coded = through_x265(clips.reshape(-1, HEIGHT, WIDTH), qp, "keyint=4:min-keyint=4:scenecut=0:open-gop=0")
    return coded.reshape(clips.shape)[:, 2]


def patches(rng: Generator, inputs: NDArray, planes: NDArray, coded_error: NDArray, qp: int) -> Iterator[tuple]:
    """Patches drawn by their error and weighted back, so that each loss is relative to the coded frame's."""
    squared = coded_error**2 + 0.01
    totals = squared.mean(), (planes[4] * displacement(coded_error)).mean() + 0.02
    energy = cv2.blur(squared, (PATCH, PATCH), anchor=(0, 0))[: HEIGHT - PATCH + 1 : 4, : WIDTH - PATCH + 1 : 4]
    odds = energy.astype(np.float64) / energy.mean() + 0.4
    for index in rng.choice(odds.size, PER_VIEW, replace=False, p=odds.ravel() / odds.sum()):
        y, x = (4 * int(i) for i in np.unravel_index(index, odds.shape))
        weight = odds.mean() / odds.flat[index]
        cut = inputs[y // 2 : (y + PATCH) // 2, x // 2 : (x + PATCH) // 2]
        yield cut, planes[:, y : y + PATCH, x : x + PATCH], (unit(qp), weight / totals[0], weight / totals[1])


def group(seed: tuple[int, int], real: list[Pair]) -> NDArray:
    """The patches of a few pairs coded at one QP. Some lack inputs or have misleading ones, as in use."""
    rng = np.random.default_rng(seed)
    pairs = [compose(rng, real) for _ in range(PAIRS)]
    qp = int(rng.integers(29, 44) if rng.random() < 0.7 else rng.integers(6, 52))
    truth, colour = np.stack([d for p in pairs for d in p.depth]), np.stack([c for p in pairs for c in p.colour])
    actual = int(np.clip(qp - rng.integers(0, 6), 0, 51))  # A predicted frame inherits a better frame's quality.
    coded = code_moving(rng, truth, actual) if rng.random() < 0.15 else through_x265(truth, qp)
    if rng.random() < 0.2:
        colour = through_x265(colour, int(rng.integers(22, 42)), "keyint=1:rd=2")
    depth, ycc = [diffuse(c, qp) for c in coded], [to_ycc(c) for c in colour]
    records: list[tuple] = []
    for i in range(len(truth)):
        other: Other | None = Other(depth[i ^ 1], ycc[i ^ 1], pairs[i // 2].shift * (1 if i % 2 else -1))
        texture: NDArray | None = ycc[i]
        case = rng.random()
        if case < 0.12:
            texture, other = None, None
        elif case < 0.15:
            texture, other = ycc[i - 2], None
        elif case < 0.5:
            other = None
        elif case < 0.53 and other is not None:
            other = replace(other, shift=other.shift * rng.uniform(0.8, 1.2))
        inputs, bases = features(coded[i].astype(np.float32), depth[i], qp, texture, other)
        planes = np.concatenate([bases, [truth[i] - depth[i], sensitivity(ycc[i][0])]])
        records += patches(rng, inputs, planes, coded[i].astype(np.float32) - truth[i], qp)
    return np.array(records, RECORD)
