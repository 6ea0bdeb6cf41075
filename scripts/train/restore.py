"""`restore`: a two-level U-Net on 2x2 folded pixels, which corrects the result of `auto`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import pixel_shuffle

from . import features, gate, patches
from .dataset import Example
from .fit import mixed_precision
from .judge import CONTEXT, Verdicts
from .network import Layer, Network, Shape, load

BATCH, PAIR_SHARE, CAUTION = 12, 0.3, 1.5
# Of the costs in `patches`: for other kinds of depth, and for sharp depth.
EMPHASIS = ((1, 0.2, 0.05), (1, 0.6, 0.3))
# The share of a pupil's loss that is measured against its teacher's result, and not against the truth.
TAUGHT_SHARE = 0.5


def block(channels: int, at_edges: bool = False) -> list[Layer]:
    return [Layer(Shape.SAME, channels, True, 0, at_edges), Layer(Shape.SAME, channels, False, 2, at_edges)]


@dataclass(frozen=True)
class Preset:
    """The spans are in units of the coding error, as in `src/filter/restore/preset.rs`."""

    inputs: int
    layers: list[Layer]
    flat_span: float
    edge_span: float | None = None

    def untrained(self) -> Network:
        network = Network(self.inputs, CONTEXT, self.layers)
        torch.nn.init.zeros_(network.convolutions[-1].get_parameter("weight"))
        return network

    def started_from(self, path: Path) -> Network:
        network = self.untrained()
        network.load_state_dict(load(path).state_dict())
        return network


BEST = Preset(
    features.CHANNELS,
    [
        Layer(Shape.SAME, 32, relu=True),
        *block(32, at_edges=True),
        Layer(Shape.DOWN, 48, relu=True),
        *block(48),
        *block(48, at_edges=True),
        Layer(Shape.UP, 32, skip=6),
        *block(32, at_edges=True),
        Layer(Shape.SAME, 16),
    ],
    flat_span=1,
    edge_span=5,
)
FAST = Preset(
    features.CHANNELS_OF_ONE_VIEW,
    [
        Layer(Shape.SAME, 16, relu=True),
        Layer(Shape.DOWN, 32, relu=True),
        *block(32),
        Layer(Shape.UP, 16, relu=True, skip=4),
        Layer(Shape.SAME, 16),
    ],
    flat_span=3,
)


def corrected(network: Network, inputs: Tensor, bases: Tensor, depth: Tensor, qp: Tensor, context: Tensor) -> Tensor:
    """`depth` plus an offset, plus moves toward the local maximum, the local minimum and the coded value."""
    preset = FAST if network.inputs == FAST.inputs else BEST
    unit = gate.unit(qp)
    busy = features.uneven(depth / unit, preset.flat_span)
    edges = None if preset.edge_span is None else features.uneven(depth / unit, preset.edge_span)
    given = inputs[..., : network.inputs].permute(0, 3, 1, 2) * (busy / features.STEP)
    head = network(given, context, busy, edges).float()
    coefficients = pixel_shuffle(head, 2).contiguous() / 8
    return depth + 4 * unit * coefficients[:, :1] + (coefficients[:, 1:] * bases).sum(1, keepdim=True)


@dataclass
class Prepared:
    """An example after `auto`, with what the other view shows of each of its frames, if it is a pair."""

    example: Example
    qp: float
    context: NDArray
    change: NDArray
    seen: list[NDArray]

    def inputs(self, frame: int, window: tuple[slice, slice], uses: int, colour: NDArray | None = None) -> tuple:
        """The features, the bases and `auto`'s result. `uses` counts the texture and the other view."""
        coded = self.example.levels(self.example.coded[frame][window])
        depth = coded + self.change[frame][window]
        ycc = features.to_ycc(self.example.colour[frame][window] if colour is None else colour) if uses else None
        seen, side = (self.seen[frame][:, *window], 2 * frame - 1) if uses == 2 else (None, 0)
        return *features.features(coded, depth, self.qp, ycc, seen, side), depth[None]


