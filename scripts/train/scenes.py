"""Stereo pairs for training: real scenes, varied, with parts of others and generated objects in front.

The real scenes are few and smooth. Compositing supplies the thin objects and strong edges they lack.
"""

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from middlebury import Pair

HEIGHT, WIDTH = 320, 448
Y, X = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)


def blur(image: NDArray, sigma: float) -> NDArray:
    return cv2.GaussianBlur(image, (0, 0), sigma)


def sample(image: NDArray, x: NDArray, y: NDArray, mode: int = cv2.INTER_LINEAR) -> NDArray:
    return cv2.remap(image, x.astype(np.float32), y.astype(np.float32), mode, borderMode=cv2.BORDER_REFLECT)


def field(rng: Generator, cell: float) -> NDArray:
    """Smooth noise of about unit strength that varies over `cell` pixels."""
    coarse = rng.standard_normal((int(HEIGHT / cell) + 2, int(WIDTH / cell) + 2), np.float32)
    return cv2.resize(coarse, (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC)


def recolour(rng: Generator, images: list[NDArray]) -> list[NDArray]:
    order, gain = rng.permutation(3), (rng.uniform(0.6, 1.3) * rng.uniform(0.85, 1.15, 3)).astype(np.float32)
    return [image[..., order].astype(np.float32) * gain for image in images]


def window(rng: Generator, real: Pair, shift: float) -> Pair:
    """A mirrored, scaled and recoloured crop whose disparity is `shift` pixels a level."""
    colour, depth = real.colour, real.depth
    if rng.random() < 0.5:
        colour, depth = [c[:, ::-1] for c in colour[::-1]], [d[:, ::-1] for d in depth[::-1]]
    if rng.random() < 0.5:
        colour, depth = [c[::-1] for c in colour], [d[::-1] for d in depth]
    zoom = 1.0 if rng.random() < 0.5 else rng.uniform(0.75, 1.15)
    height, width = depth[0].shape
    x = X / zoom + int(rng.uniform(0, max(0, width - WIDTH / zoom)))
    y = Y / zoom + int(rng.uniform(0, max(0, height - HEIGHT / zoom)))
    gain = real.shift * zoom / shift
    levels = [sample(np.ascontiguousarray(d), x, y, cv2.INTER_NEAREST).astype(np.float32) for d in depth]
    if gain != 1:  # Scaling whole levels would leave a comb of missing values.
        levels = [np.clip(blur(d, 1.5), d - 0.5, d + 0.5) * gain for d in levels]
    return Pair(recolour(rng, [sample(np.ascontiguousarray(c), x, y, cv2.INTER_CUBIC) for c in colour]), levels, shift)


def outline(rng: Generator) -> NDArray:
    """The coverage, 0 to 1, of a polygon, an ellipse, a ring, a bundle of sticks or a blob."""
    mask = np.zeros((2 * HEIGHT, 2 * WIDTH), np.uint8)
    centre, size, kind = rng.uniform((0, 0), (2 * WIDTH, 2 * HEIGHT)), rng.uniform(30, 220), rng.integers(7)
    if kind < 3:
        angles = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(3, 9)))
        corners = centre + size * rng.uniform(0.5, 1.3, (len(angles), 1)) * np.c_[np.cos(angles), np.sin(angles)]
        cv2.fillPoly(mask, [corners.astype(np.int32)], (255,))
    elif kind < 5:
        axes, rim = (int(size), int(size * rng.uniform(0.3, 1))), -1 if kind == 3 else int(rng.uniform(6, 40))
        cv2.ellipse(mask, (int(centre[0]), int(centre[1])), axes, rng.uniform(0, 180), 0, 360, (255,), rim)
    elif kind == 5:
        for _ in range(rng.integers(1, 5)):
            start, reach = centre + rng.normal(0, 40, 2), rng.normal(0, (120, 220))
            ends = np.array([start - reach, start + reach]).astype(int).tolist()
            cv2.line(mask, ends[0], ends[1], (255,), int(rng.uniform(3, 24)))
    else:
        radius = np.hypot(X - centre[0] / 2, Y - centre[1] / 2) / size * 2
        return np.clip((1 - radius + 0.25 * field(rng, rng.uniform(10, 40))) * size / 2, 0, 1).astype(np.float32)
    return cv2.resize(mask, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA).astype(np.float32) / 255


