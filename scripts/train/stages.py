"""The stages of training. Each ends with its figures on the examples that were held out."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray

from . import dataset, gate, judge, network, restore, shrunk, upsample, validate
from .dataset import Example
from .fit import Schedule, fit
from .network import Network


@dataclass
class Judged:
    examples: list[Example]
    verdicts: judge.Verdicts


def train_judge(cache: Path) -> tuple[Judged, Judged]:
    """The training examples and the held-out ones, as the judge sees them."""
    sets = [dataset.load(cache / name) for name in ("train", "held")]
    cases = [judge.cases(examples, cache / f"{name}-evidence.npy") for name, examples in zip(("train", "held"), sets)]
    if not (cache / "judge.bin").exists():
        print("offsets of the QP:", judge.offsets(sets[0]))
        network.save(judge.fit(*cases[0]), cache / "judge.bin")

    trained = network.load(cache / "judge.bin")
    judge.report(trained, *cases[1])
    training, held_out = (Judged(e, judge.verdicts(trained, *case[:2])) for e, case in zip(sets, cases))
    return training, held_out


def train_gate(rng: Generator, training: Judged, held_out: Judged, trained: Network, schedule: Schedule) -> Network:
    fit(trained, gate.batches(rng, training.examples, training.verdicts, trained), schedule)

    for way, title in enumerate(("auto", "auto, told no QP")):

        def run(index: int, way: int = way) -> NDArray:
            example, verdicts = held_out.examples[index], held_out.verdicts
            qp, context = float(verdicts.qp[index, way]), verdicts.context[index, way]
            return gate.on_frames(trained, example.levels(example.coded), qp, context)

        validate.report(title, held_out.examples, run)
    return trained


def train_restore(
    rng: Generator,
    training: Judged,
    held_out: Judged,
    auto: Network,
    trained: Network,
    schedule: Schedule,
    teacher: Network | None = None,
) -> Network:
    """With a teacher, it trains the fast preset."""
    trained = trained.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    fit(trained, restore.batches(rng, training.examples, training.verdicts, auto, trained, teacher), schedule)

    def run(index: int) -> NDArray:
        qp, context = float(held_out.verdicts.qp[index, 0]), np.array(held_out.verdicts.context[index, 0])
        prepared = restore.prepare(held_out.examples[index], qp, context, auto)
        return restore.on_frames(trained, prepared, 2 if prepared.seen and not teacher else 1)

    with network.checked_for_overflow(trained):
        validate.report(schedule.checkpoint.stem, held_out.examples, run)
    return trained


def report_upsampling(title: str, trained: Network, cases: list[tuple[shrunk.Shrunk, upsample.Samples]]) -> None:
    results = [np.array(upsample.on_frame(trained, samples, e.colour)) - e.truth for e, samples in cases]
    ours, bicubic = np.array([np.sqrt(np.square(errors).mean((1, 2))) for errors in results]).T
    ratio = ours.mean() / bicubic.mean()
    print(f"upsample, {title}: {ratio:.3f} of bicubic's RMSE, at worst {max(ours / bicubic):.2f}")


def train_upsample(rng: Generator, trained: Network, schedule: Schedule, cache: Path) -> None:
    stills, _ = shrunk.load(cache / "train-shrunk")
    trained = trained.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    fit(trained, upsample.batches(rng, lambda: upsample.draw_uncoded(rng, stills), trained), schedule)

    stills, _ = shrunk.load(cache / "held-shrunk")
    for scale in (1.1, 2, 4, 8, 16):
        examples = [shrunk.shrunk(rng, *still, scale) for still in stills]
        cases = [(e, upsample.Samples(e.small, e.small, e.are_points, None)) for e in examples]
        report_upsampling(f"x{scale}", trained, cases)


def coded_cases(cache: Path, name: str) -> list[tuple[shrunk.Shrunk, upsample.Samples]]:
    """The coded examples, each with what the earlier stages make of it."""
    _, examples = shrunk.load(cache / name)
    found, told, _ = judge.cases([e.coded for e in examples if e.coded], cache / f"{name}-evidence.npy")
    judging, auto, cleaner = (network.load(cache / f"{stage}.bin") for stage in ("judge", "gate", "restore"))
    verdicts = judge.verdicts(judging, found, told)
    return [
        (example, upsample.cleaned(example, float(qp[0]), np.array(context[0]), auto, cleaner))
        for example, qp, context in zip(examples, verdicts.qp, verdicts.context)
    ]


def train_upsample_coded(rng: Generator, steps: int, cache: Path) -> None:
    """It starts from the network for depth that was not coded."""
    cases = coded_cases(cache, "train-shrunk")
    trained = network.load(cache / "upsample.bin").to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    schedule = Schedule(steps, 1.5e-3, cache / "upsample-coded.bin")
    fit(trained, upsample.batches(rng, lambda: upsample.draw_coded(rng, cases), trained), schedule)
    report_upsampling("coded", trained, coded_cases(cache, "held-shrunk"))
