"""Files that are edited in their place."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from . import _native
from ._errors import DataWarning, warn
from ._files import AnyPath
from ._forest import Forest, Layout
from ._load import LoadOptions, settings_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class SourceFile:
    """A file on disk, from `msoc.source_files`. Edit its `forest`, and then `save` it."""

    __module__ = "msoc"
    __slots__ = ("_file", "_forest")

    def __init__(self, file: _native.SourceFile, forest: Forest) -> None:
        self._file = file
        self._forest = forest

    @property
    def forest(self) -> Forest:
        """What the file holds, with the edits so far."""
        return self._forest

    @property
    def path(self) -> Path:
        """The path that it was found under."""
        return self._file.path()

    def save(self, *, layout: Layout = "source") -> bool:
        """Replaces the file atomically if its forest differs, and returns whether it did."""
        return self._file.replace(self.forest._forest, layout)

    def diff(self, *, layout: Layout = "source") -> str:
        """What `save` would change, as a unified diff."""
        return self._file.diff(self.forest._forest, layout)


def source_files(*paths: AnyPath, **options: Unpack[LoadOptions]) -> Iterator[SourceFile]:
    """Each of these files, and each file of data in these folders. The options are those of `open`.

    Raises:
        UsageError: If one is an archive, or the options would lose a part of it.
    """
    sources = _native.Sources([os.fsdecode(path) for path in paths], settings_of(**options))
    while found := sources.next():
        file, forest, warnings = found
        warn(warnings, DataWarning)
        yield SourceFile(file, Forest(forest))
