"""The files that a forest was opened from, which stand for it in a pickle."""

from __future__ import annotations

import functools
import os
from dataclasses import dataclass

from . import _native
from ._errors import DataError


@dataclass(frozen=True)
class Origin:
    paths: tuple[str, ...]
    folder: str
    settings: tuple[tuple[str, object], ...]
    stamps: tuple[tuple[int, int], ...]
    node_count: int

    def reopen(self) -> _native.Forest:
        """The forest again. A file that has changed since is an error, as its rows would differ."""
        return _opened(self).copy()


def stamps_of(paths: tuple[str, ...]) -> tuple[tuple[int, int], ...]:
    return tuple((status.st_size, status.st_mtime_ns) for status in map(os.stat, paths))


# A worker gets the partitions of one forest in turn.
@functools.lru_cache(maxsize=1)
def _opened(origin: Origin) -> _native.Forest:
    is_here = os.getcwd() == origin.folder
    paths = tuple(path if is_here else os.path.join(origin.folder, path) for path in origin.paths)
    forest, _ = _native.load([*paths], dict(origin.settings))
    if (stamps_of(paths), forest.node_count()) != (origin.stamps, origin.node_count):
        raise DataError(f"error: {', '.join(paths)} changed after the forest was opened")
    return forest
