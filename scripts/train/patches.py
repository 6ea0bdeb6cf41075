"""Draws patches from the examples, and scores a filter's result on them."""

from dataclasses import dataclass

import cv2
import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from .dataset import Example

PATCH, GRID = 64, 8
# Added to a frame's mean squared error, so that frames with next to none do not outweigh the rest.
MIN_ERROR = 0.05
ROUNDING = 0.8


@dataclass
class Targets:
    """Planes of (N, 1, H, W); weights of (N, 3), for each of the costs; and the levels of one sample, as (N,)."""

    coded: Tensor
    truth: Tensor
    sensitivity: Tensor
    weights: Tensor
    step: Tensor


def sensitivity(colour: NDArray) -> NDArray:
    """How much a sideways shift of each pixel would change a rendered view."""
    slope = cv2.Sobel(cv2.cvtColor(colour, cv2.COLOR_BGR2GRAY), cv2.CV_32F, 1, 0, ksize=1) / 2
    return np.minimum(cv2.blur(slope * slope, (3, 3)), 400) + 4


def costs(error: Tensor, sensitive: Tensor) -> Tensor:
    """Per patch: the squared error, and two stand-ins for the harm to a rendered view.

    A pixel that lands in the wrong place is wrong however far off it is, and an error that changes along a row
    tears the view. Both costs level off, which favours clean steps over ramps.
    """
    displacement = sensitive * torch.log1p(error.square() / 9)
    ripple = torch.log1p(error.diff(dim=3).square() / 2)
    return torch.stack([cost.mean((1, 2, 3)) for cost in (error.square(), displacement, ripple)], 1)


def places(rng: Generator, example: Example, frame: int, count: int) -> list[tuple[int, int, NDArray]]:
    """Corners drawn by their error, with weights that undo this and make each cost relative to the coded frame's."""
    error = example.levels(example.coded[frame]) - example.levels(example.truth[frame])
    whole = costs(*(torch.from_numpy(plane[None, None]) for plane in (error, sensitivity(example.colour[frame]))))
    totals = whole[0].numpy() + np.array([MIN_ERROR, 0.2, 0.03], np.float32)
    energy = cv2.blur(error**2 + 0.01, (PATCH, PATCH), anchor=(0, 0))[: 1 - PATCH : GRID, : 1 - PATCH : GRID]
    odds = energy.astype(np.float64) / energy.mean() + 0.4
    drawn = rng.choice(odds.size, count, replace=False, p=odds.ravel() / odds.sum())
    corners = GRID * np.array(np.unravel_index(drawn, odds.shape)).T
    return [(y, x, np.float32(odds.mean() / odds.flat[index]) / totals) for (y, x), index in zip(corners, drawn)]


def nearly_rounded(result: Tensor, targets: Targets) -> Tensor:
    """Results are rounded to whole samples. This goes most of the way there, and still has a gradient."""
    period = targets.step[:, None, None, None] / (2 * np.pi)
    return result - ROUNDING * period * torch.sin((result - targets.coded) / period)


def loss(result: Tensor, targets: Targets, emphasis: Tensor, caution: float) -> Tensor:
    """`emphasis` is (N, 3), as the weights. Where a patch gets worse, its loss counts `1 + caution` times."""
    after = costs(nearly_rounded(result, targets) - targets.truth, targets.sensitivity) * targets.weights
    before = (targets.coded - targets.truth).square().mean((1, 2, 3)) * targets.weights[:, 0]
    return ((after * emphasis).sum(1) + caution * (after[:, 0] - before).relu()).mean()


def distance(result: Tensor, taught: Tensor, targets: Targets, emphasis: Tensor) -> Tensor:
    """The same costs against a teacher's result. It has none of the truth's noise, so a pupil learns sooner."""
    return (costs(result - taught, targets.sensitivity) * targets.weights * emphasis).sum(1).mean()