def prepare(example: Example, qp: float, context: NDArray, auto: Network, stretch: float = 1) -> Prepared:
    """`stretch` is the error of the cameras' baseline."""
    coded = example.levels(example.coded)
    depth, seen = gate.on_frames(auto, coded, qp, context), []
    if example.shift is not None:
        ycc = [features.to_ycc(colour) for colour in example.colour]
        for view in (0, 1):
            other = features.Other(depth[1 - view], ycc[1 - view], stretch * example.shift * (2 * view - 1))
            seen.append(features.stereo(depth[view], qp, ycc[view], other))
    return Prepared(example, qp, context, (depth - coded).astype(np.float16), seen)


def on_frames(network: Network, prepared: Prepared, uses: int) -> NDArray:
    results = []
    for frame in range(len(prepared.change)):
        inputs, bases, depth = (torch.from_numpy(part[None]) for part in prepared.inputs(frame, np.s_[:, :], uses))
        with torch.no_grad():
            qp, context = torch.tensor([prepared.qp]), torch.from_numpy(prepared.context[None])
            results.append(corrected(network, inputs, bases, depth, qp, context)[0, 0].numpy())
    return np.stack(results)


def batches(
    rng: Generator,
    examples: list[Example],
    verdicts: Verdicts,
    auto: Network,
    network: Network,
    teacher: Network | None,
) -> Callable[[], Tensor]:
    """Gives the loss on a new batch at each call. Some patches lack inputs or have misleading ones, as in use."""
    sees_other_view = network.inputs == features.CHANNELS
    pools = [[i for i, e in enumerate(examples) if (e.shift is not None) == is_pair] for is_pair in (False, True)]

    @cache
    def prepared(index: int) -> Prepared:
        way, stretch = int(rng.random() < gate.BLIND_SHARE), rng.uniform(0.9, 1.1) if rng.random() < 0.06 else 1
        return prepare(examples[index], float(verdicts.qp[index, way]), verdicts.context[index, way], auto, stretch)

    @cache
    def places(index: int, frame: int) -> list[tuple[int, int, NDArray]]:
        return patches.places(rng, examples[index], frame, 24 if examples[index].shift is None else 96)

    def cut() -> tuple:
        pool = pools[int(rng.random() < PAIR_SHARE)]
        index = pool[rng.integers(len(pool))]
        example, ready, frame = examples[index], prepared(index), int(rng.integers(len(examples[index].coded)))
        y, x, weights = places(index, frame)[rng.integers(len(places(index, frame)))]
        window = np.s_[y : y + patches.PATCH, x : x + patches.PATCH]
        uses = int(rng.choice(3, p=[0.06, 0.42, 0.52] if ready.seen and sees_other_view else [0.2, 0.8, 0]))
        colour = example.colour[frame][window]
        is_unrelated = uses == 1 and rng.random() < 0.03
        planes = [example.levels(samples[frame][window]) for samples in (example.coded, example.truth)]
        targets = np.stack([*planes, patches.sensitivity(colour)])
        emphasis = np.array(EMPHASIS[example.kind == "sharp"], np.float32)
        given = ready.inputs(frame, window, uses, colour[::-1, ::-1] if is_unrelated else None)
        return *given, targets, weights, example.step, emphasis, np.float32(ready.qp), ready.context

    def next_loss() -> Tensor:
        batch = (torch.from_numpy(np.stack(part)) for part in zip(*(cut() for _ in range(BATCH))))
        inputs, bases, depth, planes, weights, step, emphasis, qp, context = batch
        targets = patches.Targets(planes[:, :1], planes[:, 1:2], planes[:, 2:], weights, step)
        with mixed_precision():
            result = corrected(network, inputs, bases, depth, qp, context)
        loss = patches.loss(result, targets, emphasis, CAUTION)
        if teacher is None:
            return loss
        with mixed_precision(), torch.no_grad():
            taught = corrected(teacher, inputs, bases, depth, qp, context)
        return loss.lerp(patches.distance(result, taught, targets, emphasis), TAUGHT_SHARE)

    return next_loss
