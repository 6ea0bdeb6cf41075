"""Write the trainer's own results on a generated pair, which a test compares with those of the Rust code.

From the scripts folder, whenever the weights have changed: python -m train.fixture
"""

from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.typing import NDArray

from middlebury import Pair, through_x265

from . import evidence, judge, network, outlines, refine, resample, restore, scenes, upsample
from .codings import fixed_qp
from .dataset import Example
from .shrunk import Shrunk

ROOT = Path(__file__).parent.parent.parent
QP, SHIFT, CROP = 37, 0.1337, np.s_[120:184, 180:276]


def example() -> Example:
    rng = np.random.default_rng(3)
    skin = np.dstack([128 + 35 * scenes.field(rng, 5) + 20 * scenes.field(rng, 40) for _ in range(3)])
    wall = 40 + 0.1 * scenes.Y
    pair = Pair([skin, scenes.sample(skin, scenes.X + SHIFT * wall, scenes.Y)], [wall, wall], SHIFT)
    for _ in range(14):
        scenes.add_object(rng, pair, skin, [0 * wall] * 2)

    def cropped(views: list[NDArray]) -> NDArray:
        return np.stack([view[CROP] for view in views]).round().clip(0, 255).astype(np.uint8)

    truth = cropped(pair.depth)
    coded = through_x265(truth, QP)
    return Example("sharp", fixed_qp(QP), QP, coded[0], truth[0], coded, truth, cropped(pair.colour), SHIFT)


def context(frame: NDArray) -> NDArray:
    found = torch.from_numpy(evidence.evidence(frame.astype(np.float32)))
    told = torch.tensor(judge.hints("fixed", QP, 8), dtype=torch.float32)
    return judge.conclude(network.load(ROOT / "src/analysis/qp_estimation/judge.bin"), found, told)[1][0].numpy()


def coded_and_upsampled(pair: Example) -> tuple[NDArray, NDArray]:
    """The first view at half its size, and what `restore` makes of that. x265 codes nothing smaller than the crop."""
    small = resample.shrink(pair.truth[0].astype(np.float32), (32, 48), "area").round().astype(np.uint8)
    coded = through_x265(np.tile(small, (1, 2, 2)), QP)[:, :32, :48]
    told = Example("sharp", fixed_qp(QP), QP, coded[0], small, coded, small[None], pair.colour[:1])
    example = Shrunk(pair.truth[0], pair.colour[0], coded[0].astype(np.float32), False, told)
    names = ("auto/gate", "restore/restore", "restore/upsample-coded")
    auto, cleaner, trained = (network.load(ROOT / f"src/filter/{name}.bin") for name in names)
    samples = upsample.cleaned(example, QP, context(coded[0]), auto, cleaner)
    return coded[0], upsample.on_frame(trained, samples, pair.colour[0])[0]


def main() -> None:
    pair = example()
    prepared = restore.prepare(pair, QP, context(pair.first), network.load(ROOT / "src/filter/auto/gate.bin"))
    trained = network.load(ROOT / "src/filter/restore/restore.bin")
    results = {"auto": pair.coded[0] + prepared.change[0].astype(np.float32)}
    for uses, name in enumerate(("depth", "texture", "all")):
        results[name] = restore.on_frames(trained, prepared, uses)[0]
    results["fast"] = restore.on_frames(network.load(ROOT / "src/filter/restore/restore-fast.bin"), prepared, 1)[0]

    pictures = {
        "coded1": pair.coded[0],
        "coded2": pair.coded[1],
        "texture1": pair.colour[0],
        "texture2": pair.colour[1],
    }
    trained = network.load(ROOT / "src/filter/restore/upsample.bin")
    for name, kernel in (("points", "points"), ("averages", "area")):
        small = resample.shrink(pair.truth[0].astype(np.float32), (20, 30), kernel).round()
        samples = upsample.Samples(small, small, name == "points", None)
        pictures[name] = small.astype(np.uint8)
        results[name] = upsample.on_frame(trained, samples, pair.colour[0])[0]

    pictures["coded-small"], results["coded-small"] = coded_and_upsampled(pair)

    rough = cv2.resize(pictures["averages"], pair.truth[0].shape[::-1])
    edges = outlines.measure(rough.astype(np.float32), pair.colour[0])
    trained = network.load(ROOT / "src/filter/refine/refine.bin")
    pictures["rough"] = rough
    results["rough"] = refine.on_frame(
        trained, rough.astype(np.float32), pair.colour[0], refine.context_of(edges, False)
    )

    for name, levels in results.items():
        pictures[f"expected-{name}"] = (levels * 257).round().clip(0, 65535).astype(np.uint16)
    for name, picture in pictures.items():
        cv2.imwrite(str(ROOT / f"tests/data/restore/{name}.png"), picture)


if __name__ == "__main__":
    main()
