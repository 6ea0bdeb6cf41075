"""The judge: from a first frame and what its stream tells, the kind of depth and how coarsely it was coded.

`src/analysis/qp_estimation` draws the same conclusions from its outputs.
"""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import cross_entropy, pad, smooth_l1_loss

from . import evidence
from .dataset import Example
from .kinds import KINDS, enlarged
from .network import Layer, Network, Shape

LAYERS = [Layer(Shape.POINT, 64, relu=True), Layer(Shape.POINT, 48, relu=True), Layer(Shape.POINT, 16)]
FAMILIES = ("adaptive", "avc", "vp9", "av1")
# Added to a first picture's QP, each gives the constant HEVC QP that does as much damage. `offsets` measures them.
OFFSETS = {"fixed": 0, "adaptive": -2, "avc": 6, "vp9": 6, "av1": 6}
HINTS, CONTEXT = 7, 13
# With no QP to be had, the estimate is a low quantile, so that doubt leads to little filtering.
QUANTILE = 0.25
MIN_GUESSED_QP = 14


@dataclass
class Verdicts:
    """For each example: with its stream's hints at index 0, and without them at index 1."""

    qp: NDArray
    context: NDArray


def equivalent_qp(example: Example) -> float:
    return float(np.clip(np.floor(example.qp + OFFSETS[example.coding.family] + 0.5), 0, 51))


def hints(family: str | None, qp: float, bits: int) -> list[float]:
    """`family` is None where the stream tells nothing."""
    return [(qp - 30) / 12 if family else 0, family is None, *(family == name for name in FAMILIES), bits > 8]


def squared_error(example: Example) -> float:
    return float(np.mean(np.square(example.levels(example.coded) - example.levels(example.truth))))


def offsets(examples: list[Example]) -> dict[str, float]:
    """Fits the logarithm of the error to the QP, with an intercept for each family and for each kind."""
    rows = [[e.qp, *(e.coding.family == f for f in FAMILIES), *(e.kind == k for k in KINDS)] for e in examples]
    fit = np.linalg.lstsq(np.array(rows, float), [np.log(squared_error(e) + 0.01) for e in examples])[0]
    return {family: round(float(value / fit[0]), 1) for family, value in zip(FAMILIES, fit[1:])}


def roughness(frame: NDArray) -> float:
    return float(np.log2(np.abs(cv2.Laplacian(frame, cv2.CV_32F)).mean() + 0.02))


def cases(examples: list[Example], cache: Path) -> tuple[Tensor, Tensor, Tensor]:
    """Evidence, hints and answers, each as (example, way, ...).

    The ways are: hinted, blind, never coded, and never coded but enlarged.
    """
    if not cache.exists() or len(np.load(cache)) != len(examples):
        rng = np.random.default_rng(0)
        frames = (
            (e.levels(e.first), e.levels(e.first_truth), enlarged(rng, e.levels(e.first_truth))) for e in examples
        )
        np.save(cache, [[evidence.evidence(frame) for frame in three] for three in frames])

    told, answers = [], []
    for e in examples:
        qp, blind, kind = equivalent_qp(e), hints(None, 0, e.coding.bits), KINDS.index(e.kind)
        damage = np.log2(squared_error(e) + 0.01) / 3
        lost = roughness(e.levels(e.truth[0])) - roughness(e.levels(e.coded[0]))
        told.append([hints(e.coding.family, qp, e.coding.bits), blind, blind, blind])
        uncoded = [[0, seems, np.log2(0.01) / 3, 0] for seems in (kind, KINDS.index("soft"))]
        answers.append([[qp, kind, damage, lost]] * 2 + uncoded)
    found = torch.from_numpy(np.load(cache)[:, [0, 0, 1, 2]])
    return found, torch.from_numpy(np.array(told, np.float32)), torch.from_numpy(np.array(answers, np.float32))


def outputs(network: Network, found: Tensor, told: Tensor) -> Tensor:
    """The QP over 16, four logits of the kind, the error's size, and how much roughness the coding took away."""
    inputs = pad(torch.cat([found, told], -1).reshape(-1, evidence.COUNT + HINTS), (0, 1))
    return network(inputs.T[None, :, None], torch.zeros(1, 0))[0, :7, 0].T


def loss(out: Tensor, answers: Tensor) -> Tensor:
    miss = answers[:, 0] / 16 - out[:, 0]
    pinball = torch.maximum(QUANTILE * miss, (QUANTILE - 1) * miss).mean()
    kind = cross_entropy(out[:, 1:5], answers[:, 1].long(), label_smoothing=0.05)
    return 6 * pinball + 0.5 * kind + smooth_l1_loss(out[:, 5:], answers[:, 2:], beta=0.2) * 2


def fit(found: Tensor, told: Tensor, answers: Tensor, steps: int = 8000) -> Network:
    network = Network(evidence.COUNT + HINTS + 1, 0, LAYERS)
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.1, fused=True)
    found, told, answers = (part.flatten(0, 1) for part in (found, told, answers))
    for step in range(steps):
        optimizer.param_groups[0]["lr"] = 6e-3 * (1 - step / steps)
        batch = torch.randint(len(found), (256,))
        # Noise keeps it from learning the examples by heart, which would make the filters trust it too far.
        noisy = found[batch] + 0.1 * torch.randn(256, evidence.COUNT)
        optimizer.zero_grad()
        loss(outputs(network, noisy, told[batch]), answers[batch]).backward()
        optimizer.step()
        network.clip()
    return network


def conclude(network: Network, found: Tensor, told: Tensor) -> tuple[Tensor, Tensor]:
    """The QP, and the context that the filters' networks get."""
    with torch.no_grad():
        out = outputs(network, found, told)
    told = told.reshape(-1, HINTS).clone()
    qp = torch.where(told[:, 1] > 0, 16 * out[:, 0], 12 * told[:, 0] + 30).round().clamp(0, 51)
    told[:, 0] = (qp - 30) / 12
    return qp, torch.cat([told, out[:, 1:5].softmax(1), out[:, 5:]], 1)


def verdicts(network: Network, found: Tensor, told: Tensor) -> Verdicts:
    qp, context = conclude(network, found[:, :2], told[:, :2])
    return Verdicts(qp.reshape(-1, 2).numpy(), context.reshape(-1, 2, CONTEXT).numpy())


def report(network: Network, found: Tensor, told: Tensor, answers: Tensor) -> None:
    qp, context = (part.unflatten(0, (-1, 4)) for part in conclude(network, found, told))
    is_right = context[:, 0, HINTS : HINTS + len(KINDS)].argmax(1) == answers[:, 0, 1]
    misses = np.percentile(qp[:, 1] - answers[:, 1, 0], [5, 50, 95])
    print(f"judge: the kind is right in {is_right.float().mean():.0%}; QP guessed less QP at 5, 50 and 95 %: {misses};")
    plain, grown = (qp[:, 2:] >= MIN_GUESSED_QP).sum(0).tolist()
    print(f"  of {len(qp)} frames that were never coded, {plain} are taken for coded, and {grown} once enlarged")
