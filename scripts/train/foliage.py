"""Generated foliage: fine, sharp detail that looks like coding damage, and that a filter must keep."""

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .kinds import noise


def draw_leaf(rng: Generator, labels: NDArray, centre: tuple[int, int], size: float, label: int) -> None:
    axes = max(round(size * rng.uniform(0.5, 1.5)), 1), round(size * rng.uniform(0.1, 0.7))
    cv2.ellipse(labels, centre, axes, rng.uniform(0, 180), 0, 360, (label,), -1)


def draw_twig(rng: Generator, labels: NDArray, centre: tuple[int, int], size: float, label: int) -> None:
    end = np.add(centre, rng.normal(0, 5 * size, 2)).astype(int).tolist()
    cv2.line(labels, centre, end, (label,), int(rng.choice([1, 1, 2])))


def with_foliage(rng: Generator, depth: NDArray, colour: NDArray) -> tuple[NDArray, NDArray]:
    """Leaves and twigs of a few pixels, each at its own depth, in front of a part of the scene."""
    size, twig_share = 2 ** rng.uniform(0, 2.5), rng.choice([0.02, 0.2, 0.9])
    region = np.argwhere(noise(rng, depth.shape, rng.uniform(40, 160)) > rng.uniform(-1, 0.7))
    count = min(int(len(region) * 2 ** rng.uniform(-4, 0) / (3 * size**2)), 12000)
    if count == 0:
        return depth, colour

    # Label 0 is the scene. Later labels are nearer, and are drawn over earlier ones.
    labels = np.zeros(depth.shape, np.int32)
    for label, (y, x) in enumerate(rng.choice(region, count).tolist(), 1):
        draw = draw_twig if rng.random() < twig_share else draw_leaf
        draw(rng, labels, (x, y), size, label)
    heights = np.sort(rng.uniform(0.1, 1, count + 1)) * 2 ** rng.uniform(1, 6)
    paints = rng.uniform(20, 200, 3) * rng.uniform(0.5, 1.3, (count + 1, 1)) + rng.normal(0, 6, (count + 1, 3))

    canopy = np.maximum(cv2.GaussianBlur(depth, (0, 0), 12), depth) + heights[labels]
    painted = np.where(labels[..., None] > 0, paints[labels], colour).clip(0, 255).astype(np.uint8)
    return np.where(labels > 0, canopy, depth).astype(np.float32), cv2.GaussianBlur(painted, (0, 0), 0.5)
