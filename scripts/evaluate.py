#!/usr/bin/env python3
"""Print the quality tables of the docs, as Markdown, from a folder of Middlebury scenes.

coded, half, synth, denoise and robust read view1, view3, view5, disp1 and disp5 from each scene's folder, as PNG.
upsample reads color and depth, with no holes.
"""

from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

import harness
import middlebury
from harness import Harness, mean
from middlebury import Pair

QPS = [31, 33, 35, 37, 39, 41]
SCALES = (2, 4, 8, 16)
CODED = ["flat-ad", "tlat-ad", "plat-ad", "flat-ad-i", "tlat-ad-i", "plat-ad-i", "perona-malik", "mlpa", "auto"]
CODED += ["restore=preset=fast", "restore=use=depth", "restore=use=texture", "restore"]


def named(specs: list[str]) -> dict[str, str]:
    return {spec.replace(":", " "): spec for spec in specs}


def stereo(tool: Harness, index: int, pair: Pair) -> dict:
    """A sequence whose two views are coded by the job, with the middle view rendered."""
    views = [
        {
            "name": name,
            "texture": tool.save(f"{index}t{name}.png", colour),
            "reference": tool.save(f"{index}r{name}.png", depth),
        }
        for name, colour, depth in zip((1, 5), pair.colour, pair.depth)
    ]
    cameras = tool.save("cameras.cfg", middlebury.CAMERAS.encode())
    return {"name": index, "cameras": cameras, "views": views, "virtual": [{"name": 3}]}


def coded(tool: Harness, folders: list[Path]) -> None:
    sequences = [stereo(tool, i, middlebury.load(folder)) | {"qp": QPS} for i, folder in enumerate(folders)]
    report = tool.report(sequences, named(CODED))
    by_qp = [[task for task in report["tasks"] if task["qp"] == qp] for qp in QPS] + [report["tasks"]]
    for title, against in (("depth", "reference"), ("synthesized view", "rendered")):
        anchor = np.array([mean(tasks, "coded", against=against) for tasks in by_qp])
        rows = [["coded, dB", *(f"{v:.2f}" for v in anchor), ""]]
        for method in report["summary"]["methods"][1:]:
            gains = np.array([mean(tasks, method["name"], against=against) for tasks in by_qp]) - anchor
            rate = method["bd_rate"][against]
            rows.append(
                [f"`{method['name']}`", *(f"{v:+.2f}" for v in gains), "" if rate is None else f"{rate:+.0f} %"]
            )
        harness.table([title, *(f"QP {qp}" for qp in QPS), "mean", "BD-rate"], rows)


def half(tool: Harness, folders: list[Path]) -> None:
    scenes = [stereo(tool, i, middlebury.load(folder)) for i, folder in enumerate(folders)]
    methods = {"bicubic": "resize=method=bicubic", "`mlpa`": "mlpa", "`auto`, `mlpa`": ["auto", "mlpa"]}
    methods |= {"`restore`": "restore", "`restore=sharpen=0`": "restore=sharpen=0"}
    by_scale = [
        tool.report([s | {"qp": 35, "encode": {"scale": scale, "texture_qp": 30}} for s in scenes], methods)["tasks"]
        for scale in (0.5, 0.25)
    ]
    kinds = ("reference", "rendered")
    rows = ([m, *(f"{mean(tasks, m, against=kind):.2f}" for tasks in by_scale for kind in kinds)] for m in methods)
    harness.table(["dB", "half: depth", "half: view", "quarter: depth", "quarter: view"], rows)

    full = [s | {"qp": [35, 39, 43, 47]} for s in scenes]
    small = {"qp": [27, 31, 35, 39], "encode": {"scale": 0.5}}
    halves = [s | small | {"name": f"half {s['name']}", "versus": s["name"]} for s in scenes]
    contests = tool.report(full + halves, {"restore": "restore"})["summary"]["versus"]
    leads = ([kind, *(f"{c['bd_psnr']:+.2f}" for c in contests if c["against"] == kind)] for kind in kinds)
    harness.table(["half over full, dB", *(folder.name for folder in folders)], leads)


def synth(tool: Harness, folders: list[Path]) -> None:
    sequences = []
    for i, folder in enumerate(folders):
        pair = middlebury.load(folder)
        height, width = pair.depth[0].shape
        photo = tool.save(f"{i}photo.png", middlebury.read(folder / "view3.png")[:height, :width])
        sequence = stereo(tool, i, pair) | {"virtual": [{"name": 3, "captured": photo}]}
        sequences.append(sequence | {"views": [v | {"depth": v["reference"]} for v in sequence["views"]]})

    def row(name: str, views: int) -> list[str]:
        tasks = tool.report([s | {"views": s["views"][:views]} for s in sequences], {"none": "none"})["tasks"]
        return [name, *(f"{mean([task], 'coded', against='captured'):.2f}" for task in tasks)]

    harness.table(["luma dB", *(folder.name for folder in folders)], [row("from two views", 2), row("from one", 1)])


