#!/usr/bin/env python3
"""Show how time and memory grow with ten times the frames, pixels and tasks. Needs Linux, ffmpeg and GNU time."""

from collections.abc import Iterator

import harness
import middlebury
from harness import Cost, Harness


def clip(tool: Harness, size: str, frames: int, repeats: int = 1) -> str:
    """The demo's depth at some size, coded at QP 39. Annex B streams can be joined end to end."""
    source = ["-loop", 1, "-i", "demo/input/depth.png", "-s", size, "-sws_flags", "neighbor", "-frames:v", frames]
    tool.ffmpeg(*source, "-c:v", "libx265", "-preset", "fast", "-x265-params", middlebury.settings(39), "part.hevc")
    return tool.save("clip.hevc", (tool.folder / "part.hevc").read_bytes() * repeats)


def row(name: str, sizes: str, small: Cost, large: Cost) -> list[str]:
    seconds = f"{small.seconds:.2f}, {large.seconds:.2f}"
    return [
        name,
        sizes,
        seconds,
        f"{large.seconds / small.seconds:.1f}",
        f"{small.megabytes:.0f}, {large.megabytes:.0f}",
    ]


def rows(tool: Harness) -> Iterator[list[str]]:
    def filtered(source: str, spec: str) -> Cost:
        return min(
            (tool.cost("filter", source, "-o", "-", "-f", spec, threads=2) for _ in range(2)), key=lambda c: c.seconds
        )

    tool.cost("demo", "--length", 1)
    yield row(
        "`auto` at 1080p", "300, 3000 frames", *(filtered(clip(tool, "1920x1080", 2, n), "auto") for n in (150, 1500))
    )
    for spec, frames in (("auto", 24), ("restore", 2), ("mlpa=guide=self", 2)):
        costs = (filtered(clip(tool, size, 2, frames // 2), spec) for size in ("1920x1080", "6072x3416"))
        yield row(f"`{spec}`", "2.1, 20.7 Mpixels", *costs)
    spec = "lat-rtv=noise=10"
    yield row(f"`{spec}`", "720p, 4K (9 times)", *(filtered(clip(tool, s, 2), spec) for s in ("1280x720", "3840x2160")))
    view = {"name": 1, "depth": clip(tool, "640x360", 1), "reference": "demo/input/depth.png"}
    jobs = (tool.write_job([{"name": i, "views": [view]} for i in range(n)], {"auto": "auto"}) for n in (100, 1000))
    yield row(
        "`run` with scores and reports", "100, 1000 tasks", *(tool.cost("run", j, "--force", threads=2) for j in jobs)
    )


def main() -> None:
    with harness.scratch(harness.parser(__doc__).parse_args().bin) as tool:
        harness.table(["work", "sizes", "seconds", "ratio", "peak MB"], rows(tool))


if __name__ == "__main__":
    main()
