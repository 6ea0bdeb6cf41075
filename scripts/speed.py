#!/usr/bin/env python3
"""Time depthmend beside FFmpeg and OpenCV in one run, and print Markdown. Needs Linux, ffmpeg and GNU time.

The clip is a pan over one texture and its depth, coded at QP 39. Without a pair, a 1080p frame of the demo is used.
Our times and FFmpeg's are of the whole process, decoding included; OpenCV's are of one call. Each is the least of
several. The stages' times are the CPU times of their own threads, so they need no more than two cores to measure.
"""

import json
import subprocess
import time
import timeit
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

import harness
import middlebury
from harness import Harness

FRAMES, REPEATS = 48, 3
TABLES = ["filters", "others", "stages"]
# Each filter, with its input, the frames to time it on and what it is compared with.
CASES = [
    ("auto", "depth", 48, ["FFmpeg's bilateral"]),
    ("plat-ad-i", "depth", 48, ["anisotropicDiffusion, a channel"]),
    ("steady", "depth", 48, ["FFmpeg's hqdn3d", "DIS flow, one way"]),
    ("restore=preset=fast", "depth", 24, ["weightedMedianFilter"]),
    ("restore", "depth", 6, ["weightedMedianFilter"]),
    ("restore", "half", 6, []),
    ("refine", "depth", 4, []),
    ("mlpa", "half", 8, ["guidedFilter"]),
    *((f"mlpa=order={order}:radius=9", "depth", 8, ["guidedFilter"]) for order in range(3)),
    ("mlpa=radius=100", "depth", 8, []),
    ("lat-rtv=noise=10", "depth", 4, ["l0Smooth"]),
]

# The filters for which the stages' limits are given, with the frames to time them on.
LIMITED = {"auto": 48, "restore=preset=fast": 24, "restore": 6}
# The stages are timed on the coded clip repeated this many times.
LOOPS = 5


@dataclass
class Stage:
    title: str
    # The arguments of `filter`, and its `--threads`.
    command: str
    threads: int
    # How the names of the stage's threads begin, and how many of the oldest count if not all.
    names: tuple[str, ...]
    counted: int | None = None
    # The most threads that the work is ever shared among.
    max_threads: int = 1


STAGES = [
    Stage("decoding HEVC on one thread, as from a pipe", "long.hevc -f none -o -", 1, ("decode",)),
    Stage("decoding HEVC from a file", "long.hevc -f none -o -", 2, ("decode", "av:"), max_threads=8),
    Stage("the serial part of that", "long.hevc -f none -o -", 2, ("decode",), counted=1),
    Stage("reading Y4M depth", "original.y4m -f none -o -", 1, ("decode",)),
    Stage("reading a Y4M texture", "texture.y4m -f none -o -", 1, ("decode",)),
    Stage("analysis for `auto`", "long.hevc -f auto -o -", 1, ("main", "filter.")),
    Stage("writing Y4M to a file", "original.y4m -f none -o out.y4m", 1, ("write",)),
    Stage("writing FFV1", "depth.hevc -f none -o out.mkv", 1, ("write",), max_threads=16),
]


@dataclass
class Tool(Harness):
    """The binary, with the `--simd` option for all runs that have none of their own."""

    simd: list[str]

    def cost(self, *words: object, threads: int | None = None) -> harness.Cost:
        return super().cost(*words, *([] if "--simd" in words else self.simd), threads=threads)


def filter_command(spec: str, source: str) -> list[str]:
    texture = ["--texture", "texture.y4m"] * spec.startswith(("restore", "refine", "mlpa", "steady"))
    return ["filter", f"{source}.hevc", "-o", "-", "-f", spec, *texture]


def least(tool: Tool, frames: int, *words: object, threads: int = 1) -> harness.Cost:
    """The least time for a frame, and the greatest memory."""
    costs = [tool.cost(*words, threads=threads) for _ in range(REPEATS)]
    return harness.Cost(min(c.seconds for c in costs) / frames, max(c.megabytes for c in costs))


def timed(tool: Tool, frames: int, *words: object) -> list[str]:
    one, two = (least(tool, frames, *words, threads=threads) for threads in (1, 2))
    avx2 = least(tool, frames, *words, "--simd", "avx2")
    return [f"{figure:.0f}" for figure in (*(1e3 * cost.seconds for cost in (one, avx2, two)), two.megabytes)]


