from collections.abc import Callable, Sequence
from typing import TypedDict

VERSION: str

class RawArray(TypedDict):
    path: str
    dtype: str
    row_length: int | None
    buffer: bytearray

def run(
    request: str,
    functions: Sequence[
        Callable[[float, bytes, list[tuple[str, bytes]], list[list[float]]], tuple[list[float] | None, str | None]]
    ],
    buffers: Sequence[bytes],
) -> tuple[str, list[RawArray]]: ...
def run_command_line(arguments: Sequence[str]) -> int: ...
