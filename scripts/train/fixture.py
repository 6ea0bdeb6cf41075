"""Write the trainer's own output on a generated pair, for the test of the Rust inference.

From the scripts folder: python -m train.fixture ../src/filter/restore/weights.bin ../tests/data/restore
"""

import sys
from pathlib import Path

import cv2
import numpy as np
import torch

from middlebury import Pair, through_x265

from . import scenes
from .features import Other, diffuse, features, to_ycc, unit
from .network import correction, load

QP, SHIFT, CROP = 37, 0.1337, np.s_[120:184, 180:276]


def main() -> None:
    network, folder, rng = load(Path(sys.argv[1])), Path(sys.argv[2]), np.random.default_rng(3)
    skin = np.dstack([128 + 35 * scenes.field(rng, 5) + 20 * scenes.field(rng, 40) for _ in range(3)])
    wall = 40 + 0.1 * scenes.Y
    pair = Pair([skin, scenes.sample(skin, scenes.X + SHIFT * wall, scenes.Y)], [wall, wall], SHIFT)
    for _ in range(14):
        scenes.add_object(rng, pair, skin, [0 * wall] * 2)
    colour, truth = (
        np.stack([i[CROP] for i in part]).round().clip(0, 255).astype(np.uint8) for part in (pair.colour, pair.depth)
    )
    coded = through_x265(truth, QP)
    depth, ycc = [diffuse(c, QP) for c in coded], [to_ycc(c) for c in colour]
    pictures = {"coded1": coded[0], "coded2": coded[1], "texture1": colour[0], "texture2": colour[1]}
    for name, texture, other in (
        ("depth", None, None),
        ("texture", ycc[0], None),
        ("all", ycc[0], Other(depth[1], ycc[1], -SHIFT)),
    ):
        inputs, bases = features(coded[0].astype(np.float32), depth[0], QP, texture, other)
        with torch.no_grad():
            change = correction(
                network(torch.from_numpy(inputs[None])), torch.from_numpy(bases[None]), torch.tensor(unit(QP))
            )
        pictures[f"expected-{name}"] = ((depth[0] + change[0].numpy()) * 257).round().clip(0, 65535).astype(np.uint16)
    folder.mkdir(parents=True, exist_ok=True)
    for name, picture in pictures.items():
        cv2.imwrite(str(folder / f"{name}.png"), picture)


if __name__ == "__main__":
    main()
