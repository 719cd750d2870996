"""From files, streams and texts to a forest."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, TypedDict, cast

from . import _native
from ._errors import DataWarning, QueryWarning, UsageError, warn, within
from ._files import AnyPath, Readable, is_text, reader
from ._forest import Forest
from ._origin import Origin, stamps_of
from ._query import Query, Source
from ._row import Row, row_type

if TYPE_CHECKING:
    from typing_extensions import Unpack

Input = AnyPath | Readable
_Source = str | tuple[str, Callable[[int], bytes], int | None]


class LoadOptions(TypedDict, total=False):
    """The keyword arguments of `open`."""

    format: str | None
    encoding: str | None
    strict: bool
    recover: bool
    load_dtd: bool
    dtd_folder: AnyPath | None
    annotations: bool
    keep_all: bool
    structure_only: bool
    level: int | None
    root: str | None


def open(
    *inputs: Input | Iterable[Input],
    format: str | None = None,
    encoding: str | None = None,
    strict: bool = False,
    recover: bool = False,
    load_dtd: bool = False,
    dtd_folder: AnyPath | None = None,
    annotations: bool = False,
    keep_all: bool = False,
    structure_only: bool = False,
    level: int | None = None,
    root: str | None = None,
) -> Forest:
    """Opens an .fslp file, or compresses data in any other format, as one forest.

    Args:
        inputs: Paths of files, directories or archives, open files, or lists of those.
        format: "xml", "json", "treebank", "newick", "nexus", "text", "fasta", "treerepair",
            "fslp" or "term". By default the extension tells it, or else the first bytes.
        encoding: The character encoding. By default it is as declared, or else UTF-8.
        strict: Refuse what the standards of XML and JSON do, such as comments in JSON.
        recover: Skip broken records and damaged segments, and put U+FFFD for broken characters.
        load_dtd: Read XML's external DTD and entities, from the document's folder or below it.
        dtd_folder: As load_dtd, and also from this folder or below it.
        annotations: See each key=value of Newick's [&…] comments, as a child @key.
        keep_all: Let formulas see XML's comments, instructions and indentation, as nodes.
        structure_only: Drop all values, and of XML everything but the elements.
        level: How hard to compress, from 1 (fastest) to 9 (smallest).
        root: Take the forest of this rule of a text grammar.

    Raises:
        DataError: If an input is malformed.
        OSError: If one cannot be read.
    """
    sources, encoding = _sources(inputs, encoding)
    settings = settings_of(
        format=format,
        encoding=encoding,
        strict=strict,
        recover=recover,
        load_dtd=load_dtd,
        dtd_folder=dtd_folder,
        annotations=annotations,
        keep_all=keep_all,
        structure_only=structure_only,
        level=level,
        root=root,
    )
    forest, warnings = _native.load(sources, settings)
    warn(warnings, DataWarning)
    opened = Forest(forest)
    paths = tuple(source for source in sources if isinstance(source, str))
    if len(paths) == len(sources) and all(os.path.isfile(p) or os.path.isdir(p) for p in paths):
        options, nodes = tuple(settings.items()), forest.node_count()
        opened._origin = Origin(paths, os.getcwd(), options, stamps_of(paths), nodes)
    return opened


def stream(
    query: Query | Source, *inputs: Input | Iterable[Input], **options: Unpack[LoadOptions]
) -> Iterator[Row]:
    """The rows of a query on inputs that are not kept. A node comes as its id.

    If each row depends on one record of JSON or XML alone, rows come as the input does, and memory
    stays flat. The inputs and the options are those of `open`. Warnings come after the last row.
    """
    compiled = (query if isinstance(query, Query) else Query(query))._compiled
    sources, options["encoding"] = _sources(inputs, options.get("encoding"))
    feed = _native.Feed(compiled, sources, settings_of(**options))
    row = row_type(tuple(feed.columns))
    while batch := feed.take():
        yield from (tuple.__new__(row, cells) for cells in batch)
    for warnings, category in zip(feed.warnings(), (DataWarning, QueryWarning), strict=True):
        warn(warnings, category)


def parse(data: str | bytes | bytearray | memoryview, **options: Unpack[LoadOptions]) -> Forest:
    """Reads a document, a term or a grammar from memory. The options are those of `open`."""
    if not isinstance(data, str | bytes | bytearray | memoryview):
        raise TypeError(f"parse takes str or bytes, and not {type(data).__name__}; see msoc.open")
    stream = io.StringIO(data, newline="") if isinstance(data, str) else io.BytesIO(data)
    stream.name = "<data>"
    return open(stream, **options)


def append(
    archive: AnyPath, *inputs: Input | Iterable[Input], **options: Unpack[LoadOptions]
) -> int:
    """Adds the inputs' trees to an .fslp file in place, or makes it. Returns their number of nodes.

    The inputs and the options are those of `open`. If it fails, the file holds what it did.
    """
    sources, options["encoding"] = _sources(inputs, options.get("encoding"))
    nodes, warnings = _native.append(os.fsdecode(archive), sources, settings_of(**options))
    warn(warnings, DataWarning)
    return nodes


def _sources(
    inputs: Iterable[Input | Iterable[Input]], encoding: str | None
) -> tuple[list[_Source], str | None]:
    """The inputs as the native module takes them, and their encoding."""
    sources: list[_Source] = []
    texts = 0
    for one in _flattened(inputs):
        if isinstance(one, str | bytes | os.PathLike):
            sources.append(os.fsdecode(one))
        else:
            sources.append(reader(one))
            texts += is_text(one)
    if texts:
        # Python has decoded them already, whatever they declare.
        if texts < len(sources) or encoding is not None:
            raise UsageError("text goes with no encoding and no other kind of input; give bytes")
        encoding = "utf-8"
    return sources, encoding


def settings_of(**options: Unpack[LoadOptions]) -> dict[str, object]:
    """The options as the native module takes them: all of them, and checked."""
    if unknown := options.keys() - LoadOptions.__annotations__.keys():
        raise TypeError(f"there is no option {min(unknown)!r}")
    for one, other in (("strict", "recover"), ("keep_all", "structure_only")):
        if options.get(one) and options.get(other):
            raise UsageError(f"{one} and {other} exclude each other")
    flags = ("strict", "recover", "load_dtd", "annotations", "keep_all", "structure_only")
    folder, level = options.get("dtd_folder"), options.get("level")
    return {
        **{name: bool(options.get(name)) for name in flags},
        **{name: options.get(name) for name in ("format", "encoding", "root")},
        "dtd_folder": None if folder is None else os.fsdecode(folder),
        "level": None if level is None else within("level", level, 1, 9),
    }


def _flattened(inputs: Iterable[Input | Iterable[Input]]) -> list[Input]:
    def is_input(one: object) -> bool:
        return isinstance(one, str | bytes | os.PathLike) or hasattr(one, "read")

    flat: list[object] = []
    for one in inputs:
        flat.extend(one if isinstance(one, Iterable) and not is_input(one) else [one])
    for other in flat:
        if not is_input(other):
            raise TypeError(f"an input is a path or an open file, and not {type(other).__name__}")
    return cast("list[Input]", flat)
