"""The networks with which `restore` upsamples. `src/filter/restore/samples.rs` computes the same inputs."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import pixel_shuffle

from . import features, resample, restore, shrunk
from .features import STEP, box, compand
from .fit import mixed_precision
from .judge import HINTS
from .kinds import KINDS
from .network import Network
from .shrunk import Shrunk

CHANNELS, CONTEXT = 36, 4
BATCH, PATCH, PATCHES_PER_FRAME = 8, 96, 2
RIDGE, CAUTION = 25, 2


@dataclass
class Samples:
    """Small depth as the network gets it: cleaned if it was coded, and with what was concluded of it."""

    depth: NDArray
    stored: NDArray
    are_points: bool
    qp: float | None
    # If it was coded: the judge's odds that it is soft, and that it is sharp.
    odds: tuple[float, float] = (0, 0)

    def context(self, size: tuple[int, ...]) -> NDArray:
        scale = np.sqrt(size[0] * size[1] / self.depth.size)
        rest = [self.are_points, 0, 0] if self.qp is None else [*self.odds, (self.qp - 30) / 12]
        return np.array([np.log2(scale) - 2, *rest], np.float32)

    def floor(self) -> float:
        """Added to spans, so that rounding and coding errors do not look like edges."""
        return 2 + (0 if self.qp is None else 3 * features.unit(self.qp))


def cleaned(example: Shrunk, qp: float, context: NDArray, auto: Network, cleaner: Network) -> Samples:
    """Coded depth after `restore` at its own size."""
    assert example.coded is not None
    height, width = example.small.shape
    margins = ((0, 0), (0, -height % 8), (0, -width % 8))
    colour = cv2.resize(example.colour, (width, height), interpolation=cv2.INTER_AREA)
    coded, colour = np.pad(example.coded.coded, margins, "edge"), np.pad(colour[None], (*margins, (0, 0)), "edge")
    prepared = restore.prepare(replace(example.coded, coded=coded, colour=colour), qp, context, auto)
    depth = restore.on_frames(cleaner, prepared, 1)[0, :height, :width]
    soft, sharp = (float(context[HINTS + KINDS.index(kind)]) for kind in ("soft", "sharp"))
    return Samples(np.ascontiguousarray(depth), example.small, False, qp, (soft, sharp))


def untrained() -> Network:
    network = Network(CHANNELS, CONTEXT, [replace(layer, at_edges=False) for layer in restore.BEST.layers])
    torch.nn.init.zeros_(network.convolutions[-1].get_parameter("weight"))
    return network


def slopes(depth: NDArray, ycc: NDArray) -> NDArray:
    """How depth changes with each of Y, Cb and Cr, by ridge regression over 3x3 samples."""
    planes = np.concatenate([ycc, depth[None]]).astype(np.float64)
    means = [box(plane, 3) for plane in planes]
    cov = {(a, b): box(planes[a] * planes[b], 3) - means[a] * means[b] for a in range(3) for b in range(a, 4)}
    a, d, f = (cov[i, i] + RIDGE for i in range(3))
    b, c, e = cov[0, 1], cov[0, 2], cov[1, 2]
    inverse = np.array(
        [
            [d * f - e * e, c * e - b * f, b * e - c * d],
            [c * e - b * f, a * f - c * c, b * c - a * e],
            [b * e - c * d, b * c - a * e, a * d - b * b],
        ]
    )
    determinant = a * inverse[0, 0] + b * inverse[0, 1] + c * inverse[0, 2]
    return ((inverse * np.array([cov[i, 3] for i in range(3)])).sum(1) / determinant).astype(np.float32)


class Frame:
    """What is computed at the depth's size, from which the inputs of any window follow."""

    def __init__(self, samples: Samples, colour: NDArray) -> None:
        self.samples, self.ycc = samples, features.to_ycc(colour)
        depth, window = samples.depth, np.ones((3, 3), np.uint8)
        small_ycc = resample.shrink(self.ycc, depth.shape, "points" if samples.are_points else "area")
        self.sharp = np.concatenate([depth[None], small_ycc])
        extremes = [cv2.dilate(depth, window), cv2.erode(depth, window)]
        self.smooth = np.concatenate([extremes, slopes(depth, small_ycc)])

    def inputs(self, window: tuple[slice, slice]) -> tuple[NDArray, NDArray, NDArray]:
        """The input bytes, the four planes that the network's outputs weigh, and the plane that they are added to."""
        samples, size = self.samples, self.ycc.shape[1:]

        def enlarged(planes: NDArray, kernel: str) -> NDArray:
            return resample.enlarge(planes, size, kernel, samples.are_points, window)

        sharp, (high, low, *weights) = enlarged(self.sharp, "bicubic"), enlarged(self.smooth, "bilinear")
        base, detail = sharp[0], self.ycc[:, *window] - sharp[1:]
        nearest, span = enlarged(samples.stored, "nearest") - base, high - low + samples.floor()
        guess = (np.array(weights) * detail).sum(0).clip(-span, span)
        planes = [
            (2 * base - high - low) / span,
            0.25 * compand(high - low),
            4 * nearest / span,
            3 * guess / span,
            *(gain * compand(plane) for gain, plane in zip((0.3, 0.5, 0.5), detail)),
            0.5 * compand(nearest),
        ]

        height, width = (side // 2 for side in base.shape)
        inputs = np.zeros((height, width, CHANNELS), np.float32)
        inputs[..., :4] = samples.context(size)
        inputs[..., 4:] = (
            np.stack(planes).reshape(-1, height, 2, width, 2).transpose(1, 3, 0, 2, 4).reshape(height, width, -1)
        )
        bases = np.stack([span, high - base, low - base, guess])
        return np.clip(np.rint(inputs * STEP), -127, 127).astype(np.int8), bases, base[None]


def result(
    network: Network, inputs: Tensor, bases: Tensor, base: Tensor, context: Tensor, busy: Tensor | None = None
) -> Tensor:
    with mixed_precision():
        head = network(inputs.permute(0, 3, 1, 2) / STEP, context, busy)
    return base + (pixel_shuffle(head.float(), 2).contiguous() / 8 * bases).sum(1, keepdim=True)


def on_frame(network: Network, samples: Samples, colour: NDArray) -> tuple[NDArray, NDArray]:
    """The network's result, and the bicubic enlargement."""
    parts = (*Frame(samples, colour).inputs(np.s_[:, :]), samples.context(colour.shape[:2]))
    inputs, bases, base, context = (torch.from_numpy(part[None]) for part in parts)
    busy = features.uneven(base, 1 if samples.qp is None else features.unit(samples.qp))
    with torch.no_grad():
        found = result(network, inputs, bases, base, context, busy)[0, 0].numpy()
    low = cv2.erode(samples.depth, np.ones((3, 3), np.uint8))
    found = np.maximum(found, resample.enlarge(low, found.shape, "nearest", samples.are_points, np.s_[:, :]))
    return found.clip(samples.stored.min(), samples.stored.max()), parts[2][0]


def windows(rng: Generator, example: Shrunk) -> list[tuple[slice, slice]]:
    """Patches, mostly where the depth has edges."""
    truth = example.truth.astype(np.float32)
    edges = cv2.resize(
        np.minimum(np.abs(cv2.Laplacian(truth, cv2.CV_32F)), 30), None, fx=1 / 8, fy=1 / 8, interpolation=cv2.INTER_AREA
    )
    cells = PATCH // 8
    odds = cv2.blur(edges, (cells, cells), anchor=(0, 0))[: 1 - cells, : 1 - cells].astype(np.float64) + 0.05
    drawn = np.unravel_index(rng.choice(odds.size, PATCHES_PER_FRAME, p=odds.ravel() / odds.sum()), odds.shape)
    # Patches keep to the grid as whole frames do, so the network can learn where in a sample a pixel lies.
    corners = 8 * np.array(drawn).T
    return [np.s_[y : y + PATCH, x : x + PATCH] for y, x in corners]


def mirror(rng: Generator) -> Callable[[NDArray], NDArray]:
    """One of the eight ways to turn a picture over."""
    flips, is_transposed = np.s_[:: rng.choice([1, -1]), :: rng.choice([1, -1])], rng.random() < 0.3
    return lambda plane: np.ascontiguousarray(plane[flips].swapaxes(0, 1) if is_transposed else plane[flips])


def recoloured(rng: Generator, colour: NDArray) -> NDArray:
    """In another order of channels. A few textures are put upside down, so that none is trusted blindly."""
    return colour[:: -1 if rng.random() < 0.03 else 1, :, rng.permutation(3)]


def draw_uncoded(rng: Generator, stills: list[tuple[NDArray, NDArray]]) -> tuple[Shrunk, Samples]:
    """A few examples have a wrong verdict on their sampling."""
    truth, colour = map(mirror(rng), stills[rng.integers(len(stills))])
    example = shrunk.shrunk(rng, truth, recoloured(rng, colour))
    return example, Samples(example.small, example.small, example.are_points != (rng.random() < 0.03), None)


def draw_coded(rng: Generator, examples: list[tuple[Shrunk, Samples]]) -> tuple[Shrunk, Samples]:
    example, samples = examples[rng.integers(len(examples))]
    truth, colour, depth, stored = map(mirror(rng), (example.truth, example.colour, samples.depth, samples.stored))
    return Shrunk(truth, recoloured(rng, colour), stored, False), replace(samples, depth=depth, stored=stored)


def batches(rng: Generator, draw: Callable[[], tuple[Shrunk, Samples]], network: Network) -> Callable[[], Tensor]:
    """Gives the loss on a new batch at each call."""

    def cut() -> list[tuple]:
        example, samples = draw()
        frame, context = Frame(samples, example.colour), samples.context(example.truth.shape)
        return [(*frame.inputs(w), context, example.truth[w][None].astype(np.float32)) for w in windows(rng, example)]

    def next_loss() -> Tensor:
        patches = [patch for _ in range(BATCH // PATCHES_PER_FRAME) for patch in cut()]
        inputs, bases, base, context, truth = (torch.from_numpy(np.stack(part)) for part in zip(*patches))
        error = (result(network, inputs, bases, base, context) - truth)[..., 4:-4, 4:-4]
        # Each patch counts by its own error, so that those with tall edges do not outweigh the rest. The
        # absolute error favours clean steps over the ledges and ramps that hedge.
        before = (base - truth).square().mean((1, 2, 3)).sqrt()
        after = (error.square().mean((1, 2, 3)) + 0.1).sqrt()
        harm = (after - (before.square() + 0.1).sqrt()).relu()
        costs = after + 0.4 * error.abs().mean((1, 2, 3)) + CAUTION * harm
        return (costs / (before + 4).sqrt()).mean()

    return next_loss
