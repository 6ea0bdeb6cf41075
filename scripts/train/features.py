"""The inputs of `restore`'s network. `src/filter/restore/features.rs` computes the same; a test compares the two."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import max_pool2d

CHANNELS = 56  # 4 constants, then 13 features for each of 2x2 pixels
CHANNELS_OF_ONE_VIEW = 32
CELL = 8
STEP = 32  # Features are rounded to 1/32 and fit a signed byte.


@dataclass
class Other:
    """The neighbouring view: its depth after `auto`, its YCbCr, and its shift in pixels a level."""

    depth: NDArray
    ycc: NDArray
    shift: float


def unit(qp: float) -> float:
    """The size of coding errors at `qp`, relative to QP 36."""
    return float(2 ** ((max(qp, 6) - 36) / 10))


def uneven(depth: Tensor, most_span: float) -> Tensor:
    """1 in the cells whose levels span more than `most_span`, and around them, as in `src/filter/restore/flats.rs`.

    It takes (N, 1, H, W), and gives a value for each 2x2 pixels.
    """
    height, width = depth.shape[2:]
    spans = max_pool2d(depth, CELL, ceil_mode=True) + max_pool2d(-depth, CELL, ceil_mode=True)
    cells = max_pool2d((spans > most_span).float(), 3, 1, 1)
    return cells.repeat_interleave(CELL // 2, 2).repeat_interleave(CELL // 2, 3)[..., : height // 2, : width // 2]


def box(image: NDArray, size: int) -> NDArray:
    return cv2.blur(image, (size, size), borderType=cv2.BORDER_REPLICATE)


def compand(value: NDArray) -> NDArray:
    """Linear near zero and a square root beyond, so that ripples and cliffs share one byte."""
    return value / np.sqrt(np.abs(value) + 1)


def to_ycc(bgr: NDArray) -> NDArray:
    blue, green, red = np.moveaxis(bgr.astype(np.float32), -1, 0)
    luma = 0.299 * red + 0.587 * green + 0.114 * blue
    return np.stack([luma, 0.564 * (blue - luma), 0.713 * (red - luma)])


def warp_here(other: Other) -> NDArray:
    """The other view's depth as seen from here; -1 where it shows nothing. One-pixel cracks are closed."""
    height, width = other.depth.shape
    rows, columns = np.mgrid[:height, :width]
    target = np.floor(columns - other.shift * other.depth + 0.5).astype(int)
    seen = (target >= 0) & (target < width)
    warped = np.full(height * width, -1, np.float32)
    np.maximum.at(warped, (rows * width + target)[seen], np.maximum(other.depth[seen], 0))
    warped = warped.reshape(height, width)
    sides = np.pad(warped, ((0, 0), (1, 1)), "edge")
    return np.where(warped < 0, np.minimum(sides[:, :-2], sides[:, 2:]), warped)


def extremes(depth: NDArray) -> tuple[NDArray, NDArray]:
    window = np.ones((5, 5), np.uint8)
    return cv2.dilate(depth, window), cv2.erode(depth, window)


def stereo(depth: NDArray, qp: float, ycc: NDArray, other: Other) -> NDArray:
    """The six planes that the other view gives."""
    (height, width), (high, low), scale = depth.shape, extremes(depth), unit(qp)
    rows, columns = np.mgrid[:height, :width].astype(np.int32)

    def residual(level: NDArray) -> NDArray:
        x = np.clip(columns.astype(np.float32) + other.shift * level, 0, width - 1)
        left = np.minimum(x.astype(np.int32), width - 2)
        part, index, flat = x - left.astype(np.float32), rows * width + left, other.ycc.reshape(3, -1)
        return flat.take(index, 1) * (1 - part) + flat.take(index + 1, 1) * part - ycc

    warped, here = warp_here(other), residual(depth)
    errors = [0.3 * compand(np.abs(r).sum(0)) for r in (here, residual(high), residual(low))]
    # One Lucas-Kanade step: the change of level that best aligns the two lumas.
    luma = np.pad(ycc[0], ((0, 0), (1, 1)), "edge")
    slope = 0.5 * other.shift * (luma[:, 2:] - luma[:, :-2])
    step = -box(slope * here[0], 5) / (box(slope * slope, 5) + 1)
    disagreement = np.where(warped < 0, 0, 0.4 * compand((warped - depth) / scale))
    return np.stack([disagreement, warped < 0, *errors, compand(step / scale)]).astype(np.float16)


def features(
    coded: NDArray, depth: NDArray, qp: float, ycc: NDArray | None, seen: NDArray | None, side: float
) -> tuple[NDArray, NDArray]:
    """The input bytes (H/2, W/2, CHANNELS), and the three planes that the network's outputs weigh.

    `seen` is from `stereo`, and `side` the sign of the other view's shift.
    """
    scale, (high, low) = unit(qp), extremes(depth)
    planes = [
        compand((coded - depth) / scale),
        0.5 * compand((depth - box(depth, 5)) / scale),
        (2 * depth - high - low) / (high - low + 2 * scale),
        0.25 * compand((high - low) / scale),
    ]
    if ycc is not None:
        planes += [gain * compand(plane - box(plane, 5)) for gain, plane in zip((0.3, 0.5, 0.5), ycc)]
        if seen is not None:
            planes += list(seen.astype(np.float32))
    height, width = (n // 2 for n in depth.shape)
    inputs = np.zeros((height, width, CHANNELS), np.float32)
    inputs[..., :4] = (max(qp, 6) - 36) / 16, ycc is not None, abs(side), side
    folded = np.stack(planes).reshape(-1, height, 2, width, 2).transpose(1, 3, 0, 2, 4).reshape(height, width, -1)
    inputs[..., 4 : 4 + folded.shape[-1]] = folded
    return np.clip(np.rint(inputs * STEP), -127, 127).astype(np.int8), np.stack([high, low, coded]) - depth
