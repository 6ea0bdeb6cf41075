#!/usr/bin/env python3
"""Print how much flicker and error `steady` leaves, as Markdown, beside FFmpeg's hqdn3d.

CLIPS is as for video.py. A clip with a truth.mkv was estimated frame by frame, and flickers by itself. The others get
a scale and an offset that wander, as from a network. Clips of sensors and of robots flicker by themselves and have no
truth, so they are left out.
"""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

import harness
import middlebury
from harness import Harness
from video import answer

WITHOUT_TRUTH = ("sensor", "soft-robot")
METHODS = ["FFmpeg's `hqdn3d`", "`steady`", "without the texture", "`before=6:after=0`"]


def levels(tool: Harness, path: Path) -> NDArray:
    tool.cost("filter", path, "-f", "none", "-o", "words.npy")
    return np.load(tool.folder / "words.npy") / np.float32(257)


def wandering(depth: NDArray) -> NDArray:
    rng = np.random.default_rng(1)
    offsets = [cv2.resize(rng.normal(0, 2, (6, 8)), f.shape[::-1], interpolation=cv2.INTER_CUBIC) for f in depth]
    return depth * rng.normal(1, 0.02, (len(depth), 1, 1)) + offsets


def write(tool: Harness, name: str, frames: NDArray) -> None:
    header = f"YUV4MPEG2 W{frames.shape[2]} H{frames.shape[1]} F30:1 Cmono\n".encode()
    samples = frames.round().clip(0, 255).astype(np.uint8)
    tool.save(name, header + b"".join(b"FRAME\n" + frame.tobytes() for frame in samples))


def results(tool: Harness, clip: Path) -> Iterator[dict]:
    """The scores of the input, and then of each of the methods."""
    yield answer(tool, "compare", "truth.y4m", "in.y4m")
    tool.ffmpeg("-i", "in.y4m", "-vf", "hqdn3d=0.01:0.01:16:16", "-pix_fmt", "gray", "-strict", -1, "out.y4m")
    yield answer(tool, "compare", "truth.y4m", "out.y4m")
    texture: list[object] = ["--texture", clip / "texture.mp4"]
    for spec, more in (("steady", texture), ("steady", []), ("steady=before=6:after=0", texture)):
        tool.cost("filter", "in.y4m", "-f", spec, "-o", "out.y4m", *more)
        yield answer(tool, "compare", "truth.y4m", "out.y4m")


def row(tool: Harness, clip: Path) -> list[str]:
    depth = levels(tool, clip / "depth.mkv")
    has_truth = (clip / "truth.mkv").exists()
    write(tool, "truth.y4m", levels(tool, clip / "truth.mkv") if has_truth else depth)
    write(tool, "in.y4m", depth if has_truth else wandering(depth))
    before, *after = results(tool, clip)
    return [clip.name, *(f"{s['flicker'] / before['flicker']:.2f} ({s['mad'] / before['mad']:.2f})" for s in after)]


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("clips", type=Path)
    args = parser.parse_args()
    clips = [clip for clip in middlebury.folders(args.clips) if not clip.name.startswith(WITHOUT_TRUTH)]
    with harness.scratch(args.bin) as tool:
        harness.table(["flicker (error) left", *METHODS], (row(tool, clip) for clip in clips))


if __name__ == "__main__":
    main()
