"""`auto`: passes of edge-stopped diffusion, whose rates and thresholds a small network sets for each 8x8 block.

`src/filter/auto` computes the same in 16-bit integers.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import avg_pool2d, max_pool2d, pad, pixel_unshuffle

from . import patches
from .dataset import Example
from .diffusion import ROUNDS, Diffusion
from .judge import CONTEXT, Verdicts
from .network import Layer, Network, Shape

BATCH, PLACES, BLIND_SHARE, CAUTION = 32, 24, 0.15, 2.0
# Of the costs in `patches`: for other kinds of depth, and for sharp depth.
EMPHASIS = ((1, 0.25, 0.1), (1, 0.7, 0.5))
LAYERS = [Layer(Shape.POINT, 16, relu=True), Layer(Shape.SAME, 16, relu=True), Layer(Shape.POINT, 4 * len(ROUNDS))]


def unit(qp: Tensor) -> Tensor:
    """The size of coding errors at `qp`, relative to QP 36."""
    return torch.exp2((qp.clamp(6, 51) - 36) / 10)[:, None, None, None]


def untrained() -> Network:
    network = Network(32, CONTEXT, LAYERS)
    torch.nn.init.normal_(network.convolutions[-1].get_parameter("weight"), std=0.02)
    torch.nn.init.zeros_(network.convolutions[-1].get_parameter("bias"))
    return network


def rough_log2(x: Tensor) -> Tensor:
    """Exact at powers of two and linear between them: a float's own bits."""
    return x.view(torch.int32) / 2**23 - 127


def features(depth: Tensor, scale: Tensor) -> tuple[Tensor, Tensor]:
    """Eight measures of each 4x4 cell, folded into blocks; and each pixel's range over 3x3."""
    around = pad(depth, (1, 1, 1, 1), "replicate")
    height, width = depth.shape[2:]

    def step(dy: int, dx: int) -> Tensor:
        return around[:, :, 1 + dy : 1 + dy + height, 1 + dx : 1 + dx + width] - depth

    right, down = step(0, 1), step(1, 0)
    sizes = torch.cat([right, down, step(1, 1), step(1, -1), right + step(0, -1), down + step(-1, 0)], 1).abs_()
    extremes = []
    for pick in (torch.maximum, torch.minimum):
        rows = pick(pick(around[:, :, :-2], around[:, :, 1:-1]), around[:, :, 2:])
        extremes.append(pick(pick(rows[..., :-2], rows[..., 1:-1]), rows[..., 2:]))
    span = extremes[0] - extremes[1]
    greatest = max_pool2d(torch.cat([span, torch.maximum(sizes[:, :1], sizes[:, 1:2])], 1), 4)
    cells = torch.cat([avg_pool2d(sizes, 4), greatest], 1)
    # Channels go by row of cells, group of four measures, cell and measure.
    folded = pixel_unshuffle(rough_log2(cells / scale + 0.125) * 0.4, 2).unflatten(1, (2, 4, 2, 2))
    return folded.permute(0, 3, 1, 4, 2, 5, 6).flatten(1, 4), span


def settings(network: Network, depth: Tensor, qp: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
    """For each block and round: two rates, a threshold, and the share of a pixel's range that is added to that."""
    with torch.no_grad():
        inputs, span = features(depth, unit(qp))
    out = network(inputs, context).unflatten(1, (-1, 4))
    rates = 0.5 * out[:, :, :2] / (1 + out[:, :, :2].abs())
    threshold = (8 * unit(qp)[..., None] * (1 + 0.5 * out[:, :, 2:3]).square()).clamp(max=100)
    share = 0.5 + 0.5 * (out[:, :, 3:] - 1) / (1 + (out[:, :, 3:] - 1).abs())
    return torch.cat([rates, threshold, share], 2), span


def apply(network: Network, depth: Tensor, qp: Tensor, context: Tensor) -> Tensor:
    """Filters (N, 1, H, W), whose sides are multiples of the block."""
    blocks, span = settings(network, depth, qp, context)
    return Diffusion.apply(depth, span, blocks)


def on_frames(network: Network, frames: NDArray, qp: float, context: NDArray) -> NDArray:
    """Filters (N, H, W), whose sides are multiples of the block."""
    qps, contexts = torch.full((len(frames),), qp), torch.from_numpy(context).expand(len(frames), -1)
    with torch.no_grad():
        return apply(network, torch.from_numpy(frames[:, None]), qps, contexts)[:, 0].numpy()


def batches(rng: Generator, examples: list[Example], verdicts: Verdicts, network: Network) -> Callable[[], Tensor]:
    """Gives the loss on a new batch at each call."""
    frames = [(index, frame) for index, example in enumerate(examples) for frame in range(len(example.coded))]

    @cache
    def places(index: int, frame: int) -> list[tuple[int, int, NDArray]]:
        return patches.places(rng, examples[index], frame, PLACES)

    def cut(index: int, frame: int) -> tuple:
        example, way = examples[index], int(rng.random() < BLIND_SHARE)
        y, x, weights = places(index, frame)[rng.integers(PLACES)]
        window = np.s_[frame, y : y + patches.PATCH, x : x + patches.PATCH]
        planes = [example.levels(samples[window]) for samples in (example.coded, example.truth)]
        planes.append(patches.sensitivity(example.colour[window]))
        if rng.random() < 0.3:
            planes = [plane.T for plane in planes]
        emphasis = np.array(EMPHASIS[example.kind == "sharp"], np.float32)
        return np.stack(planes), weights, example.step, emphasis, verdicts.qp[index, way], verdicts.context[index, way]

    def next_loss() -> Tensor:
        batch = [cut(*frames[index]) for index in rng.integers(len(frames), size=BATCH)]
        planes, weights, step, emphasis, qp, context = (torch.from_numpy(np.stack(part)) for part in zip(*batch))
        targets = patches.Targets(planes[:, :1], planes[:, 1:2], planes[:, 2:], weights, step)
        return patches.loss(apply(network, targets.coded, qp, context), targets, emphasis, CAUTION)

    return next_loss
