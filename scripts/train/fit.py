"""The training loop."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor

from .network import Network, save


@dataclass
class Schedule:
    steps: int
    rate: float
    checkpoint: Path


def mixed_precision() -> torch.autocast:
    """While training, convolutions take 16-bit floats on a CPU that has instructions for them. That is faster."""
    return torch.autocast("cpu", enabled=torch.is_grad_enabled() and torch.cpu._is_avx512_bf16_supported())


def orthogonal(update: Tensor) -> Tensor:
    """Brings a matrix's singular values near 1 by Newton-Schulz steps, as the Muon optimizer does."""
    tall = update.shape[0] > update.shape[1]
    x = (update.T if tall else update) / (update.norm() + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x.T if tall else x


class Optimizer:
    """Muon for the weights of every layer but the last, Adam for the rest."""

    def __init__(self, network: Network) -> None:
        self.hidden = [layer.get_parameter("weight") for layer in network.convolutions[:-1]]
        self.momenta = [torch.zeros_like(weight) for weight in self.hidden]
        rest = [p for p in network.parameters() if all(p is not weight for weight in self.hidden)]
        self.adam = torch.optim.Adam(rest, fused=True)

    @torch.no_grad()
    def step(self, rate: float) -> None:
        self.adam.param_groups[0]["lr"] = rate / 2
        self.adam.step()
        for weight, momentum in zip(self.hidden, self.momenta):
            assert weight.grad is not None
            momentum.lerp_(weight.grad, 0.05)
            update = orthogonal(weight.grad.lerp(momentum, 0.95).flatten(1))
            weight.mul_(1 - 0.02 * rate).sub_(update.view_as(weight), alpha=rate * 0.2 * max(update.shape) ** 0.5)


def fit(network: Network, next_loss: Callable[[], Tensor], schedule: Schedule) -> None:
    """The rate falls linearly to zero. Every 200 steps the weights are written, and a later call goes on from there."""
    state, first = schedule.checkpoint.with_suffix(".state"), 0
    if state.exists():
        first, weights = torch.load(state)
        network.load_state_dict(weights)
    optimizer, start, losses = Optimizer(network), time.monotonic(), []
    for step in range(first, schedule.steps):
        network.zero_grad()
        loss = next_loss()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step(schedule.rate * min((step - first + 1) / 50, 1 - step / schedule.steps))
        network.clip()

        losses.append(loss.item())
        if (step + 1) % 200 == 0 or step + 1 == schedule.steps:
            save(network, schedule.checkpoint)
            torch.save((step + 1, network.state_dict()), state.with_suffix(".part"))
            state.with_suffix(".part").rename(state)
            print(
                f"step {step + 1}, {time.monotonic() - start:.0f} s: loss {sum(losses) / len(losses):.4f}", flush=True
            )
            losses.clear()
