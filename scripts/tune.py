#!/usr/bin/env python3
"""Search a filter's settings on training scenes, and print the best for each condition.

The tables in src/filter come from these searches. Example: scripts/tune.py SCENES lat-rtv
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

import harness
import middlebury
from harness import Harness, mean

Setting = dict[str, float]
WHOLE = {"iterations", "radius", "passes"}
# Counts are capped for speed.
LIMITS = {"passes": 3, "prior": 1.0, "time_step": 0.1, "activity_min": 30.0, "sharpness": 1.0, "epsilon": 1.0}


@dataclass
class Trial:
    """A job's sequences, a filter with its starting point, and what to maximize."""

    label: str
    sequences: list[dict]
    spec: str
    start: Setting
    merit: Callable[[list[dict], str], float] = mean


class Tuner:
    def __init__(self, tool: Harness, scenes: list[middlebury.Pair]) -> None:
        self.tool, self.scenes, self.save = tool, scenes, tool.save

    def merits(self, trial: Trial, settings: list[Setting]) -> list[float]:
        specs = [trial.spec + ":".join(f"{key}={value:g}" for key, value in setting.items()) for setting in settings]
        tasks = self.tool.report(trial.sequences, dict(enumerate(specs)))["tasks"]
        return [trial.merit(tasks, str(i)) for i in range(len(specs))]

    def search(self, trial: Trial, rounds: int) -> None:
        """Moves each parameter up or down by a factor, together where that pays, and shrinks the factor when stuck."""
        best, factor = trial.start, 2.0
        merit = first = self.merits(trial, [best])[0]
        for _ in range(rounds):
            moves = [(key, moved(key, value, step)) for key, value in best.items() for step in (factor, 1 / factor)]
            tried = sorted(zip(self.merits(trial, [best | {key: value} for key, value in moves]), moves))
            better = [(found, move) for found, move in tried if found > merit + 1e-3 * min(abs(merit), 3)]
            if not better:
                factor = factor**0.5
                if factor < 1.1:
                    break
                continue
            together = best | dict(move for _, move in better)
            options = [(better[-1][0], best | dict([better[-1][1]]))]
            if len(better) > 1:
                options.append((self.merits(trial, [together])[0], together))
            merit, best = max(options, key=lambda option: option[0])
        print(f"{trial.label}: {merit:.4f} from {first:.4f} with {best}", flush=True)

    def single(self, make: Callable[[int, NDArray, NDArray], dict]) -> list[dict]:
        """One sequence a scene, of the middle of its left view."""
        middle = np.s_[96:480, 128:576]
        return [
            {"name": i, "views": [{"name": 1} | make(i, s.depth[0][middle], s.colour[0][middle])]}
            for i, s in enumerate(self.scenes)
        ]

    def guided(self, depth: Callable[[NDArray], NDArray | bytes], name: str) -> list[dict]:
        def view(i: int, truth: NDArray, colour: NDArray) -> dict:
            files = {"depth": depth(truth), "reference": truth, "texture": colour}
            return {
                key: self.save(f"{key}{i}.{name if key == 'depth' else 'png'}", data) for key, data in files.items()
            }

        return self.single(view)

    def upsample(self) -> Iterator[Trial]:
        for scale in (2, 4, 8, 16):
            sequences = self.guided(lambda truth: truth[scale // 2 :: scale, scale // 2 :: scale], "png")  # noqa: B023
            start = {
                "radius": scale,
                "sigma_w": 0.03,
                "sigma_d": 4,
                "epsilon_r": 0.01,
                "epsilon_s": 0.01,
                "prior": 1e-4,
                "passes": 2,
            }
            yield Trial(f"x{scale}", sequences, "mlpa=", start, lambda tasks, name: -mean(tasks, name, "mad"))

    def coded(self) -> Iterator[Trial]:
        for scale, qp in ((1, 22), (1, 31), (1, 41), (2, 22), (2, 35)):

            def code(truth: NDArray, scale: int = scale, qp: int = qp) -> bytes:
                return middlebury.x265(
                    cv2.resize(truth, None, fx=1 / scale, fy=1 / scale, interpolation=cv2.INTER_AREA)[None], qp
                )

            start = {"radius": 3, "sigma_w": 0.1, "sigma_d": 4, "epsilon_r": 0.01, "epsilon_s": 0.01}
            yield Trial(
                f"x{scale} at QP {qp}",
                self.guided(code, "hevc"),
                "mlpa=",
                start,
                lambda tasks, name: mean(tasks, name) - 4 * mean(tasks, name, "mad"),
            )

    def noisy(self) -> Iterator[Trial]:
        rng = np.random.default_rng(0)
        sequences = self.guided(lambda truth: truth + rng.normal(0, 8, truth.shape), "png")
        yield Trial(
            "noise 8",
            sequences,
            "mlpa=",
            {"radius": 6, "sigma_w": 0.1, "sigma_d": 4, "epsilon_r": 0.01, "epsilon_s": 0.01, "passes": 2},
        )

    def denoiser(self, name: str) -> Iterator[Trial]:
        """Depth for the filters meant for it, luma for the rest."""
        rng = np.random.default_rng(0)
        for noise in (4, 10, 16, 26):

            def view(i: int, depth: NDArray, colour: NDArray, noise: int = noise) -> dict:
                truth = (depth if name in ("rtv", "lat-rtv") else cv2.cvtColor(colour, cv2.COLOR_BGR2GRAY))[
                    32:-32, 64:-64
                ]
                return {
                    "depth": self.save(f"n{i}.png", truth + rng.normal(0, noise, truth.shape)),
                    "reference": self.save(f"r{i}.png", truth),
                }

            at_ten = {"rtv": 6e-4, "lat-rtv": 1e-4, "lat-rtvd": 1e-3, "lad-rtvd": 1e-3, "tv": 0.025}
            start = (
                {"iterations": noise * 1.5 // 1, "k": 1}
                if name == "stv"
                else {"lambda": float(f"{at_ten[name] * (noise / 10) ** 1.7:.2g}")}
            )
            yield Trial(f"noise {noise}", self.single(view), f"{name}=noise={noise}:", start)


def moved(key: str, value: float, factor: float) -> float:
    if key in WHOLE:
        count = max(value + 1, round(value * factor)) if factor > 1 else min(value - 1, round(value * factor))
        return min(max(count, 1), LIMITS.get(key, 1000))
    # The ridges and the prior matter by their order of magnitude.
    power = 2.5 if key in ("prior", "epsilon_r", "epsilon_s") else 1
    return min(max(float(f"{value * factor**power:.2g}"), 1e-6), LIMITS.get(key, 1000))


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument(
        "scenes", type=Path, help="a folder of Middlebury scenes; never the ones that results are reported on"
    )
    parser.add_argument(
        "what", choices=["upsample", "coded", "noisy", "rtv", "lat-rtv", "lat-rtvd", "lad-rtvd", "tv", "stv"]
    )
    parser.add_argument("--every", type=int, default=2, help="use every Nth scene")
    parser.add_argument("--rounds", type=int, default=8)
    parser.add_argument("--only", nargs="+", help="the conditions to search, like 'QP 31'")
    parser.add_argument("--also", type=json.loads, default={}, help='more parameters to search, like {"sigma": 1}')
    parser.add_argument("--fix", type=json.loads, default={}, help="parameters to hold at a value, likewise")
    args = parser.parse_args()
    scenes = [middlebury.load(folder) for folder in middlebury.folders(args.scenes)[:: args.every]]
    with harness.scratch(args.bin) as tool:
        tuner = Tuner(tool, scenes)
        for trial in getattr(tuner, args.what)() if hasattr(tuner, args.what) else tuner.denoiser(args.what):
            if args.only is None or trial.label in args.only:
                trial.start = {key: value for key, value in (trial.start | args.also).items() if key not in args.fix}
                trial.spec += "".join(f"{key}={value}:" for key, value in args.fix.items())
                tuner.search(trial, args.rounds)


if __name__ == "__main__":
    main()
