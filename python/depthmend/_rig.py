"""Cameras, and the views that they took."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import count, repeat
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._inputs import picture, whole

CameraSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
NamedView: TypeAlias = tuple[str, NDArray[Any], NDArray[Any]]
Rig: TypeAlias = tuple[_core.Cameras, str, int, list[NamedView]]


def load_cameras(cameras: CameraSource) -> _core.Cameras:
    if isinstance(cameras, Mapping):
        return _core.Cameras.parse(json.dumps(dict(cameras), default=lambda value: np.asarray(value, float).tolist()))
    os.stat(cameras)  # A missing file is Python's own error.
    return _core.Cameras.load(cameras)


def checked_views(views: object) -> Mapping[Any, Any]:
    if not isinstance(views, Mapping):
        raise TypeError("views must map each camera's name to (texture, depth)")
    return views


def named_view(name: object, texture: object, depth: object) -> NamedView:
    return str(name), picture(f"the texture of {name}", texture), picture(f"the depth of {name}", depth)


def rigs(
    cameras: CameraSource | None,
    camera: str | float | None,
    views: Mapping[Any, tuple[Iterable[Any], Iterable[Any]]],
    first_frame: int,
) -> Iterator[Rig | None]:
    """For each frame in turn, its camera and the other views. The arguments are checked at once."""
    if cameras is None and camera is None and not views:
        return repeat(None)
    if cameras is None or camera is None:
        raise ValueError("give both `cameras` and `camera`, the name of the depth's own")
    whole("frame", first_frame, 0, 2**31)
    loaded = load_cameras(cameras)
    others = {name: zip(textures, depths, strict=False) for name, (textures, depths) in views.items()}

    def rig(number: int) -> Rig:
        found = []
        for name, pairs in others.items():
            pair = next(pairs, None)
            if pair is None:
                raise ValueError(f"view {name} ends after {number - first_frame} frame(s); give as many as of depth")
            found.append(named_view(name, *pair))
        return loaded, str(camera), number, found

    return map(rig, count(first_frame))
