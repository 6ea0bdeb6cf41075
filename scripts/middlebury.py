"""Reads Middlebury stereo scenes and codes pictures with x265. Shared by the scripts in this folder."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

# An HTM camera file under which view 1 maps to view 5 by a shift of half the sample value.
CAMERAS = "1 0 999 1000 1 0 31.372549 1e12\n5 0 999 1000 5 0 31.372549 1e12\n"


@dataclass
class Pair:
    """Two rectified views. A left pixel of depth d lies `d * shift` pixels further left in the right view."""

    colour: list[NDArray]  # BGR, 8 bit
    depth: list[NDArray]
    shift: float


def read(path: Path, mode: int = cv2.IMREAD_COLOR) -> NDArray:
    image = cv2.imread(str(path), mode)
    if image is None:
        raise SystemExit(f"{path}: not a readable picture; a scene needs view1, view3, view5, disp1 and disp5 as PNG")
    return image


def close_holes(depth: NDArray) -> NDArray:
    """Fills each run of zeros in a row with its farther end, since most holes are occluded background."""
    closed = depth.copy()
    for row in closed:
        steps = np.flatnonzero(np.diff(np.concatenate(([False], row == 0, [False]))))
        for start, end in steps.reshape(-1, 2):
            ends = [row[i] for i in (start - 1, end) if 0 <= i < len(row)]
            row[start:end] = min(ends, default=0)
    usable = np.flatnonzero(closed.any(1))
    return closed[usable[np.abs(np.arange(len(closed))[:, None] - usable).argmin(1)]]


def load(folder: Path) -> Pair:
    """Views 1 and 5 of a scene with their holes closed, cropped to whole coding blocks."""
    depth = [close_holes(read(folder / f"disp{v}.png", cv2.IMREAD_GRAYSCALE)) for v in (1, 5)]
    height, width = (n // 8 * 8 for n in depth[0].shape)
    colour = [read(folder / f"view{v}.png")[:height, :width].copy() for v in (1, 5)]
    return Pair(colour, [d[:height, :width].copy() for d in depth], 0.5)


def folders(scenes: Path) -> list[Path]:
    found = sorted(path.resolve() for path in scenes.glob("*") if path.is_dir())
    if not found:
        raise SystemExit(f"{scenes}: holds no scenes; give a folder with a folder for each scene")
    return found


def settings(qp: int, options: str = "keyint=1") -> str:
    """x265's parameters for one QP in every slice, and no tuning for the eye."""
    return f"qp={qp}:ipratio=1:pbratio=1:psy-rd=0:psy-rdoq=0:aq-mode=0:info=0:log-level=none:{options}"


def x265(frames: NDArray, qp: int, options: str = "keyint=1", pix_fmt: str = "gray") -> bytes:
    """An Annex B stream of grey (N, H, W) or BGR (N, H, W, 3) frames, with every slice at `qp`."""
    source = "bgr24" if frames.ndim == 4 else pix_fmt
    command = f"ffmpeg -v error -f rawvideo -pix_fmt {source} -s {frames.shape[2]}x{frames.shape[1]} -i - "
    command += f"-c:v libx265 -pix_fmt {pix_fmt} -x265-params {settings(qp, options)} -f hevc -"
    return subprocess.run(command.split(), input=frames.tobytes(), capture_output=True, check=True).stdout


def through_x265(frames: NDArray, qp: int, options: str = "keyint=1") -> NDArray:
    """8-bit frames as a decoder would see them."""
    coded, raw = ("yuv420p", "bgr24") if frames.ndim == 4 else ("gray", "gray")
    command = f"ffmpeg -v error -f hevc -i - -f rawvideo -pix_fmt {raw} -".split()
    decoded = subprocess.run(command, input=x265(frames, qp, options, coded), capture_output=True, check=True)
    return np.frombuffer(decoded.stdout, np.uint8).reshape(frames.shape)
