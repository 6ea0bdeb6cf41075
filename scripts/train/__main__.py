"""Train the judge, the gate of `auto` and the four networks of `restore`, and put them into src.

From the scripts folder: python -m train --stereo SCENES --clips CLIPS
Every stage keeps its work in the cache, so a run that was stopped goes on where it was.
"""

import argparse
import shutil
from pathlib import Path

import cv2
import numpy as np

import middlebury

from . import clips, dataset, shrunk

HELD_OUT = ["Baby3", "Wood1", "Rocks1", "exact-snow", "matched-rocks1"]
HELD_OUT_GROUPS = 20
HERE = Path(__file__).parent
DESTINATIONS = {
    "judge": "analysis/qp_estimation",
    "gate": "filter/auto",
    "restore": "filter/restore",
    "restore-fast": "filter/restore",
    "upsample": "filter/restore",
    "upsample-coded": "filter/restore",
}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stereo", type=Path, required=True, help="a folder of Middlebury scenes")
    parser.add_argument("--clips", type=Path, required=True, help="a folder of clips, as `clips.load` reads them")
    parser.add_argument("--cache", type=Path, default=Path("cache"), help="takes 8 GB")
    parser.add_argument("--output", type=Path, default=HERE.parent.parent / "src")
    parser.add_argument("--validate", nargs="+", default=HELD_OUT, help="scenes and clips kept out of training")
    parser.add_argument("--groups", type=int, default=230, help="groups of twelve coded clips and two stereo pairs")
    parser.add_argument("--gate-steps", type=int, default=5000)
    parser.add_argument("--restore-steps", type=int, default=20000)
    parser.add_argument("--fast-steps", type=int, default=30000)
    parser.add_argument("--upsample-steps", type=int, default=50000)
    parser.add_argument("--coded-upsample-steps", type=int, default=14000)
    parser.add_argument("--from-scratch", action="store_true", help="start `restore` at random, not from stills.bin")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int, default=1)
    return parser.parse_args()


def make_examples(args: argparse.Namespace) -> None:
    for name, groups, seed in (("held", HELD_OUT_GROUPS, args.seed + 1), ("train", args.groups, args.seed)):
        scenes, videos = (
            [path for path in middlebury.folders(folder) if (path.name in args.validate) == (name == "held")]
            for folder in (args.stereo, args.clips)
        )
        if not scenes or not any(video.name.startswith("exact") for video in videos):
            raise SystemExit("--validate must name some, but not all, of the scenes and of the exact clips")
        for folder, count, make in ((name, groups, dataset.group), (f"{name}-shrunk", groups, shrunk.group)):
            if len(list((args.cache / folder).glob("*.pickle"))) < count:
                sources = clips.Sources(
                    [middlebury.load(path) for path in scenes], [clips.load(path) for path in videos]
                )
                dataset.build(args.cache / folder, sources, count, seed, args.threads, make)


def main() -> None:
    args = arguments()
    cv2.setNumThreads(1)
    make_examples(args)

    import torch  # Not before the workers have forked: its thread pool does not survive a fork.

    from . import gate, restore, stages, upsample
    from .fit import Schedule

    torch.manual_seed(args.seed)
    torch.set_num_threads(args.threads)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(args.seed)
    training, held_out = stages.train_judge(args.cache)
    schedule = Schedule(args.gate_steps, 1e-2, args.cache / "gate.bin")
    auto = stages.train_gate(rng, training, held_out, gate.untrained(), schedule)
    best = restore.BEST.untrained() if args.from_scratch else restore.BEST.started_from(HERE / "stills.bin")
    schedule = Schedule(args.restore_steps, 2e-3 if args.from_scratch else 1.2e-3, args.cache / "restore.bin")
    best = stages.train_restore(rng, training, held_out, auto, best, schedule)
    schedule = Schedule(args.fast_steps, 3e-3, args.cache / "restore-fast.bin")
    stages.train_restore(rng, training, held_out, auto, restore.FAST.untrained(), schedule, teacher=best)
    schedule = Schedule(args.upsample_steps, 3e-3, args.cache / "upsample.bin")
    stages.train_upsample(rng, upsample.untrained(), schedule, args.cache)
    stages.train_upsample_coded(rng, args.coded_upsample_steps, args.cache)

    for name, folder in DESTINATIONS.items():
        (args.output / folder).mkdir(parents=True, exist_ok=True)
        shutil.copyfile(args.cache / f"{name}.bin", args.output / folder / f"{name}.bin")


if __name__ == "__main__":
    main()
