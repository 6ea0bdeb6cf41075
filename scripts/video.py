#!/usr/bin/env python3
"""Print the gains on coded depth video, as Markdown, beside those of FFmpeg's bilateral filter.

CLIPS has a folder for each clip, named KIND-ANYTHING, with a lossless 16-bit depth.mkv and a texture.mp4.
"""

import json
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import harness
import middlebury
from harness import Harness

X265 = "-c:v libx265 -x265-params log-level=none"
# Each with its bit depth and FFmpeg's options.
CODINGS = {
    "x265, QP 25": (8, f"-c:v libx265 -x265-params {middlebury.settings(25, 'keyint=250')}"),
    "x265, QP 35": (8, f"-c:v libx265 -x265-params {middlebury.settings(35, 'keyint=250')}"),
    "x265, CRF 18": (8, f"{X265} -crf 18"),
    "x265, CRF 28": (8, f"{X265} -crf 28"),
    "x265, CRF 23, 10 bit": (10, f"{X265} -crf 23"),
    "x264, CRF 23": (8, "-c:v libx264 -crf 23"),
    "VP9, CRF 36": (8, "-c:v libvpx-vp9 -crf 36 -b:v 0 -cpu-used 4"),
    "AV1, CRF 36": (8, "-c:v libaom-av1 -crf 36 -b:v 0 -cpu-used 8"),
}
BLIND = "x265, CRF 28, decoded to Y4M"
METHODS = ["FFmpeg's `bilateral`", "`auto`", "`restore`"]
KINDS = {"exact": "sharp", "matched": "estimated"}


@dataclass
class Case:
    kind: str
    coding: str
    gains: list[float]


def answer(tool: Harness, *words: object) -> dict:
    command = [str(word) for word in (tool.binary, *words, "--json")]
    return dict(json.loads(subprocess.run(command, cwd=tool.folder, capture_output=True, check=True).stdout))


def write_truth(tool: Harness, clip: Path, bits: int) -> None:
    """Writes truth.y4m, with the depth as the luma of 4:2:0. FFmpeg's own conversion would dither it."""
    facts = answer(tool, "probe", clip / "depth.mkv")
    tool.cost("filter", clip / "depth.mkv", "-f", "none", "-o", "words.gray")
    words = np.fromfile(tool.folder / "words.gray", "<u2").reshape(facts["frames"], -1)
    chroma = np.full((len(words), words.shape[1] // 2), 1 << (bits - 1))
    frames = np.hstack([np.rint(words / 65535 * ((1 << bits) - 1)), chroma]).astype("u1" if bits == 8 else "<u2")

    space = "420jpeg" if bits == 8 else f"420p{bits}"
    header = f"YUV4MPEG2 W{facts['width']} H{facts['height']} F30:1 C{space} XCOLORRANGE=FULL\n"
    tool.save("truth.y4m", header.encode() + b"".join(b"FRAME\n" + frame.tobytes() for frame in frames))


def gains(tool: Harness, clip: Path, coded: str) -> list[float]:
    tool.ffmpeg("-i", coded, "-vf", "bilateral=2:0.025", "-strict", -1, "bilateral.y4m")
    tool.cost("filter", coded, "-o", "auto.y4m")
    tool.cost("filter", coded, "--texture", clip / "texture.mp4", "-f", "restore", "-o", "restore.y4m")
    names = coded, "bilateral.y4m", "auto.y4m", "restore.y4m"
    before, *after = (answer(tool, "compare", "truth.y4m", name, "--content", "depth")["psnr"] for name in names)
    return [psnr - before for psnr in after]


def measure(tool: Harness, clip: Path) -> list[Case]:
    prefix = clip.name.split("-")[0]
    kind = KINDS.get(prefix, prefix)
    cases = []
    for name, (bits, options) in CODINGS.items():
        write_truth(tool, clip, bits)
        tool.ffmpeg("-i", "truth.y4m", *options.split(), "coded.mkv")
        cases.append(Case(kind, name, gains(tool, clip, "coded.mkv")))
        if BLIND.startswith(name):
            tool.cost("filter", "coded.mkv", "-f", "none", "-o", "decoded.y4m")
            cases.append(Case(kind, BLIND, gains(tool, clip, "decoded.y4m")))
    return cases


def row(title: str, cases: list[Case]) -> list[str]:
    columns = np.array([case.gains for case in cases]).T
    return [title, *(f"{column.mean():+.2f} ({column.min():+.2f})" for column in columns)]


def grouped(cases: list[Case], key: Callable[[Case], str]) -> list[list[str]]:
    titles = dict.fromkeys(map(key, cases))
    return [row(title, [case for case in cases if key(case) == title]) for title in titles]


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("clips", type=Path)
    args = parser.parse_args()
    with harness.scratch(args.bin) as tool:
        cases = [case for clip in middlebury.folders(args.clips) for case in measure(tool, clip)]
    harness.table(["depth", *METHODS], [*grouped(cases, lambda case: case.kind), row("all", cases)])
    harness.table(["coding", *METHODS], grouped(cases, lambda case: case.coding))


if __name__ == "__main__":
    main()
