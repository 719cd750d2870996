"""Paths and file objects, as the native module takes them."""

import codecs
import io
import os
from collections.abc import Callable
from typing import Any, Protocol

AnyPath = str | bytes | os.PathLike[str] | os.PathLike[bytes]


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | str: ...


class Writable(Protocol):
    def write(self, data: Any, /) -> object: ...  # noqa: ANN401 - bytes or str, as the file has it


def is_text(file: Readable) -> bool:
    return isinstance(file.read(0), str)


def reader(file: Readable) -> tuple[str, Callable[[int], bytes], int | None]:
    """The file's name, a function that reads its bytes, and its descriptor if it has one."""

    # A buffered file's `read` would wait for all the bytes, which a pipe may not have for hours.
    read_some = file.read1 if isinstance(file, io.BufferedReader) else file.read

    def read(size: int) -> bytes:
        chunk = read_some(size)
        return chunk.encode() if isinstance(chunk, str) else bytes(chunk)

    name = getattr(file, "name", None)
    if not isinstance(name, str | bytes | os.PathLike):
        name = "<stream>"
    return os.fsencode(name).decode(errors="replace"), read, _descriptor(file)


def _descriptor(file: Readable) -> int | None:
    try:
        return int(file.fileno()) if hasattr(file, "fileno") else None
    except (AttributeError, OSError):
        # A member of a tar file raises the first, and a stream in memory the second.
        return None


def takes_text(file: Writable) -> bool:
    return isinstance(file, io.TextIOBase) or bool(getattr(file, "encoding", None))


def writer(file: Writable) -> Callable[[bytes], object]:
    """A function that writes all of its bytes, even if they end inside a character."""
    if takes_text(file):
        decode = codecs.getincrementaldecoder("utf-8")().decode
        return lambda chunk: file.write(decode(chunk))

    def write(chunk: bytes) -> None:
        while isinstance(written := file.write(chunk), int) and 0 < written < len(chunk):
            chunk = chunk[written:]

    return write
