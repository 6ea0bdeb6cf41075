"""Coded examples, made in groups that are kept on disk, so that a stopped run goes on where it was."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from . import clips, codings, scenes
from .clips import Sources
from .codings import Coding

CLIPS_PER_GROUP, PAIRS_PER_GROUP, KEPT_FRAMES = 12, 2, 3


@dataclass
class Example:
    """A few frames of one coded clip, or the two views of one coded stereo pair."""

    kind: str
    coding: Coding
    qp: float
    first: NDArray  # The first frame, coded and not: a sequence is judged by it.
    first_truth: NDArray
    coded: NDArray
    truth: NDArray
    colour: NDArray
    shift: float | None = None  # For a pair, as in `Pair`.

    @property
    def step(self) -> np.float32:
        return np.float32(255 / (2**self.coding.bits - 1))

    def levels(self, samples: NDArray) -> NDArray:
        return samples * self.step


def as_delivered(rng: Generator, colour: NDArray, share: float) -> NDArray:
    """The textures, in `share` of cases after lossy coding."""
    if rng.random() > share:
        return colour
    quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(25, 95))]
    files = [cv2.imencode(".jpg", np.ascontiguousarray(frame), quality)[1] for frame in colour]
    return np.array([cv2.imdecode(file, cv2.IMREAD_COLOR) for file in files])


def clip_examples(rng: Generator, drawn: list[tuple[clips.Clip, Coding]]) -> list[Example]:
    truths = [codings.at_bits(clip.depth, coding.bits) for clip, coding in drawn]
    results = codings.code_all([(truth, coding) for truth, (_, coding) in zip(truths, drawn)])
    examples = []
    for (clip, coding), truth, result in zip(drawn, truths, results):
        kept = rng.permutation(len(truth))[:KEPT_FRAMES]
        first = result.samples[0].copy(), truth[0].copy()
        colour = as_delivered(rng, clip.colour[kept], 0.5)
        examples.append(Example(clip.kind, coding, result.qp, *first, result.samples[kept], truth[kept], colour))
    return examples


def pair_examples(rng: Generator, pairs: list[scenes.Pair]) -> list[Example]:
    """Each pair as two intra pictures at one QP, the condition of the papers."""
    work = []
    for pair in pairs:
        qp = int(rng.integers(29, 44) if rng.random() < 0.7 else rng.integers(8, 52))
        work.append((np.stack(pair.depth), Coding("fixed", 8, codings.fixed_qp(qp).options + ":keyint=1")))
    examples = []
    for pair, (truth, coding), result in zip(pairs, work, codings.code_all(work)):
        colour = as_delivered(rng, np.stack(pair.colour), 0.2)
        first = result.samples[0], truth[0]
        examples.append(Example("sharp", coding, result.qp, *first, result.samples, truth, colour, pair.shift))
    return examples


def group(rng: Generator, sources: Sources) -> list[Example]:
    pairs = [scenes.compose(rng, sources.pairs) for _ in range(PAIRS_PER_GROUP)]
    drawn = []
    for index in range(CLIPS_PER_GROUP):
        coding = codings.draw(rng)
        # Rate control lowers the QP of a picture by how many later ones inherit from it, so length matters there.
        lengths = [1, 6, 8, 12] if coding.family == "fixed" else [1, 10, 16, 16, 16, 16, 16, 24]
        drawn.append((clips.draw(rng, sources, pairs[index % len(pairs)], int(rng.choice(lengths))), coding))
    return clip_examples(rng, drawn) + pair_examples(rng, pairs)


# Workers inherit the sources when they fork, and so do not get a copy with each group.
SOURCES: list[Sources] = []
Maker = Callable[[Generator, Sources], object]


def write_group(index: int, folder: Path, seed: int, make: Maker) -> None:
    path = folder / f"{index:05}.pickle"
    if not path.exists():
        examples = make(np.random.default_rng((seed, index)), SOURCES[-1])
        path.with_suffix(".part").write_bytes(pickle.dumps(examples))
        path.with_suffix(".part").rename(path)


def build(folder: Path, sources: Sources, groups: int, seed: int, workers: int, make: Maker) -> None:
    """Makes the groups that `folder` lacks. Each takes about 12 MB."""
    folder.mkdir(parents=True, exist_ok=True)
    SOURCES.append(sources)
    with Pool(workers) as pool:
        pool.map(partial(write_group, folder=folder, seed=seed, make=make), range(groups), chunksize=1)


def load(folder: Path) -> list[Example]:
    return [example for path in sorted(folder.glob("*.pickle")) for example in pickle.loads(path.read_bytes())]
