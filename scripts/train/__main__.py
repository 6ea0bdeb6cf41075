"""Train the network of `restore`.

From the scripts folder: python -m train SCENES -o ../src/filter/restore/weights.bin
"""

import argparse
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

import middlebury

from . import dataset

HELD_OUT_GROUPS = 12


def build(path: Path, scenes: list[Path], groups: int, seed: int, workers: int) -> NDArray:
    """The patches in `path`, made first if the file is missing. They take 14 MB a group."""
    if not path.exists():
        make = partial(dataset.group, real=[middlebury.load(scene) for scene in scenes])
        unfinished = path.with_suffix(".part")
        with Pool(workers) as pool, unfinished.open("wb") as file:
            for records in pool.imap(make, [(seed, i) for i in range(groups)], chunksize=4):
                records.tofile(file)
        unfinished.rename(path)
    return np.memmap(path, dataset.RECORD, "r")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path, help="a folder of Middlebury scenes")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the weights file to write")
    parser.add_argument("--cache", type=Path, default=Path("patches"), help="where the patches are kept between runs")
    parser.add_argument("--validate", nargs="+", default=["Baby3", "Wood1"], help="scenes kept out of training")
    parser.add_argument("--groups", type=int, default=440, help="groups of four generated pairs")
    parser.add_argument("--steps", type=int, default=36000)
    parser.add_argument("--start", type=Path, help="weights to go on from; default: random ones")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    cv2.setNumThreads(1)
    folders = middlebury.folders(args.scenes)
    held, used = ([p for p in folders if (p.name in args.validate) == side] for side in (True, False))
    if not held or not used:
        parser.error("--validate must name some, but not all, of the scenes")
    args.cache.mkdir(parents=True, exist_ok=True)
    held_out = build(args.cache / f"held-{args.seed}.bin", held, HELD_OUT_GROUPS, args.seed + 1, args.threads)
    patches = build(args.cache / f"train-{args.seed}-{args.groups}.bin", used, args.groups, args.seed, args.threads)

    import torch  # Not before the workers have forked: its thread pool does not survive a fork.

    from .fit import fit
    from .network import Network, load

    torch.manual_seed(args.seed)
    torch.set_num_threads(args.threads)
    torch.set_flush_denormal(True)
    network = load(args.start) if args.start else Network()
    network = network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    fit(network, patches, held_out, args.steps, args.seed, args.output)


if __name__ == "__main__":
    main()
