"""Separable resizing as products of matrices. `src/frame/resample.rs` enlarges and averages in the same way."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray


def cubic(x: NDArray, sharpness: float = -0.5) -> NDArray:
    x = np.abs(x)
    near = (sharpness + 2) * x**3 - (sharpness + 3) * x**2 + 1
    return np.where(x < 1, near, np.where(x < 2, sharpness * (x**3 - 5 * x**2 + 8 * x - 4), 0))


# The kernels that people shrink with, over distances in samples of the smaller picture.
SHRINKERS: dict[str, Callable[[NDArray], NDArray]] = {
    "bicubic": cubic,
    "sharp bicubic": lambda x: cubic(x, -0.6),
    "bilinear": lambda x: np.maximum(1 - np.abs(x), 0),
    "lanczos": lambda x: np.sinc(x) * np.sinc(x / 3) * (np.abs(x) < 3),
    "soft": lambda x: np.exp(-x * x / 0.8),
}


def sites(small: int, large: int, are_points: bool) -> NDArray:
    """Where the samples lie among the pixels, and where one more would."""
    index = np.arange(small + 1)
    return (2 * index + 1) * large // (2 * small) if are_points else (index + 0.5) * large / small - 0.5


@lru_cache(4096)
def shrinking(large: int, small: int, kernel: str) -> NDArray:
    pixels, samples = np.arange(large), np.arange(small)[:, None]
    if kernel == "points":
        weights = pixels == sites(small, large, True)[:small, None]
    elif kernel == "area":
        ends = np.minimum((samples + 1) * large, (pixels + 1) * small)
        weights = np.maximum(ends - np.maximum(samples * large, pixels * small), 0)
    else:
        weights = SHRINKERS[kernel]((pixels - sites(small, large, False)[:small, None]) * small / large)
    return (weights / weights.sum(1, keepdims=True)).astype(np.float32)


@lru_cache(4096)
def enlarging(small: int, large: int, kernel: str, are_points: bool) -> NDArray:
    places, pixels = sites(small, large, are_points), np.arange(large)
    before = (np.searchsorted(places[:small], pixels, "right") - 1).clip(0)
    part = ((pixels - places[before]) / (places[before + 1] - places[before])).clip(0)
    taps = {
        "nearest": {0: part < 0.5, 1: part >= 0.5},
        "bilinear": {0: 1 - part, 1: part},
        "bicubic": {offset: cubic(part - offset) for offset in (-1, 0, 1, 2)},
    }
    matrix = np.zeros((large, small), np.float32)
    for offset, weights in taps[kernel].items():
        np.add.at(matrix, (pixels, (before + offset).clip(0, small - 1)), weights)
    return matrix


def shrink(planes: NDArray, size: tuple[int, ...], kernel: str) -> NDArray:
    """The last two axes are rows and columns."""
    down, across = (shrinking(large, small, kernel) for large, small in zip(planes.shape[-2:], size))
    return down @ planes @ across.T


def enlarge(
    planes: NDArray, size: tuple[int, ...], kernel: str, are_points: bool, window: tuple[slice, slice]
) -> NDArray:
    """A window of the enlargement."""
    down, across = (enlarging(small, large, kernel, are_points) for small, large in zip(planes.shape[-2:], size))
    return down[window[0]] @ planes @ across[window[1]].T
