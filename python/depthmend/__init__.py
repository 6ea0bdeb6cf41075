"""Repairs the depth maps of 3D video, on NumPy arrays.

Frames are (rows, columns), or (rows, columns, 3) in RGB order, of uint8, uint16 or float32, in any memory layout.
Float depth may have any scale, and its NaNs are unknown. Float colour goes from 0 to 1.

The functions share these options:

qp: the HEVC QP that the depth was coded at. Without it, `auto` and `restore` judge by the pixels.
bits: how many bits of a uint16 are used, such as 10.
invalid, valid_range: the value that means unknown, and the (least, greatest) that do not.
larger_is_farther: true for distances, as from a sensor. In video, larger is nearer.
threads: how many to work on. The default is one for each core. The results do not depend on it.
simd: a cap on the vector instructions: "baseline", "avx2" or "avx512".

A wrong filter, parameter, shape or dtype raises ValueError or TypeError. Warnings are of the class DepthWarning.
"""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._inputs import Settings, picture, spec, whole
from ._rig import CameraSource, checked_views, load_cameras, named_view, rigs

__all__ = ["DepthWarning", "Filter", "Parameter", "Scores", "compare", "filter", "filters", "stream", "synthesize"]
__version__ = _core.VERSION

_Sample = TypeVar("_Sample", np.uint8, np.uint16, np.float32)
_END: Any = object()


class DepthWarning(UserWarning):
    """Something about the input that the caller should know."""


@dataclass(frozen=True)
class Scores:
    """How near a frame is to its reference. Colour is scored on its luma."""

    psnr: float
    """In dB. Identical frames score 100."""
    ssim: float | None
    """None if no window of 11x11 known pixels fits."""
    mad: float
    """The mean absolute difference, in sample values."""
    bad_pixels: float
    """The share of pixels that are off by more than 1."""
    abs_rel: float | None = field(default=None, compare=False)
    """AbsRel: the mean of |t - r| / r where the reference r is positive. None for colour."""
    delta1: float | None = field(default=None, compare=False)
    """δ1: the share of those pixels with max(t / r, r / t) < 1.25."""


@dataclass(frozen=True)
class Parameter:
    """A filter's parameter. It has either an inclusive `range` or `choices`."""

    name: str
    help: str
    default: float | str | None = None
    """None where it follows the input."""
    range: tuple[float, float] | None = None
    choices: list[str] | None = None


@dataclass(frozen=True)
class Filter:
    """A filter, with its parameters by name."""

    name: str
    alias: str | None
    summary: str
    parameters: dict[str, Parameter]


def _deliver(outcome: tuple[NDArray[Any], list[str]], is_flat: bool, told: set[str]) -> NDArray[Any]:
    samples, messages = outcome
    for message in messages:
        if message not in told:
            told.add(message)
            warnings.warn(message, DepthWarning, stacklevel=3)
    return samples[..., 0] if is_flat else samples


def filter(
    depth: NDArray[_Sample],
    filters: str | Sequence[str] = "auto",
    *,
    texture: NDArray[Any] | None = None,
    cameras: CameraSource | None = None,
    camera: str | float | None = None,
    views: Mapping[Any, tuple[NDArray[Any], NDArray[_Sample]]] | None = None,
    frame: int = 0,
    qp: int | None = None,
    bits: int | None = None,
    invalid: int | None = None,
    valid_range: tuple[int, int] | None = None,
    larger_is_farther: bool = False,
    threads: int | None = None,
    simd: str | None = None,
) -> NDArray[_Sample]:
    """Filters one frame, and returns an array of its dtype. For video, use `stream`.

    `filters` is written as on the command line, like "mlpa=order=2:radius=4", or is a list of such, for a chain.
    Filters that upsample give the result the size of `texture`.

    `refine` and `restore` can use other views. `cameras`, `views` and `frame` are then as for `synthesize`, and
    `camera` names the depth's own. The module's help has the other options.
    """
    settings = Settings(qp, bits, invalid, valid_range, larger_is_farther, threads, simd)
    guide = None if texture is None else picture("texture", texture)
    pairs = checked_views({} if views is None else views).items()
    rig = next(rigs(cameras, camera, {name: ([colours], [other]) for name, (colours, other) in pairs}, frame))
    outcome = _core.apply(spec(filters), picture("depth", depth), guide, rig, settings)
    return _deliver(outcome, np.ndim(depth) == 2, set())


