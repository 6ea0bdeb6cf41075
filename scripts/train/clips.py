"""Short clips of depth and texture: cut from real video, or made by moving a still."""

from dataclasses import dataclass
from pathlib import Path

import av
import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from middlebury import Pair

from . import foliage, kinds, scenes

HEIGHT, WIDTH = 192, 256
# The share of estimated depth that a real matcher makes, and the share of sharp depth that gets foliage.
MATCHED_SHARE, FOLIAGE_SHARE = 0.45, 0.3
KIND_OF_PREFIX = {"exact": "sharp", "matched": "estimated", "soft": "soft", "sensor": "sensor"}


@dataclass
class Clip:
    kind: str
    depth: NDArray  # (frames, rows, columns), floats on the 0..255 scale
    colour: NDArray  # (frames, rows, columns, BGR), 8 bit


@dataclass
class Sources:
    pairs: list[Pair]
    clips: list[Clip]


def decode(path: Path, pix_fmt: str) -> NDArray:
    with av.open(str(path)) as file:
        return np.stack([frame.to_ndarray(format=pix_fmt) for frame in file.decode(video=0)])


def load(folder: Path) -> Clip:
    """A folder named like `exact-room`, with a lossless 16-bit `depth.mkv` and a `texture.mp4`."""
    kind = KIND_OF_PREFIX.get(folder.name.split("-")[0])
    if kind is None:
        raise SystemExit(f"{folder}: its name must begin with one of {', '.join(KIND_OF_PREFIX)}")
    depth = decode(folder / "depth.mkv", "gray16le") / np.float32(257)
    return Clip(kind, depth, decode(folder / "texture.mp4", "bgr24")[: len(depth)])


def cut(rng: Generator, real: Clip, count: int) -> Clip:
    """Part of a real clip, mirrored at random, and played back and forth where it is too short."""
    frames, height, width = real.depth.shape
    time = (rng.integers(frames) + np.arange(count) * rng.choice([1, 1, 1, 2])) % (2 * frames - 2)
    time = np.minimum(time, 2 * frames - 2 - time)
    stride = 2 if height >= 2 * HEIGHT and width >= 2 * WIDTH and rng.random() < 0.3 else 1
    top, left = rng.integers(height - stride * HEIGHT + 1), rng.integers(width - stride * WIDTH + 1)
    window = np.s_[time, top : top + stride * HEIGHT : stride, left : left + stride * WIDTH : stride]
    mirror = np.s_[:, :: rng.choice([1, -1]), :: rng.choice([1, 1, -1])]
    return Clip(real.kind, real.depth[window][mirror], real.colour[window][mirror])


def path_of_camera(rng: Generator, shape: tuple[int, ...], count: int) -> list[NDArray]:
    """For each frame, the affine map from its pixels to a still's: a steady pan, zoom and turn."""
    speed = 0 if rng.random() < 0.06 else 2 ** rng.uniform(-1.5, 2)
    pan, turn, growth = rng.normal(0, speed, 2), rng.normal(0, 0.08 * speed), rng.normal(0, 0.002 * speed)
    size = np.array([WIDTH, HEIGHT])
    centre = rng.uniform(size / 2, np.maximum(np.array(shape[1::-1]) - size / 2, size / 2))
    angle, zoom = rng.choice([0, 0, 0, 90, 180]), 2 ** rng.uniform(-0.4, 0.6) if rng.random() < 0.5 else 1
    maps = []
    for time in np.arange(count) - count // 2:
        affine = cv2.getRotationMatrix2D((WIDTH / 2, HEIGHT / 2), angle + turn * time, zoom * (1 + growth * time))
        affine[:, 2] += centre - size / 2 + pan * time
        maps.append(affine)
    return maps


def moved(rng: Generator, depth: NDArray, colour: NDArray, count: int, sampling: int) -> tuple[NDArray, NDArray]:
    def warp(image: NDArray, affine: NDArray, mode: int) -> NDArray:
        flags = mode | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(image, affine, (WIDTH, HEIGHT), flags=flags, borderMode=cv2.BORDER_REFLECT)

    maps = path_of_camera(rng, depth.shape, count)
    depths = np.stack([warp(depth, affine, sampling) for affine in maps])
    return depths, np.stack([warp(colour, affine, cv2.INTER_LINEAR) for affine in maps])