def paste(pair: Pair, view: int, cover: NDArray, colour: NDArray, depth: NDArray, ragged: NDArray) -> None:
    """Draws a layer into one view. Colour edges are soft, as through a lens; depth edges are hard."""
    soft = blur(cover * (depth > pair.depth[view]), 0.6)
    pair.colour[view] = cv2.blendLinear(colour, pair.colour[view], soft, 1 - soft)
    inside = (soft + ragged > 0.5) & (soft > 0.03) | (soft > 0.97)
    pair.depth[view] = np.where(inside, np.maximum(depth, pair.depth[view]), pair.depth[view])


def add_object(rng: Generator, pair: Pair, skin: NDArray, ragged: list[NDArray]) -> None:
    cover = outline(rng)
    if cover.sum() < 20:
        return
    x, y = (float((axis * cover).sum() / cover.sum()) for axis in (X, Y))
    slope = rng.normal(0, rng.choice([0.02, 0.08, 0.2]), 2).astype(np.float32)
    depth = float(pair.depth[0][int(y), int(x)]) + rng.uniform(2, rng.choice([15, 40, 90]))
    surface = depth + slope[0] * (X - x) + slope[1] * (Y - y)
    if rng.random() < 0.5:
        surface += rng.uniform(0, 10) * blur(cover, rng.uniform(2, 6)) + rng.uniform(0, 3) * field(rng, 50)
    surface = np.clip(surface, 1, 254).astype(np.float32)
    contrast = float(rng.choice([0.1, 0.4, 1, 1]))
    paint = np.roll(skin, tuple(rng.integers(0, HEIGHT, 2)), (0, 1)) * contrast
    paint = recolour(rng, [paint + ((1 - contrast) * rng.uniform(20, 220, 3)).astype(np.float32)])[0]
    paste(pair, 0, cover, paint, surface, ragged[0])
    source = X + depth * pair.shift
    for _ in range(3):  # The left pixel that each right pixel shows, by fixed-point iteration.
        source = X + sample(surface, source, Y) * pair.shift
    paste(pair, 1, sample(cover, source, Y), sample(paint, source, Y), sample(surface, source, Y), ragged[1])


def add_cutout(rng: Generator, pair: Pair, other: Pair, ragged: list[NDArray]) -> None:
    """The near part of another scene, moved in depth so that it stands in front."""
    cut = float(np.quantile(other.depth[0], rng.uniform(0.4, 0.85)))
    move = round((float(np.median(pair.depth[0])) + rng.uniform(0, 50) - cut) * pair.shift)
    for view in (0, 1):
        x = X + move * view
        depth = sample(other.depth[view], x, Y)
        cover = ((depth > cut) & (x >= 0) & (x < WIDTH)).astype(np.float32)
        paste(pair, view, cover, sample(other.colour[view], x, Y), depth + move / pair.shift, ragged[view])


def compose(rng: Generator, real: list[Pair]) -> Pair:
    """One training pair with 8-bit colour and depth."""
    shift = 0.5 if rng.random() < 0.6 else rng.uniform(0.35, 1.0)
    pair, other = (window(rng, real[i], shift) for i in rng.integers(len(real), size=2))
    if rng.random() < 0.7:
        roughness, bias = rng.uniform(0, 0.22), rng.normal(0, 0.08)
        ragged = [roughness * field(rng, rng.uniform(1.5, 5)) + bias for _ in range(2)]
        if rng.random() < 0.5:
            add_cutout(rng, pair, other, ragged)
        for _ in range(rng.integers(1, 10)):
            add_object(rng, pair, other.colour[0], ragged)
    grain = rng.uniform(0, 1.5)
    colour = [c * rng.normal(1, 0.01) + grain * rng.standard_normal(c.shape, np.float32) for c in pair.colour]
    colour, depth = ([np.clip(np.round(i), 0, 255).astype(np.uint8) for i in images] for images in (colour, pair.depth))
    return Pair(colour, depth, shift)
