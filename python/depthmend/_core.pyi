from os import PathLike
from typing import Any, TypeAlias

from numpy.typing import NDArray

from ._inputs import Settings

_Array: TypeAlias = NDArray[Any]
_Outcome: TypeAlias = tuple[_Array, list[str]]
_Rig: TypeAlias = tuple[Cameras, str, int, list[tuple[str, _Array, _Array]]]

VERSION: str

class Cameras:
    @staticmethod
    def load(path: str | PathLike[str]) -> Cameras: ...
    @staticmethod
    def parse(text: str) -> Cameras: ...

class Stream:
    def __init__(self, spec: str, settings: Settings) -> None: ...
    def send(self, depth: _Array, texture: _Array | None, rig: _Rig | None) -> list[_Outcome]: ...
    def flush(self) -> list[_Outcome]: ...

def apply(spec: str, depth: _Array, texture: _Array | None, rig: _Rig | None, settings: Settings) -> _Outcome: ...
def compare(
    reference: _Array, test: _Array, align: str, settings: Settings
) -> tuple[float, float | None, float, float, float | None, float | None]: ...
def synthesize(
    cameras: Cameras, views: list[tuple[str, _Array, _Array]], at: str, number: int, fill: str, settings: Settings
) -> _Outcome: ...
def filters() -> list[tuple[str, str | None, str, list[dict[str, Any]]]]: ...
