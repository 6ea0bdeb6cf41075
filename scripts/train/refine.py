"""Train the network with which `refine` moves outlines. `src/filter/refine/features.rs` computes the same inputs.

From the scripts folder: python -m train.refine --stereo SCENES --clips CLIPS --binary DEPTHMEND
The examples and the checkpoints are kept in the cache, so a run that was stopped goes on where it was.
"""

import argparse
import pickle
import shutil
from collections.abc import Callable
from pathlib import Path

import cv2
import numba
import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import pixel_shuffle

import middlebury

from . import clips, features, network, rough
from .__main__ import HELD_OUT, HERE
from .features import STEP, box, compand
from .fit import Schedule, fit, mixed_precision
from .network import Layer, Network, Shape
from .rough import Example
from .upsample import mirror

CHANNELS, CONTEXT = 48, 4
NEAR, WIDE, MIN_SPAN = 4, 12, 3
CELL, MAX_FLAT_SPAN = 16, 3.5
# Three rings of eight taps, as the rows and columns of one tap in each quarter turn.
RINGS = np.array([[(0, 3), (2, 2)], [(2, 6), (6, 2)], [(0, 11), (8, 8)]])
BATCH, PATCH, GROUP = 6, 112, 100
LAYERS = [
    Layer(Shape.POINT, 32, True),
    Layer(Shape.SAME, 32, True, 1),
    Layer(Shape.DOWN, 48, True),
    Layer(Shape.SAME, 48, True, 1),
    Layer(Shape.DOWN, 64, True),
    Layer(Shape.SAME, 64, True),
    Layer(Shape.SAME, 64, True, 2),
    Layer(Shape.UP, 48, True, 4),
    Layer(Shape.SAME, 48, True),
    Layer(Shape.SAME, 48, True, 2),
    Layer(Shape.UP, 32, True, 9),
    Layer(Shape.SAME, 32, True, 1),
    Layer(Shape.SAME, 16),
]


@numba.njit(fastmath=True, error_model="numpy")
def ring_mean(depth: NDArray, ycc: NDArray, ring: NDArray) -> NDArray:
    """The depth of a ring's taps, weighted by how like the pixel's their colour is. The planes have a margin."""
    height, width = depth.shape[0] - 2 * WIDE, depth.shape[1] - 2 * WIDE
    total, weights = np.zeros((height, width), np.float32), np.zeros((height, width), np.float32)
    for dy, dx in ring:
        for _ in range(4):
            dy, dx = dx, -dy
            for y in range(height):
                own, row = ycc[:, y + WIDE], ycc[:, y + WIDE + dy]
                for x in range(width):
                    at, tap = np.uint64(x + WIDE), np.uint64(x + WIDE + dx)
                    chroma = abs(row[1, tap] - own[1, at]) + abs(row[2, tap] - own[2, at])
                    likeness = np.float32(16) / (np.float32(4) + abs(row[0, tap] - own[0, at]) + chroma + chroma)
                    weight = likeness * likeness * likeness
                    total[y, x] += weight * depth[y + WIDE + dy, tap]
                    weights[y, x] += weight
    return total / weights


def context_of(edges: NDArray, is_coded: bool) -> NDArray:
    return np.array([*(4 * (edges - (0.6, 0.3, 0.5))), is_coded], np.float32)


