"""The passes of `auto` and their gradient, compiled: as PyTorch operations they take ten times as long.

A pass moves depth along links of one direction. The flux rises with the step up to half the threshold, and falls to
nothing at the threshold. Pictures are flattened, so that a link is one offset; those that leave it get a rate of 0.
"""

from typing import Any

import numpy as np
import torch
from numba import njit
from numpy.typing import NDArray
from torch import Tensor

BLOCK = 8
AXES, DIAGONALS, WIDE = ((0, 1), (1, 0)), ((1, 1), (1, -1)), ((0, 2), (2, 0))
# Each round is two passes. A pass links every pixel to the one this far down and to the right.
ROUNDS = np.array([AXES, DIAGONALS, WIDE, AXES])
compiled = njit(fastmath=True, cache=True, error_model="numpy")


@compiled
def spread(blocks: NDArray, dx: int) -> NDArray:
    """A value for each pixel, which is 0 where a link of `dx` columns would leave the picture."""
    rows, columns = blocks.shape
    out = np.empty((rows * BLOCK, columns * BLOCK), np.float32)
    line = np.empty(columns * BLOCK, np.float32)
    for row in range(rows):
        for x in range(len(line)):
            line[x] = blocks[row, x // BLOCK] if 0 <= x + dx < len(line) else 0
        for y in range(row * BLOCK, (row + 1) * BLOCK):
            for x in range(len(line)):
                out[y, x] = line[x]
    return out.ravel()


@compiled
def gather(pixels: NDArray, dx: int, blocks: NDArray) -> None:
    """The transpose of `spread`."""
    rows, columns = blocks.shape
    grid = pixels.reshape(rows * BLOCK, columns * BLOCK)
    for row in range(rows):
        line = np.zeros(columns * BLOCK, np.float32)
        for y in range(row * BLOCK, (row + 1) * BLOCK):
            for x in range(len(line)):
                line[x] += grid[y, x]
        for x in range(max(-dx, 0), len(line) - max(dx, 0)):
            blocks[row, x // BLOCK] += line[x]


@compiled
def exchange(values: NDArray, flux: NDArray, offset: int, out: NDArray) -> None:
    for i in range(len(out)):
        out[i] = values[i] + flux[i]
    far = out[offset:]
    for i in range(len(far)):
        far[i] -= flux[i]


@compiled
def run(depth: NDArray, span: NDArray, settings: NDArray) -> NDArray:
    """The flattened picture before each pass, and after the last."""
    states = np.empty((2 * len(ROUNDS) + 1, depth.size), np.float32)
    states[0] = depth.ravel()
    for index in range(len(ROUNDS)):
        threshold = spread(settings[index, 2], 0) + spread(settings[index, 3], 0) * span.ravel()
        for half in range(2):
            dy, dx = ROUNDS[index, half]
            offset, rate = dy * depth.shape[1] + dx, spread(settings[index, half], dx)
            near, flux = states[2 * index + half], np.zeros(depth.size, np.float32)
            far = near[offset:]
            for i in range(len(far)):
                step = far[i] - near[i]
                room = max(threshold[i] - abs(step), np.float32(0))
                flux[i] = rate[i] * min(max(step, -room), room)
            exchange(near, flux, offset, states[2 * index + half + 1])
    return states


@compiled
def run_back(states: NDArray, span: NDArray, settings: NDArray, gradient: NDArray) -> NDArray:
    """The gradient of the settings, given that of the result."""
    found, near_gradient = np.zeros_like(settings), gradient.copy().ravel()
    for index in range(len(ROUNDS) - 1, -1, -1):
        threshold = spread(settings[index, 2], 0) + spread(settings[index, 3], 0) * span.ravel()
        by_threshold = np.zeros(span.size, np.float32)
        for half in (1, 0):
            dy, dx = ROUNDS[index, half]
            offset, rate = dy * span.shape[1] + dx, spread(settings[index, half], dx)
            near, by_rate, by_step = states[2 * index + half], np.zeros_like(rate), np.zeros_like(rate)
            far, far_gradient = near[offset:], near_gradient[offset:]
            for i in range(len(far)):
                step, by_flux = far[i] - near[i], near_gradient[i] - far_gradient[i]
                room = max(threshold[i] - abs(step), np.float32(0))
                rising = np.float32(abs(step) < room)
                falling = np.float32(room > 0) - rising
                by_rate[i] = by_flux * min(max(step, -room), room)
                by_threshold[i] += by_flux * rate[i] * np.copysign(falling, step)
                by_step[i] = by_flux * rate[i] * (falling - rising)
            exchange(near_gradient.copy(), by_step, offset, near_gradient)
            gather(by_rate, dx, found[index, half])
        gather(by_threshold, 0, found[index, 2])
        gather(by_threshold * span.ravel(), 0, found[index, 3])
    return found


class Diffusion(torch.autograd.Function):
    """Of depth and span (N, 1, H, W), and settings (N, round, 4, H / 8, W / 8). Only the settings get a gradient."""

    @staticmethod
    def forward(saved: Any, depth: Tensor, span: Tensor, settings: Tensor) -> Tensor:  # noqa: ANN401
        saved.spans, saved.settings = span[:, 0].contiguous().numpy(), settings.detach().contiguous().numpy()
        saved.states = [run(*one) for one in zip(depth[:, 0].contiguous().numpy(), saved.spans, saved.settings)]
        return torch.from_numpy(np.stack([states[-1] for states in saved.states])).view(depth.shape)

    @staticmethod
    def backward(saved: Any, *gradients: Tensor) -> tuple[None, None, Tensor]:  # noqa: ANN401
        each = zip(saved.states, saved.spans, saved.settings, gradients[0][:, 0].contiguous().numpy())
        return None, None, torch.from_numpy(np.stack([run_back(*one) for one in each]))