def stream(
    depths: Iterable[NDArray[_Sample]],
    filters: str | Sequence[str] = "auto",
    *,
    textures: Iterable[NDArray[Any]] | None = None,
    cameras: CameraSource | None = None,
    camera: str | float | None = None,
    views: Mapping[Any, tuple[Iterable[NDArray[Any]], Iterable[NDArray[_Sample]]]] | None = None,
    frame: int = 0,
    qp: int | None = None,
    bits: int | None = None,
    invalid: int | None = None,
    valid_range: tuple[int, int] | None = None,
    larger_is_farther: bool = False,
    threads: int | None = None,
    simd: str | None = None,
) -> Iterator[NDArray[_Sample]]:
    """Filters a sequence, and yields a result for each frame. The arguments are as for `filter`.

    The iterables are read only as far as the filters need, and must be of one length. What `filter` would decide for
    each frame is decided once for each shot, so a still scene does not flicker. `views` holds pairs of iterables, and
    `frame` is the number of the first frame.
    """
    running = _core.Stream(spec(filters), Settings(qp, bits, invalid, valid_range, larger_is_farther, threads, simd))
    frames = iter(depths)
    others = rigs(cameras, camera, checked_views({} if views is None else views), frame)
    guides = repeat(None) if textures is None else iter(textures)

    def results() -> Iterator[NDArray[_Sample]]:
        told: set[str] = set()
        is_flat = True
        for count, depth in enumerate(frames):
            texture = next(guides, _END)
            if texture is _END:
                raise ValueError(f"the textures end after {count} frame(s), and the depths go on; give as many")
            is_flat = np.ndim(depth) == 2
            guide = None if textures is None else picture("a texture", texture)
            for outcome in running.send(picture("a frame", depth), guide, next(others)):
                yield _deliver(outcome, is_flat, told)

        for outcome in running.flush():
            yield _deliver(outcome, is_flat, told)
        if textures is not None and next(guides, _END) is not _END:
            warnings.warn("the textures go on after the depths have ended", DepthWarning, stacklevel=2)

    return results()


def compare(
    reference: NDArray[_Sample],
    test: NDArray[_Sample],
    *,
    align: str = "none",
    bits: int | None = None,
    invalid: int | None = None,
    valid_range: tuple[int, int] | None = None,
    threads: int | None = None,
    simd: str | None = None,
) -> Scores:
    """Scores one frame against another of its shape and dtype. Pixels unknown in the reference do not count.

    With `align` of "scale" or "scale-shift", the test is first fitted to the reference by least squares.
    """
    settings = Settings(None, bits, invalid, valid_range, False, threads, simd)
    return Scores(*_core.compare(picture("reference", reference), picture("test", test), align, settings))


def synthesize(
    cameras: CameraSource,
    views: Mapping[Any, tuple[NDArray[_Sample], NDArray[Any]]],
    at: str | float,
    *,
    frame: int = 0,
    fill: str = "smooth",
    bits: int | None = None,
    invalid: int | None = None,
    valid_range: tuple[int, int] | None = None,
    larger_is_farther: bool = False,
    threads: int | None = None,
    simd: str | None = None,
) -> NDArray[_Sample]:
    """Renders the view of the camera `at`, in the dtype and the channels of the first view's texture.

    `cameras` is the path of an HTM or MIV camera file, or MIV's JSON as a dict. `views` maps the names of cameras to
    pairs of a texture and a depth map. `frame` picks the cameras, where they move. Float depth holds distances.
    `fill` is "smooth" or "plain": how the pixels that no view shows are filled.
    """
    settings = Settings(None, bits, invalid, valid_range, larger_is_farther, threads, simd)
    whole("frame", frame, 0, 2**31)
    named = [named_view(name, texture, depth) for name, (texture, depth) in checked_views(views).items()]
    outcome = _core.synthesize(load_cameras(cameras), named, str(at), frame, fill, settings)
    return _deliver(outcome, np.ndim(next(iter(views.values()))[0]) == 2, set())


def filters() -> dict[str, Filter]:
    """Every filter by its name, with its parameters, their ranges and their defaults."""
    return {
        name: Filter(name, alias, summary, {fields["name"]: Parameter(**fields) for fields in parameters})
        for name, alias, summary, parameters in _core.filters()
    }