def inputs_of(padded: NDArray, colour: NDArray, context: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """The input bytes, the four moves that the outputs weigh, and the depth. The pictures have a margin of `WIDE`."""
    inner, ycc = np.s_[WIDE:-WIDE, WIDE:-WIDE], np.ascontiguousarray(features.to_ycc(colour))
    windows = [np.ones((2 * radius + 1,) * 2, np.uint8) for radius in (NEAR, WIDE)]
    high, low, top, bottom = (extreme(padded, w)[inner] for w in windows for extreme in (cv2.dilate, cv2.erode))
    depth, span = padded[inner], top - bottom + MIN_SPAN
    planes = [
        2 * (2 * depth - high - low) / (high - low + MIN_SPAN),
        2 * (2 * depth - top - bottom) / span,
        2 * (high - low) / span,
        0.25 * compand(top - bottom),
        compand(32 * (depth - box(padded, 5)[inner]) / span),
        *(gain * compand((plane - box(plane, 5))[inner]) for gain, plane in zip((0.4, 0.7, 0.7), ycc)),
        *(4 * (ring_mean(padded, ycc, ring) - depth) / span for ring in RINGS),
    ]

    height, width = (side // 2 for side in depth.shape)
    inputs = np.empty((height, width, CHANNELS), np.int8)
    inputs[..., :4] = np.rint(context * STEP)
    fixed = np.clip(np.rint(np.stack(planes) * STEP), -127, 127).astype(np.int8)
    inputs[..., 4:] = fixed.reshape(-1, height, 2, width, 2).transpose(1, 3, 0, 2, 4).reshape(height, width, -1)
    return inputs, np.stack([high, low, top, bottom]) - depth, depth[None]


def busy(depth: NDArray) -> NDArray:
    """For each 2x2 pixels, whether the network works there when it filters a whole frame."""
    is_steep = cv2.morphologyEx(depth, cv2.MORPH_GRADIENT, np.ones((2 * NEAR + 1,) * 2, np.uint8)) > MAX_FLAT_SPAN
    rows, columns = ((np.arange(0, side, CELL)[:, None] + [-4, 4, 12, 20]).clip(0, side - 1) for side in depth.shape)
    cells = is_steep[rows][:, :, columns].any((1, 3)).astype(np.float32)
    return cells.repeat(CELL // 2, 0).repeat(CELL // 2, 1)[None, : depth.shape[0] // 2, : depth.shape[1] // 2]


def result(
    trained: Network, inputs: Tensor, moves: Tensor, depth: Tensor, context: Tensor, mask: Tensor | None = None
) -> Tensor:
    """The depth, moved, and kept between the extremes around it. While training, the gradient passes that limit."""
    with mixed_precision():
        head = trained(inputs.permute(0, 3, 1, 2) / STEP, context, mask)
    change = (pixel_shuffle(head.float(), 2).contiguous() / 8 * moves).sum(1, keepdim=True)
    return depth + torch.lerp(change.clamp(moves[:, 3:], moves[:, 2:3]), change, 0.1 * torch.is_grad_enabled())


def with_margin(picture: NDArray) -> NDArray:
    return cv2.copyMakeBorder(picture, WIDE, WIDE, WIDE, WIDE, cv2.BORDER_REPLICATE)


def on_frame(trained: Network, depth: NDArray, colour: NDArray, context: NDArray) -> NDArray:
    """The sides are multiples of 8."""
    parts = (*inputs_of(with_margin(depth), with_margin(colour), context), context, busy(depth))
    with torch.no_grad():
        return result(trained, *(torch.from_numpy(part[None]) for part in parts))[0, 0].numpy()


def patch(rng: Generator, example: Example) -> tuple[NDArray, ...]:
    """Of three places, the one with the most edges is taken."""
    side = PATCH + 2 * WIDE
    corners = rng.integers(np.array(example.truth.shape) - side + 1, size=(3, 2))
    windows = [np.s_[y : y + side, x : x + side] for y, x in corners]
    window = max(windows, key=lambda w: np.minimum(np.abs(np.diff(example.truth[w][::4, ::4])), 20).sum())
    truth, depth, colour = map(mirror(rng), (part[window] for part in (example.truth, example.rough, example.colour)))
    context = context_of(example.edges + rng.normal(0, 0.025, 3), example.is_coded)
    colour = np.ascontiguousarray(colour[..., rng.permutation(3)])
    return *inputs_of(depth, colour, context), context, truth[None, WIDE:-WIDE, WIDE:-WIDE]


def cost(error: Tensor) -> Tensor:
    """Per patch. An outline that is too tight tears the view more than a loose one, and so does a change of error."""
    size = (error.square() + 0.1).sqrt() - 0.1 * error
    ripples = sum((error.diff(dim=axis).square() + 0.1).sqrt().clamp(max=4).mean((1, 2, 3)) for axis in (2, 3))
    return size.mean((1, 2, 3)) + 0.25 * ripples


def batches(rng: Generator, examples: list[Example], trained: Network) -> Callable[[], Tensor]:
    def next_loss() -> Tensor:
        patches = [patch(rng, examples[index]) for index in rng.integers(len(examples), size=BATCH)]
        inputs, moves, depth, context, truth = (torch.from_numpy(np.stack(part)) for part in zip(*patches))
        found = result(trained, inputs, moves, depth, context)
        before, after = (cost((planes - truth)[..., 4:-4, 4:-4]) for planes in (depth, found))
        # Patches with tall edges must not outweigh the rest, and harm counts extra.
        return ((after + 0.5 * (after - before).relu()) / (before + 0.5).sqrt()).mean()

    return next_loss


def examples(args: argparse.Namespace, name: str, groups: int) -> list[Example]:
    paths = [args.cache / f"refine-{name}-{group}.pickle" for group in range(groups)]
    if not all(path.exists() for path in paths):
        stills, videos = (
            [path for path in middlebury.folders(folder) if (path.name in HELD_OUT) == (name == "held")]
            for folder in (args.stereo, args.clips)
        )
        exact = [clips.load(path) for path in videos if path.name.startswith("exact")]
        sources = clips.Sources([middlebury.load(path) for path in stills], exact)
        for group, path in enumerate(paths):
            if not path.exists():
                rng = np.random.default_rng([args.seed, group, name == "held"])
                drawn = [rough.draw(rng, sources, args.binary.resolve()) for _ in range(GROUP)]
                path.with_suffix(".part").write_bytes(pickle.dumps(drawn))
                path.with_suffix(".part").rename(path)
    return [example for path in paths for example in pickle.loads(path.read_bytes())]


def validate(trained: Network, held_out: list[Example]) -> None:
    errors: dict[tuple[str, bool], list] = {}
    for example in held_out:
        whole = np.s_[: example.truth.shape[0] // 8 * 8, : example.truth.shape[1] // 8 * 8]
        depth, context = example.rough[whole], context_of(example.edges, example.is_coded)
        found = on_frame(trained, depth, example.colour[whole], context)
        row = [np.abs(plane - example.truth[whole]).mean() for plane in (depth, found)]
        errors.setdefault((example.kind, example.is_coded), []).append(row)
    for (kind, is_coded), rows in sorted(errors.items()):
        before, after = np.mean(rows, 0)
        print(f"{kind}{', coded' * is_coded}: {len(rows)} examples, mean error {before:.3f} becomes {after:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stereo", type=Path, required=True, help="a folder of Middlebury scenes")
    parser.add_argument("--clips", type=Path, required=True, help="a folder of clips, as `clips.load` reads them")
    parser.add_argument("--binary", type=Path, required=True, help="depthmend, which restores the coded examples")
    parser.add_argument("--cache", type=Path, default=Path("cache"), help="takes 3 GB")
    parser.add_argument("--output", type=Path, default=HERE.parent.parent / "src/filter/refine/refine.bin")
    parser.add_argument("--groups", type=int, default=20, help=f"groups of {GROUP} examples")
    parser.add_argument("--steps", type=int, default=20000)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    args.cache.mkdir(parents=True, exist_ok=True)
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(args.seed)

    trained, checkpoint = Network(CHANNELS, CONTEXT, LAYERS), args.cache / "refine.bin"
    torch.nn.init.zeros_(trained.convolutions[-1].get_parameter("weight"))
    next_loss = batches(np.random.default_rng(args.seed), examples(args, "train", args.groups), trained)
    fit(trained, next_loss, Schedule(args.steps, 3e-3, checkpoint))
    validate(network.load(checkpoint), examples(args, "held", 1))
    shutil.copyfile(checkpoint, args.output)


if __name__ == "__main__":
    main()
