"""Turns exact depth into the other kinds that people have: estimated, soft and sensed.

Most functions draw their settings once and return what they do to a frame, so that a clip is of one kind throughout.
"""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import middlebury
from middlebury import Pair

KINDS = ("sharp", "estimated", "soft", "sensor")
Change = Callable[[NDArray], NDArray]


def noise(rng: Generator, shape: tuple[int, ...], cell: float, stretch: float = 1) -> NDArray:
    """Smooth noise of about unit strength that varies over `cell` rows, and `stretch` times as many columns."""
    coarse = rng.standard_normal((int(shape[0] / cell) + 2, int(shape[1] / cell / stretch) + 2), np.float32)
    return cv2.resize(coarse, shape[1::-1], interpolation=cv2.INTER_CUBIC)


def jittered(rng: Generator, depth: NDArray, cell: float, reach: float) -> NDArray:
    """The depth with its edges pushed about."""
    y, x = np.indices(depth.shape, np.float32)
    x += reach * noise(rng, depth.shape, cell)
    y += reach * noise(rng, depth.shape, cell)
    return cv2.remap(depth, x, y, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)


def with_detail(rng: Generator, depth: NDArray) -> NDArray:
    """Real relief at every scale on part of the scene, as on rock, fur or foliage. A filter must keep it."""
    roughness, height = rng.uniform(0.3, 1), 2 ** rng.uniform(-2, 1.5)
    relief = sum(noise(rng, depth.shape, cell) * (cell / 4) ** roughness for cell in (1.5, 3, 6, 12))
    if rng.random() < 0.4:
        relief = np.abs(relief) if rng.random() < 0.5 else 2 * np.round(np.divide(relief, 2))
    region = np.clip(3 * noise(rng, depth.shape, 70) + rng.normal(0, 2), 0, 1)
    return (depth + height * region * relief).astype(np.float32)


def estimated(rng: Generator) -> Change:
    """As stereo matching leaves it: terraced, blotchy or streaked, with edges beside the picture's."""
    cell, reach = rng.uniform(2, 14), rng.uniform(0.3, 3)
    step = float(rng.choice([0.25, 1, 1, 2, 3, 4, 6]))
    blotch, size, stretch = rng.uniform(0.2, 2.5), rng.uniform(2, 24), float(rng.choice([1, 1, 3, 8]))
    outliers, blocks = rng.uniform(1.6, 3.5), int(rng.choice([1, 1, 1, 2, 4]))
    sigma = rng.uniform(0.4, 1) if rng.random() < 0.3 else 0

    def change(depth: NDArray) -> NDArray:
        result = jittered(rng, depth, cell, reach) + blotch * noise(rng, depth.shape, size, stretch)
        wrong = noise(rng, depth.shape, size + 4) > outliers
        result += wrong * (12 * noise(rng, depth.shape, 60))
        if blocks > 1:
            result = cv2.resize(result[::blocks, ::blocks], depth.shape[::-1], interpolation=cv2.INTER_NEAREST)
        result = np.round(result / step) * step
        return cv2.GaussianBlur(result, (0, 0), sigma) if sigma else result

    return change


def matched(rng: Generator, pair: Pair) -> NDArray:
    """The left view's depth by OpenCV's semi-global matching."""
    count, side = 16 * int(pair.depth[0].max() * pair.shift / 16 + 2), int(rng.choice([3, 5, 7, 9]))
    left, right = (cv2.copyMakeBorder(view, 0, 0, count, 0, cv2.BORDER_REPLICATE) for view in pair.colour)
    matcher = cv2.StereoSGBM.create(0, count, side, 24 * side**2, 96 * side**2, 1, 0, 10, 100, 2)
    found = matcher.compute(left, right)[:, count:].clip(0) / (16 * pair.shift)
    return middlebury.close_holes(found.round().clip(0, 255).astype(np.uint8)).astype(np.float32)


def soft(rng: Generator) -> Change:
    """As a network or a phone makes it: small, then enlarged, with a scale that wanders."""
    factor = float(rng.choice([2, 4])) if rng.random() < 0.3 else 2 ** rng.uniform(0.2, 2.6)
    enlarge = int(rng.choice([cv2.INTER_LINEAR, cv2.INTER_CUBIC, cv2.INTER_LANCZOS4], p=[0.5, 0.4, 0.1]))
    sigma = rng.uniform(0.5, 2) if rng.random() < 0.4 else 0
    wander, grain = (rng.uniform(0, most) * (rng.random() < 0.5) for most in (1.5, 0.5))
    is_rounded = rng.random() < 0.3

    def change(depth: NDArray) -> NDArray:
        blurred = cv2.GaussianBlur(depth, (0, 0), sigma) if sigma else depth
        small = cv2.resize(blurred, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)
        small += wander * noise(rng, small.shape, 60 / factor) + grain * noise(rng, small.shape, 1.5)
        return cv2.resize(np.round(small) if is_rounded else small, depth.shape[::-1], interpolation=enlarge)

    return change


def enlarged(rng: Generator, depth: NDArray) -> NDArray:
    """Enlarged by a whole factor. Its ripples then keep to a grid, as those of coding do."""
    factor = int(rng.choice([2, 3, 4, 4, 4, 8]))
    kernel = int(rng.choice([cv2.INTER_CUBIC, cv2.INTER_LANCZOS4, cv2.INTER_LINEAR], p=[0.6, 0.25, 0.15]))
    small = cv2.resize(depth, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)
    small = small.round() if rng.random() < 0.7 else small
    return cv2.resize(small, None, fx=factor, fy=factor, interpolation=kernel).clip(0, 255)


def sensor(rng: Generator) -> Change:
    """As a depth camera gives it: distance, in steps that grow with it, with ragged holes of zero."""
    near, far = rng.uniform(10, 50), rng.uniform(70, 250)
    steps, grain = rng.uniform(80, 600), rng.uniform(0.1, 0.7)
    shadow, threshold = int(rng.integers(2, 12)), rng.uniform(0.8, 2.5)
    seed = int(rng.integers(1 << 30))

    def change(depth: NDArray) -> NDArray:
        ragged = jittered(rng, depth, 2.5, 0.7)
        disparity = np.round(ragged * (steps / 255) + grain * noise(rng, depth.shape, 3)) / steps
        distance = 1 / (1 / far + disparity.clip(0, 1) * (1 / near - 1 / far))
        shaded = cv2.dilate(ragged, np.ones((1, shadow), np.uint8), anchor=(0, 0)) > ragged + 12
        dark = noise(np.random.default_rng(seed), depth.shape, 40) + 0.2 * noise(rng, depth.shape, 4) > threshold
        return np.where(shaded | dark, 0, distance).astype(np.float32)

    return change
