#!/usr/bin/env python3
"""Print, as Markdown, how near the rendered view comes to the photograph after each filter.

Each scene's folder holds view1, view3, view5, disp1 and disp5 as PNG. View 3 is rendered and scored.
"""

from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

import harness
import middlebury
from harness import Harness, mean
from middlebury import Pair

METHODS = {"auto": "auto", "restore": "restore", "refine": "refine"}
Estimator = Callable[[Pair], list[NDArray]]


def exact(pair: Pair) -> list[NDArray]:
    return pair.depth


def matched(pair: Pair) -> list[NDArray]:
    """Both views' depth by OpenCV's semi-global matching."""

    def of_left(left: NDArray, right: NDArray) -> NDArray:
        padded = [cv2.copyMakeBorder(view, 0, 0, 128, 0, cv2.BORDER_REPLICATE) for view in (left, right)]
        found = cv2.StereoSGBM.create(0, 128, 5, 600, 2400, 1, 0, 10, 100, 2).compute(padded[0], padded[1])
        return middlebury.close_holes((found[:, 128:].clip(0) / (16 * pair.shift)).round().astype(np.uint8))

    left, right = pair.colour
    return [of_left(left, right), of_left(right[:, ::-1], left[:, ::-1])[:, ::-1]]


def rough(pair: Pair) -> list[NDArray]:
    """As from a monocular network: a quarter of the size, with outlines that wander by about two pixels."""
    rng, (height, width) = np.random.default_rng(0), pair.depth[0].shape

    def roughened(depth: NDArray) -> NDArray:
        y, x = np.indices(depth.shape, np.float32)
        dx, dy = (cv2.resize(2 * rng.standard_normal((16, 20), np.float32), (width, height)) for _ in range(2))
        moved = cv2.remap(depth, x + dx, y + dy, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)
        return cv2.resize(cv2.GaussianBlur(moved, (0, 0), 1), (width // 4, height // 4), interpolation=cv2.INTER_AREA)

    return [roughened(depth) for depth in pair.depth]


def sequence(tool: Harness, folder: Path, estimate: Estimator, views: int, qp: int | None) -> dict:
    pair, name = middlebury.load(folder), folder.name
    height, width = pair.depth[0].shape
    sources = []
    for view, colour, depth in list(zip((1, 5), pair.colour, estimate(pair)))[:views]:
        file = (
            (f"{name}d{view}.png", depth) if qp is None else (f"{name}d{view}.hevc", middlebury.x265(depth[None], qp))
        )
        sources.append({"name": view, "texture": tool.save(f"{name}t{view}.png", colour), "depth": tool.save(*file)})
    photo = tool.save(f"{name}photo.png", middlebury.read(folder / "view3.png")[:height, :width])
    cameras = tool.save("cameras.cfg", middlebury.CAMERAS.encode())
    return {"name": name, "cameras": cameras, "views": sources, "virtual": [{"name": 3, "captured": photo}]}


def row(tool: Harness, folders: list[Path], estimate: Estimator, views: int, qp: int | None) -> list[str]:
    tasks = tool.report([sequence(tool, folder, estimate, views, qp) for folder in folders], METHODS)["tasks"]
    before, *after = (mean(tasks, method, against="captured") for method in ("coded", *METHODS))
    coding = "uncoded" if qp is None else f"QP {qp}"
    return [f"{estimate.__name__}, {coding}", str(views), f"{before:.2f}", *(f"{v - before:+.2f}" for v in after)]


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("scenes", type=Path)
    args = parser.parse_args()
    folders = middlebury.folders(args.scenes)
    cases = [(exact, None), (exact, 39), (matched, None), (matched, 39), (rough, None)]
    with harness.scratch(args.bin) as tool:
        rows = (row(tool, folders, estimate, views, qp) for views in (1, 2) for estimate, qp in cases)
        harness.table(["depth", "views", "unfiltered, dB", *(f"`{method}`" for method in METHODS)], rows)


if __name__ == "__main__":
    main()