def filters(tool: Tool, colour: NDArray, depth: NDArray) -> Iterator[list[str]]:
    def ffmpeg(graph: str) -> None:
        words = f"taskset -c 0 ffmpeg -nostdin -v error -threads 1 -i depth.hevc -vf {graph} -f null -"
        subprocess.run(words.split(), cwd=tool.folder, check=True)

    luma = cv2.cvtColor(colour, cv2.COLOR_BGR2GRAY)
    moved, flow = np.roll(luma, 3, 1), cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    # Each with the planes that one call works on. The diffusion takes three channels or none.
    peers: dict[str, tuple[int, Callable[..., object], tuple]] = {
        "FFmpeg's bilateral": (FRAMES, ffmpeg, ("bilateral=2:0.025",)),
        "FFmpeg's hqdn3d": (FRAMES, ffmpeg, ("hqdn3d=0.01:0.01:16:16",)),
        "DIS flow, one way": (1, flow.calc, (luma, moved, None)),
        "anisotropicDiffusion, a channel": (
            3,
            cv2.ximgproc.anisotropicDiffusion,
            (np.dstack([depth] * 3), 0.1, 0.02, 21),
        ),
        "weightedMedianFilter": (1, cv2.ximgproc.weightedMedianFilter, (colour, depth, 4)),
        "guidedFilter": (1, cv2.ximgproc.guidedFilter, (colour, depth, 9, 100)),
        "l0Smooth": (1, cv2.ximgproc.l0Smooth, (depth,)),
    }

    @cache
    def peer(name: str) -> str:
        planes, call, arguments = peers[name]
        return f"{name}: {1e3 * min(timeit.repeat(lambda: call(*arguments), number=1, repeat=REPEATS)) / planes:.0f}"

    for spec, source, frames, names in CASES:
        words = [*filter_command(spec, source), "--frames", f"0:{frames}"]
        title = f"`{spec}`" + " from half size" * (source == "half")
        yield [title, *timed(tool, frames, *words), "; ".join(map(peer, names))]


def turned_rig(tool: Tool, size: list[int], projection: str) -> str:
    """Four sources around a target, each turned a little."""
    lens = {"Focal": [1000, 1000], "Principle_point": [side / 2 for side in size]}
    ranges = {"Hor_range": [-180, 180], "Ver_range": [-90, 90], "Depth_range": [2, 50]}
    places = [(0, 0), (0.1, 0.05), (-0.1, -0.05), (0.1, -0.05), (-0.1, 0.05)]
    cameras = [
        {"Name": f"v{i}", "Position": [0, y, z], "Rotation": [20 * y, 20 * z, i], "Resolution": size}
        | {"Projection": projection, **lens, **ranges}
        for i, (y, z) in enumerate(places)
    ]
    return tool.save("cameras.json", json.dumps({"cameras": cameras}).encode())


def others(tool: Tool, size: list[int]) -> Iterator[list[str]]:
    # Up to 64 pixels between the views. The second is rendered from the first, so that the two line up.
    cameras = ["--cameras", tool.save("cameras.cfg", b"1 0 99 1000 1 0 62.5 1e12\n5 0 99 1000 5 0 62.5 1e12\n")]
    first = ["--view", 1, "texture.y4m", "depth.hevc"]
    tool.cost("synth", *cameras, *first, "--at", 5, "-o", "right.y4m")
    yield ["`compare`", *timed(tool, FRAMES, "compare", "depth.hevc", "original.y4m")]
    both = [*cameras, *first, "--view", 5, "right.y4m", "depth.hevc"]
    yield ["`synth`, two parallel views", *timed(tool, FRAMES, "synth", *both, "--at", 3, "-o", "-")]

    for projection, count in (("Perspective", 1), ("Perspective", 4), ("Equirectangular", 4)):
        sources = [word for i in range(count) for word in ("--view", f"v{i + 1}", "texture.y4m", "depth.hevc")]
        words = ["--cameras", turned_rig(tool, size, projection), *sources, "--at", "v0", "--frames", "0:12"]
        yield [f"`synth`, {count} turned, {projection.lower()}", *timed(tool, 12, "synth", *words, "-o", "-")]

    views = [{"name": n, "depth": "depth.hevc", "texture": f"{t}.y4m"} for n, t in ((1, "texture"), (5, "right"))]
    job = tool.write_job([{"name": "s", "cameras": "cameras.cfg", "frames": "0:3", "views": views}], {"m": "restore"})
    yield ["`restore` on both of two views", *timed(tool, 3, "run", job, "--force")]


