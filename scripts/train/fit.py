"""The training loop."""

import time
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from .network import Network, correction, export

BATCH, RATE, VIEW_WEIGHT = 16, 2e-3, 1.5
# Training in bfloat16 is over twice as fast where the processor has it, and far slower where it does not.
HALF: bool = torch.cpu._is_avx512_bf16_supported()


def losses(network: Network, batch: NDArray) -> Tensor:
    """The depth error and the stand-in for the rendered view's error, both relative to the coded frame's."""
    inputs, planes, scalars = (torch.from_numpy(batch[name].copy()) for name in ("inputs", "planes", "scalars"))
    planes, scalars = planes.float(), scalars[:, :, None, None]
    with torch.autocast("cpu", torch.bfloat16, enabled=HALF and torch.is_grad_enabled()):
        coefficients = network(inputs)
    error = correction(coefficients.float(), planes[:, :3], scalars[:, 0]) - planes[:, 3]
    squared = error * error
    view = planes[:, 4] * squared / (4 + error.abs())  # dataset.displacement
    return torch.stack([(squared * scalars[:, 1]).mean(), (view * scalars[:, 2]).mean()])


def orthogonal(update: Tensor) -> Tensor:
    """Brings a matrix's singular values near 1 by Newton-Schulz steps, as the Muon optimizer does."""
    tall = update.shape[0] > update.shape[1]
    x = ((update.T if tall else update) / (update.norm() + 1e-12)).to(torch.bfloat16 if HALF else torch.float32)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return (x.T if tall else x).float()


def validate(network: Network, patches: NDArray) -> list[float]:
    """The dB by which each loss lies below the coded frame's."""
    with torch.no_grad():
        mean = torch.stack([losses(network, patches[i : i + 32]) for i in range(0, len(patches), 32)]).mean(0)
    return [round(float(-10 * torch.log10(m)), 3) for m in mean]


def fit(network: Network, patches: NDArray, held_out: NDArray, steps: int, seed: int, output: Path) -> None:
    """Muon for the hidden weights, Adam for the rest, with a rate that falls linearly to zero.

    The weights are written to `output` twenty times on the way, and at the end.
    """
    rng, start = np.random.default_rng(seed), time.monotonic()
    hidden = [p for p in network.parameters() if p.ndim == 4 and p is not network.head.weight]
    adam = torch.optim.Adam([p for p in network.parameters() if all(p is not h for h in hidden)], fused=True)
    momenta = [torch.zeros_like(p) for p in hidden]
    for step in range(steps):
        rate = RATE * min((step + 1) / 100, 1 - step / steps)
        network.zero_grad()
        depth, view = losses(network, patches[rng.integers(len(patches), size=BATCH)])
        (depth + VIEW_WEIGHT * view).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        adam.param_groups[0]["lr"] = rate / 2
        adam.step()
        with torch.no_grad():
            for weight, momentum in zip(hidden, momenta):
                assert weight.grad is not None
                momentum.lerp_(weight.grad, 0.05)
                update = orthogonal(weight.grad.lerp(momentum, 0.95).flatten(1))
                weight.mul_(1 - 0.05 * rate).sub_(update.view_as(weight), alpha=rate * 0.2 * max(update.shape) ** 0.5)
        if (step + 1) % max(steps // 20, 1) == 0 or step + 1 == steps:
            export(network, output)
            print(
                f"step {step + 1}, {time.monotonic() - start:.0f} s: depth and view {validate(network, held_out)} dB",
                flush=True,
            )