def enlargements(
    tool: Harness, folders: list[Path], methods: dict[str, str], shrink: Callable[[NDArray, int], NDArray]
) -> list[list[dict]]:
    """For each of SCALES, a task for each scene."""
    sequences = []
    for scale, folder in product(SCALES, folders):
        depth = middlebury.read(folder / "depth.png", cv2.IMREAD_GRAYSCALE)
        view = {"name": 1, "texture": str(folder / "color.png"), "reference": tool.save(f"{folder.name}.png", depth)}
        small = tool.save(f"{folder.name}{scale}.png", shrink(depth, scale))
        sequences.append({"name": f"{folder.name} x{scale}", "views": [view | {"depth": small}]})
    tasks = tool.report(sequences, methods)["tasks"]
    return [tasks[i : i + len(folders)] for i in range(0, len(tasks), len(folders))]


def upsample(tool: Harness, folders: list[Path]) -> None:
    methods = named(["resize=siting=center", "guided", *(f"mlpa=order={order}" for order in range(3)), "restore"])
    by_scale = enlargements(tool, folders, methods, lambda depth, n: depth[n // 2 :: n, n // 2 :: n])
    rows = (
        [f"`{m}`", *(" / ".join(f"{mean([task], m, 'mad'):.2f}" for task in scene) for scene in zip(*by_scale))]
        for m in methods
    )
    harness.table(["MAD at x2 / x4 / x8 / x16", *(folder.name for folder in folders)], rows)

    def averaged(depth: NDArray, scale: int) -> NDArray:
        tool.ffmpeg("-i", tool.save("large.png", depth), "-vf", f"scale=iw/{scale}:-1", "small.png")
        return middlebury.read(tool.folder / "small.png", cv2.IMREAD_GRAYSCALE)

    def rmse(tasks: list[dict], method: str) -> float:
        return float(np.mean([255 * 10 ** (-mean([task], method) / 20) for task in tasks]))

    methods = named(["resize=method=bicubic", "guided", "mlpa=sampling=points", "mlpa", "restore"])
    by_scale = enlargements(tool, folders, methods, averaged)
    rows = ([f"`{m}`", *(f"{rmse(tasks, m):.2f}" for tasks in by_scale)] for m in methods)
    harness.table(["RMSE", *(f"x{scale}" for scale in SCALES)], rows)


def denoise(tool: Harness, folders: list[Path]) -> None:
    pairs, rng, levels = [middlebury.load(folder) for folder in folders], np.random.default_rng(0), (4, 10, 13, 20, 26)
    kinds = {
        "depth": [pair.depth[0] for pair in pairs],
        "luma": [cv2.cvtColor(pair.colour[0], cv2.COLOR_BGR2GRAY) for pair in pairs],
    }
    for kind, pictures in kinds.items():
        names, columns = ["tv", "rtv", "lat-rtv", "lat-rtvd", "lad-rtvd", "stv"], []
        for noise in levels:
            views = [
                {
                    "name": i,
                    "depth": tool.save(f"n{i}.png", p + rng.normal(0, noise, p.shape)),
                    "reference": tool.save(f"r{i}.png", p),
                }
                for i, p in enumerate(pictures)
            ]
            methods = {name: f"{name}=noise={noise}" for name in names}
            columns.append(tool.report([{"name": v["name"], "views": [v]} for v in views], methods)["tasks"])
        rows = (
            [f"`{name}`" if name in names else "noisy", *(f"{mean(tasks, name):.2f}" for tasks in columns)]
            for name in ["coded", *names]
        )
        harness.table([f"{kind}, dB", *(f"noise {noise}" for noise in levels)], rows)


def panned(tool: Harness, name: str, frames: int) -> str:
    """A clip that moves down a still picture, so that the views stay rectified."""
    clip = f"{name}.mkv"
    tool.ffmpeg(
        "-loop", 1, "-i", name, "-vf", f"crop=iw:ih-{3 * frames}:0:3*n", "-frames:v", frames, "-c:v", "ffv1", clip
    )
    return clip


def deepened(depth: NDArray, bits: int) -> NDArray:
    """8-bit depth at more bits, with its terraces smoothed as far as the rounding allows."""
    smooth = np.clip(cv2.GaussianBlur(depth.astype(np.float32), (0, 0), 1.5), depth - 0.5, depth + 0.5)
    return np.round(smooth.clip(0, 255) * (2**bits - 1) / 255).astype(np.uint16)


def conditions(tool: Harness, folders: list[Path]) -> Iterator[tuple[str, list[dict]]]:
    """The scenes at QP 35, each time with one thing changed."""
    pairs = [middlebury.load(folder) for folder in folders]
    plain: list[dict] = [stereo(tool, i, pair) | {"qp": 35} for i, pair in enumerate(pairs)]

    def changed(key: str, values: list[list]) -> list[dict]:
        return [s | {"views": [v | {key: new} for v, new in zip(s["views"], both)]} for s, both in zip(plain, values)]

    yield "intra, QP 35", plain
    for qp in (10, 20, 45, 50):
        yield f"QP {qp}", [s | {"qp": qp} for s in plain]
    moving = [
        [v | {key: panned(tool, v[key], 8) for key in ("texture", "reference")} for v in s["views"]] for s in plain
    ]
    yield "inter-coded pan, 8 frames", [s | {"views": views} for s, views in zip(plain, moving)]
    for qp in (25, 32, 40):
        yield f"texture coded at QP {qp}", [s | {"encode": {"texture_qp": qp}} for s in plain]
    for bits in (10, 12):
        deep = [[tool.save(f"{i}deep{v}.png", deepened(p.depth[v], bits)) for v in (0, 1)] for i, p in enumerate(pairs)]
        yield f"{bits} bit", changed("reference", [[{"path": name, "bits": bits} for name in both] for both in deep])
    holed = [[str(folder / f"disp{v}.png") for v in (1, 5)] for folder in folders]
    holed = [
        [
            tool.save(f"{i}holes{v}.png", middlebury.read(Path(name), 0)[: p.depth[0].shape[0], : p.depth[0].shape[1]])
            for v, name in enumerate(both)
        ]
        for i, (p, both) in enumerate(zip(pairs, holed))
    ]
    yield "unknown pixels", [s | {"invalid": 0, "valid_range": [8, 255]} for s in changed("reference", holed)]
    yield (
        "depth alone",
        [
            {
                "name": s["name"],
                "qp": 35,
                "views": [{"name": v["name"], "reference": v["reference"]} for v in s["views"]],
            }
            for s in plain
        ],
    )
    others = [
        [
            tool.save(f"{i}other{v}.png", cv2.resize(pairs[i - 1].colour[v], p.depth[0].shape[::-1])[::-1])
            for v in (0, 1)
        ]
        for i, p in enumerate(pairs)
    ]
    yield "unrelated texture", [s | {"virtual": []} for s in changed("texture", others)]
    for name, position in (("baseline 5 % too long", 5.2), ("baseline doubled", 9), ("cameras swapped", -3)):
        wrong = tool.save("wrong.cfg", middlebury.CAMERAS.replace("1000 5 ", f"1000 {position} ").encode())
        yield name, [s | {"cameras": wrong, "virtual": []} for s in plain]


def robust(tool: Harness, folders: list[Path], estimated: list[Path] | None) -> None:
    def row(name: str, sequences: list[dict]) -> list[str]:
        gains = [
            method["gain"] for method in tool.report(sequences, named(["auto", "restore"]))["summary"]["methods"][1:]
        ]
        return [
            name,
            *("" if g[kind] is None else f"{g[kind]:+.2f}" for kind in ("reference", "rendered") for g in gains),
        ]

    def rows() -> Iterator[list[str]]:
        yield from (row(*condition) for condition in conditions(tool, folders))
        if estimated:
            view = {"name": 1, "texture": str(estimated[0].resolve()), "reference": str(estimated[1].resolve())}
            yield from (
                row(f"estimated depth, QP {qp}", [{"name": 1, "qp": qp, "views": [view]}]) for qp in (25, 31, 35, 41)
            )

    harness.table(["gain in dB", "depth, `auto`", "depth, `restore`", "view, `auto`", "view, `restore`"], rows())


def main() -> None:
    tables = {"coded": coded, "half": half, "synth": synth, "upsample": upsample, "denoise": denoise}
    parser = harness.parser(__doc__)
    parser.add_argument("table", choices=[*tables, "robust"])
    parser.add_argument("scenes", type=Path)
    parser.add_argument(
        "--estimated", type=Path, nargs=2, metavar=("TEXTURE", "DEPTH"), help="for robust: one more view"
    )
    args = parser.parse_args()
    folders = middlebury.folders(args.scenes)
    with harness.scratch(args.bin) as tool:
        if args.table == "robust":
            robust(tool, folders, args.estimated)
        else:
            tables[args.table](tool, folders)


if __name__ == "__main__":
    main()