def thread_seconds(tool: Tool, threads: int, *words: object) -> list[tuple[str, float]]:
    """The name and the CPU time of each thread of one run, oldest first. Start-up is left out of the first."""
    command = [str(tool.binary), *map(str, (*words, *tool.simd, "--threads", threads, "--quiet"))]
    seen: dict[int, tuple[str, float]] = {}
    start_up = 0.0
    with subprocess.Popen(command, cwd=tool.folder, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            # A thread may end while it is looked at.
            with suppress(OSError):
                for task in Path(f"/proc/{process.pid}/task").iterdir():
                    nanoseconds = int((task / "schedstat").read_text().split()[0])
                    seen[int(task.name)] = (task / "comm").read_text().strip(), nanoseconds / 1e9
            if not start_up and any(name == "write" for name, _ in seen.values()):
                start_up = seen[process.pid][1]
            time.sleep(0.001)
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} failed")
    seen[process.pid] = "main", seen[process.pid][1] - start_up
    return [seen[thread] for thread in sorted(seen)]


def serial_stages(tool: Tool) -> Iterator[list[str]]:
    """The CPU time of each stage's own threads, and the number of filtering cores that it can feed."""

    def core_seconds(spec: str, frames: int) -> float:
        """One core's time for a frame, without the time that the process takes to start."""
        words = filter_command(spec, "depth")
        one, many = (least(tool, 1, *words, "--frames", f"0:{n}").seconds for n in (1, frames))
        return (many - one) / (frames - 1)

    cores = [core_seconds(spec, frames) for spec, frames in LIMITED.items()]
    tool.save("long.hevc", (tool.folder / "depth.hevc").read_bytes() * LOOPS)
    for stage in STAGES:
        frames = FRAMES * (LOOPS if stage.command.startswith("long") else 1)
        runs = (thread_seconds(tool, stage.threads, "filter", *stage.command.split()) for _ in range(REPEATS))
        own = ([seconds for name, seconds in run if name.startswith(stage.names)] for run in runs)
        seconds = min(sum(times[: stage.counted]) for times in own) / frames
        rate = stage.max_threads / seconds
        limits = (f"{rate * core:.0f}" for core in cores)
        yield [stage.title, f"{1e3 * seconds:.2f}", str(stage.max_threads), f"{rate:.0f}", *limits]


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--pair", type=Path, nargs=2, metavar=("TEXTURE", "DEPTH"), help="two pictures of one size")
    parser.add_argument("--simd", help="a cap for every run, such as avx2; the column for AVX2 keeps its own")
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES, help="the tables to print")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    with harness.scratch(args.bin) as plain:
        tool = Tool(plain.binary, plain.folder, ["--simd", args.simd] if args.simd else [])
        if args.pair is None:
            tool.cost("demo", "--size", "1920x1080", "--length", 1)
            args.pair = [tool.folder / f"demo/input/{name}.png" for name in ("photo", "depth")]
        colour, depth = middlebury.read(args.pair[0]), middlebury.read(args.pair[1], cv2.IMREAD_GRAYSCALE)
        for name, picture, pix_fmt in (("texture", colour, "yuv420p"), ("original", depth, "gray")):
            pan = ["-vf", f"scroll=h={3 / picture.shape[1]}", "-frames:v", FRAMES, "-pix_fmt", pix_fmt]
            tool.ffmpeg("-loop", 1, "-i", tool.save("still.png", picture), *pan, f"{name}.y4m")
        settings = middlebury.settings(39, "keyint=250")
        tool.ffmpeg("-i", "original.y4m", "-c:v", "libx265", "-x265-params", settings, "depth.hevc")
        tool.ffmpeg("-i", "original.y4m", "-vf", "scale=iw/2:-1", "-x265-params", settings, "half.hevc")
        tool.cost("filter", "depth.hevc", "-o", "coded.png", "-f", "none", "--frames", "0:1")
        depth = middlebury.read(tool.folder / "coded.png", cv2.IMREAD_GRAYSCALE)
        columns = ["ms, 1 core", "with AVX2", "2 cores", "MB, 2 cores"]
        if "filters" in args.tables:
            harness.table(["filter", *columns, "others, ms on 1 core"], filters(tool, colour, depth))
        if "others" in args.tables:
            harness.table(["work", *columns], others(tool, list(depth.shape[::-1])))
        if "stages" in args.tables:
            header = ["stage", "CPU ms", "threads at most", "frames a second at most"]
            harness.table([*header, *(f"cores of `{spec}`" for spec in LIMITED)], serial_stages(tool))


if __name__ == "__main__":
    main()
