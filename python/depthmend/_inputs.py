"""Checks what callers give, so that a fault is reported in Python's terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

DTYPES = (np.uint8, np.uint16, np.float32)


def whole(name: str, value: object, low: int, high: int) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not low <= int(value) <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {value}")


@dataclass
class Settings:
    qp: int | None
    bits: int | None
    invalid: int | None
    valid_range: tuple[int, int] | None
    larger_is_farther: bool
    threads: int | None
    simd: str | None

    def __post_init__(self) -> None:
        for name, low, high in (("qp", -48, 51), ("bits", 8, 16), ("invalid", 0, 65535), ("threads", 1, 1024)):
            if getattr(self, name) is not None:
                whole(name, getattr(self, name), low, high)
        if self.valid_range is not None:
            low, high = self.valid_range
            self.valid_range = low, high
            for end in self.valid_range:
                whole("each end of valid_range", end, 0, 65535)


def spec(filters: str | Sequence[str]) -> str:
    return filters if isinstance(filters, str) else ",".join(filters)


def picture(name: str, array: object) -> NDArray[Any]:
    """As (rows, columns, channels). It is copied only if it is unaligned, or in the other byte order."""
    if isinstance(array, np.ma.MaskedArray):
        raise TypeError(f"{name} is a masked array; fill it with NaN, or with a value that you give as `invalid`")
    found = np.asarray(array)
    if found.dtype.type not in DTYPES:
        raise TypeError(f"{name} has the dtype {found.dtype}; give uint8, uint16 or float32, as with `astype`")
    if found.ndim != 2 and (found.ndim != 3 or found.shape[2] not in (1, 3)):
        raise ValueError(f"{name} has the shape {found.shape}; give (rows, columns) or (rows, columns, 3)")
    native: NDArray[Any] = np.require(found, found.dtype.newbyteorder("="), "A")
    return native if native.ndim == 3 else native[..., None]
