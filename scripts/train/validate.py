"""Scores a filter on whole frames of examples that it was not trained on."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .dataset import Example
from .kinds import KINDS


def gain(example: Example, result: NDArray) -> float:
    """The mean of the frames' gains in dB, once the result is rounded to the example's bits."""
    peak = 2**example.coding.bits - 1
    rounded = np.floor(result * (peak / 255) + 0.5).clip(0, peak)
    before, after = (np.square(x - example.truth).mean((1, 2)) + 1e-3 for x in (np.float32(example.coded), rounded))
    return float(np.mean(10 * np.log10(before / after)))


def report(title: str, examples: list[Example], run: Callable[[int], NDArray]) -> NDArray:
    """`run` filters the example with a given index."""
    gains = np.array([gain(example, run(index)) for index, example in enumerate(examples)])
    names = np.array([example.kind if example.shift is None else "pairs" for example in examples])
    means = ", ".join(f"{name} {gains[names == name].mean():+.3f}" for name in (*KINDS, "pairs") if name in names)
    losses = f"{np.sum(gains < -0.15)} of {len(gains)} lose over 0.15 dB, the worst {gains.min():+.2f}"
    print(f"{title}: {means}; {losses}", flush=True)
    return gains
