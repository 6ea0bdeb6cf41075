#!/usr/bin/env python3
"""Time depthmend beside OpenCV in one run, and print Markdown. Needs Linux, ffmpeg and GNU time.

The clip is a pan over one texture and its depth, coded at QP 39. Without a pair, a 1080p frame of the demo is used.
Our times are of the whole process, decoding included; OpenCV's are of one call. Each is the least of several.
"""

import timeit
from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

import harness
import middlebury
from harness import Harness

FRAMES, REPEATS = 48, 3
# Each filter, with the frames to time it on and the OpenCV call that it is compared with.
CASES = [
    ("auto", 48, "anisotropicDiffusion"),
    ("plat-ad-i", 48, "anisotropicDiffusion"),
    ("restore", 4, "weightedMedianFilter"),
    ("mlpa=order=0:radius=9", 8, "guidedFilter"),
    ("mlpa=order=1:radius=9", 8, "guidedFilter"),
    ("mlpa=order=2:radius=9", 8, "guidedFilter"),
    ("mlpa=order=1:radius=100", 8, "guidedFilter"),
    ("mlpa=order=0:radius=9:paths=2", 8, "guidedFilter"),
    ("mlpa=order=1:radius=9:paths=2", 8, "guidedFilter"),
    ("mlpa=order=2:radius=9:paths=2", 8, "guidedFilter"),
    ("lat-rtv=noise=10", 2, "l0Smooth"),
]


def least(tool: Harness, frames: int, *words: object, threads: int = 1) -> harness.Cost:
    """The least time for a frame, and the greatest memory."""
    costs = [tool.cost(*words, threads=threads) for _ in range(REPEATS)]
    return harness.Cost(min(c.seconds for c in costs) / frames, max(c.megabytes for c in costs))


def filters(tool: Harness, colour: NDArray, depth: NDArray) -> Iterator[list[str]]:
    peers: dict[str, Callable[[], object]] = {
        "anisotropicDiffusion": lambda: cv2.ximgproc.anisotropicDiffusion(np.dstack([depth] * 3), 0.1, 0.02, 21),
        "weightedMedianFilter": lambda: cv2.ximgproc.weightedMedianFilter(colour, depth, 4),
        "guidedFilter": lambda: cv2.ximgproc.guidedFilter(colour, depth, 9, 100),
        "l0Smooth": lambda: cv2.ximgproc.l0Smooth(depth),
    }
    times: dict[str, float] = {}
    for spec, frames, peer in CASES:
        if peer not in times:
            times[peer] = min(timeit.repeat(peers[peer], number=1, repeat=REPEATS))
        words = ["filter", "depth.hevc", "-o", "-", "-f", spec, "--frames", f"0:{frames}"]
        words += ["--texture", "texture.y4m"] * spec.startswith(("restore", "mlpa"))
        one, two = (least(tool, frames, *words, threads=threads) for threads in (1, 2))
        ours = [f"{1e3 * one.seconds:.0f}", f"{1e3 * two.seconds:.0f}", f"{two.megabytes:.0f}"]
        yield [f"`{spec}`", *ours, f"`{peer}` {1e3 * times[peer]:.0f}", f"{times[peer] / one.seconds:.1f}x"]


def others(tool: Harness) -> Iterator[list[str]]:
    def row(name: str, frames: int, *words: object) -> list[str]:
        one, two = (least(tool, frames, *words, threads=threads) for threads in (1, 2))
        return [name, f"{1e3 * one.seconds:.0f}", f"{1e3 * two.seconds:.0f}", f"{two.megabytes:.0f}"]

    # Up to 64 pixels between the views. The second is rendered from the first, so that the two line up.
    cameras = ["--cameras", tool.save("cameras.cfg", b"1 0 99 1000 1 0 62.5 1e12\n5 0 99 1000 5 0 62.5 1e12\n")]
    first = ["--view", 1, "texture.y4m", "depth.hevc"]
    tool.cost("synth", *cameras, *first, "--at", 5, "-o", "right.y4m")
    yield row("decode and write (`-f none`)", FRAMES, "filter", "depth.hevc", "-o", "-", "-f", "none")
    yield row("`compare`", FRAMES, "compare", "depth.hevc", "original.y4m")
    second = ["--view", 5, "right.y4m", "depth.hevc"]
    yield row("`synth` from two views", FRAMES, "synth", *cameras, *first, *second, "--at", 3, "-o", "-")
    views = [{"name": n, "depth": "depth.hevc", "texture": f"{t}.y4m"} for n, t in ((1, "texture"), (5, "right"))]
    job = tool.write_job([{"name": "s", "cameras": "cameras.cfg", "frames": "0:4", "views": views}], {"m": "restore"})
    yield row("`restore` on both of two views", 4, "run", job, "--force")


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--pair", type=Path, nargs=2, metavar=("TEXTURE", "DEPTH"), help="two pictures of one size")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    with harness.scratch(args.bin) as tool:
        if args.pair is None:
            tool.cost("demo", "--size", "1920x1080", "--length", 1)
            args.pair = [tool.folder / f"demo/input/{name}.png" for name in ("photo", "depth")]
        colour, depth = middlebury.read(args.pair[0]), middlebury.read(args.pair[1], cv2.IMREAD_GRAYSCALE)
        for name, picture, pix_fmt in (("texture", colour, "yuv420p"), ("original", depth, "gray")):
            pan = ["-vf", f"scroll=h={3 / picture.shape[1]}", "-frames:v", FRAMES, "-pix_fmt", pix_fmt]
            tool.ffmpeg("-loop", 1, "-i", tool.save("still.png", picture), *pan, f"{name}.y4m")
        settings = middlebury.settings(39, "keyint=250")
        tool.ffmpeg("-i", "original.y4m", "-c:v", "libx265", "-x265-params", settings, "depth.hevc")
        tool.cost("filter", "depth.hevc", "-o", "coded.png", "-f", "none", "--frames", "0:1")
        depth = middlebury.read(tool.folder / "coded.png", cv2.IMREAD_GRAYSCALE)
        columns = ["ms, 1 core", "ms, 2 cores", "MB, 2 cores"]
        harness.table(["filter", *columns, "OpenCV ms, 1 core", "as fast"], filters(tool, colour, depth))
        harness.table(["work", *columns], others(tool))


if __name__ == "__main__":
    main()