def still(rng: Generator, sources: Sources, composed: Pair) -> tuple[NDArray, NDArray]:
    """One frame of exact depth, with its texture."""
    case = rng.random()
    if case < 0.3:
        exact = [clip for clip in sources.clips if clip.kind == "sharp"]
        clip = exact[rng.integers(len(exact))]
        frame = rng.integers(len(clip.depth))
        depth, colour = clip.depth[frame], clip.colour[frame]
    else:
        pair = composed if case < 0.8 else sources.pairs[rng.integers(len(sources.pairs))]
        view = rng.integers(2)
        depth, colour = pair.depth[view].astype(np.float32), pair.colour[view]
        if rng.random() < 0.7:  # Whole levels would leave a comb of values once the range is changed.
            depth = np.clip(scenes.blur(depth, 1.5), depth - 0.5, depth + 0.5)
    return kinds.with_detail(rng, depth) if rng.random() < 0.25 else depth, colour


def in_other_range(rng: Generator, depth: NDArray) -> NDArray:
    """The depth over a wider or narrower part of the scale."""
    low, high = float(depth.min()), float(depth.max())
    gain = min(2 ** rng.uniform(-1, 1.6), 255 / max(high - low, 1))
    return ((depth - low) * gain + rng.uniform(0, max(255 - (high - low) * gain, 0))).astype(np.float32)


def generated(rng: Generator, sources: Sources, composed: Pair, count: int) -> Clip:
    kind = str(rng.choice(kinds.KINDS, p=[0.38, 0.27, 0.28, 0.07]))
    is_matched = kind == "estimated" and rng.random() < MATCHED_SHARE
    depth, colour = (kinds.matched(rng, composed), composed.colour[0]) if is_matched else still(rng, sources, composed)
    if kind == "sharp" and rng.random() < FOLIAGE_SHARE:
        depth, colour = foliage.with_foliage(rng, depth, colour)
    if rng.random() < 0.6:
        depth = in_other_range(rng, depth)

    # Depth is estimated once and then moved, or anew in each frame, so that it flickers.
    change = {"estimated": kinds.estimated, "soft": kinds.soft, "sensor": kinds.sensor}.get(kind)
    each_frame = change(rng) if change and not is_matched else None
    if each_frame and kind != "sensor" and rng.random() < (0.65 if kind == "estimated" else 0.3):
        depth, each_frame = each_frame(depth), None
    is_smooth = kind == "soft" or rng.random() < 0.12
    depths, colours = moved(rng, depth, colour, count, cv2.INTER_LINEAR if is_smooth else cv2.INTER_NEAREST)

    if (each_frame or kind == "sharp") and rng.random() < 0.35:  # A nearer layer that moves its own way.
        front, paint = moved(rng, *still(rng, sources, composed), count, cv2.INTER_NEAREST)
        cover = front > np.quantile(front[0], rng.uniform(0.6, 0.9))
        front += np.quantile(depths[0], 0.9) - np.quantile(front[0], 0.6)
        cover &= front > depths
        depths, colours = np.where(cover, front, depths), np.where(cover[..., None], paint, colours)
    if each_frame:
        depths = np.stack([each_frame(frame) for frame in depths])
    return Clip(kind, depths.clip(0, 255), colours)


def draw(rng: Generator, sources: Sources, composed: Pair, count: int) -> Clip:
    """A clip of any kind. Each kind of real clip is about as likely, however many clips it has."""
    if rng.random() < 0.68:
        return generated(rng, sources, composed, count)
    odds = np.array([sum(other.kind == clip.kind for other in sources.clips) ** -0.75 for clip in sources.clips])
    clip = cut(rng, sources.clips[rng.choice(len(odds), p=odds / odds.sum())], count)
    if clip.kind == "sensor":
        clip.depth = (clip.depth * 2 ** rng.uniform(-0.3, 2)).clip(0, 255)
    elif rng.random() < 0.5:
        clip.depth = in_other_range(rng, clip.depth)
    return clip
