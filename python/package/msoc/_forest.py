"""A forest: its queries, its edits, and the ways to write it out."""

from __future__ import annotations

import io
import operator
import os
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Literal, SupportsIndex, TypedDict

from . import _native
from ._errors import DataWarning, QueryWarning, UsageError, warn
from ._files import AnyPath, Writable, takes_text, writer
from ._native import Node
from ._origin import Origin
from ._query import DialectOptions, Query, QueryOptions, Source
from ._result import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

Target = Query | Source | Node | int
Position = Literal["first", "last", "before", "after"]
Layout = Literal["source", "compact", "pretty"]


class OutlinePath(TypedDict):
    """One path of `Forest.outline`."""

    path: str
    count: int
    share: float
    kinds: dict[str, int]
    examples: list[str]


class Forest:
    """A sequence of ordered trees, held as a grammar. `msoc.open` and `msoc.parse` make one.

    An edit changes it in place. The results and nodes that it gave before stay as they were.

    The target of an edit is a query of one node variable, a `Node` or a node's id. Each edit
    returns how many nodes it applied to. One that raises leaves the forest as it was.
    """

    __module__ = "msoc"
    __slots__ = ("__weakref__", "_editing", "_forest", "_origin")

    def __init__(self, forest: _native.Forest) -> None:
        if not isinstance(forest, _native.Forest):
            raise TypeError("a Forest comes from msoc.open or msoc.parse")
        self._forest = forest
        self._editing = threading.Lock()
        # None unless it holds just what some files do.
        self._origin: Origin | None = None

    def query(self, query: Query | Source, **options: Unpack[QueryOptions]) -> Result:
        """Runs a `Query`, or compiles one from a text or a `Path` with the options of `Query`.

        Raises:
            QueryError: If the query has errors.
            LimitError: If it passes a budget.
        """
        if not isinstance(query, Query):
            query = Query(query, **options)
        elif options:
            raise TypeError("a Query takes its options when it is made")
        forest = self.copy()
        selection = _native.Selection(query._compiled, forest._forest, None)
        warn(selection.warnings, QueryWarning)
        return Result(selection, (query, forest, None))

    def xpath(self, path: str, **options: Unpack[DialectOptions]) -> Result:
        """Runs XPath. Nodes are in the column `x`, and any other value in `result`."""
        return self.query(path, dialect="xpath", **options)

    def jsonpath(self, path: str, **options: Unpack[DialectOptions]) -> Result:
        """Runs JSONPath, as in RFC 9535. The nodes are in the column `x`."""
        return self.query(path, dialect="jsonpath", **options)

    def tregex(self, pattern: str, **options: Unpack[DialectOptions]) -> Result:
        """Runs a Tregex pattern. Its first node is the column `x`, and each named one another."""
        return self.query(pattern, dialect="tregex", **options)

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return self._forest.node_count()

    @property
    def files(self) -> list[tuple[str, str]]:
        """The name and the format of each file that it was made from."""
        return self._forest.files()

    @property
    def dropped(self) -> str | None:
        """What an .fslp file of format 1 lacks of its sources, such as "2 comments"."""
        return self._forest.dropped()

    def labels(self) -> dict[str, int]:
        """Each label with its number of nodes, the commonest first."""
        return dict(self._forest.labels())

    def outline(self, depth: int | None = None) -> list[OutlinePath]:
        """Each path with what lies on it, down to `depth` steps below a root."""
        return [
            OutlinePath(path=path, count=count, share=share, kinds=dict(kinds), examples=examples)
            for own_depth, path, count, share, kinds, examples in self._forest.outline()
            if depth is None or own_depth <= depth
        ]

    def node(self, id: SupportsIndex) -> Node:
        """The node with this id, which is its number in preorder.

        Raises:
            IndexError: If there is none.
        """
        forest = self._forest.copy()
        return forest.node(_checked(id, forest))

    def roots(self) -> Iterator[Node]:
        """The root of each tree, in order."""
        root: Node | None = self.node(0)
        while root is not None:
            yield root
            root = root.next_sibling

    def delete(self, target: Target) -> int:
        """Removes each node, with everything below it."""
        return self._edit(target, "delete")

    def unwrap(self, target: Target) -> int:
        """Puts each node's children in its place."""
        return self._edit(target, "unwrap")

    def wrap(self, target: Target, label: str, *, expressions: bool = False) -> int:
        """Gives each node a new parent. `expressions` is as for `set_value`."""
        return self._edit(target, "wrap", label, expressions=expressions)

    def rename(self, target: Target, label: str, *, expressions: bool = False) -> int:
        """Gives each node a new label. `expressions` is as for `set_value`."""
        return self._edit(target, "rename", label, expressions=expressions)

    def set_value(self, target: Target, value: str, *, expressions: bool = False) -> int:
        """Gives each node a new value.

        With `expressions`, each `{E}` in the value is an expression of the query's variable, and
        `{{` and `}}` are braces.
        """
        return self._edit(target, "set_value", value, expressions=expressions)

    def insert(self, target: Target, position: Position, fragment: str) -> int:
        """Puts a fragment, in the node's format, among each node's children or beside it."""
        return self._edit(target, "insert", fragment, position)

    def replace(self, target: Target, fragment: str) -> int:
        """Puts a fragment, in the node's format, in each node's place."""
        return self._edit(target, "replace", fragment)

    def set_json(self, target: Target, json: str) -> int:
        """Makes each node this JSON value."""
        return self._edit(target, "set_json", json)

    def set(self, target: Target, key: str, value: str) -> int:
        """Gives each element this attribute, or each object this key, whose value is then JSON."""
        return self._edit(target, "set", value, key)

    def keep(self, query: Query | Source) -> int:
        """Removes all but the answers, what is below them and their ancestors."""
        return self._edit(query, "keep")

    def move(self, node: Node | int, position: Position, target: Node | int) -> None:
        """Moves a node, with everything below it, among the target's children or beside it."""
        with self._editing:
            self._origin = None
            self._forest.move_node(self._one(node), position, self._one(target))

    def _edit(
        self,
        target: Target,
        name: str,
        text: str = "",
        place: str = "",
        expressions: bool = False,
    ) -> int:
        if not isinstance(text, str):
            raise TypeError(f"{name} takes a str, and not {type(text).__name__}")
        if isinstance(target, str | os.PathLike):
            target = Query(target)
        with self._editing:
            self._origin = None
            if not isinstance(target, Query):
                if expressions:
                    raise UsageError("expressions need a query, whose variable they use")
                self._forest.edit_node(self._one(target), (name, text, place))
                return 1
            before = self._forest.copy()
            count = self._forest.edit(target._compiled, (name, text, place), expressions)
        if count == 0:
            warn(_native.Selection(target._compiled, before, None).warnings, QueryWarning)
        return count

    def _one(self, node: Node | int) -> Node | int:
        if isinstance(node, Node):
            return node
        if not isinstance(node, SupportsIndex):
            raise TypeError(
                f"cannot edit a {type(node).__name__}: give a Node such as row.x, an id, or a "
                'query such as msoc.Query("//a", dialect="xpath")'
            )
        return _checked(node, self._forest)

    def save(self, file: AnyPath | Writable, *, text: bool = False) -> None:
        """Writes it as an .fslp file, to a path or to an open file. A path is replaced atomically.

        With `text`, it writes a text grammar in place of the binary form. A path gets no reader
        that one of the forest's inputs lacks.

        Raises:
            UsageError: If the forest was read from this path, and the file has changed since.
        """
        if isinstance(file, str | bytes | os.PathLike):
            named = _native.format_of(os.fsdecode(file))
            if named not in (None, "fslp"):
                raise UsageError(
                    f"save writes .fslp, but the name {os.fsdecode(file)!r} stands for {named}; "
                    "decompress writes a document"
                )
        elif not text and isinstance(file, io.TextIOBase):
            raise TypeError("the binary form needs a file that was opened in binary mode")
        self._write(file, "<grammar>" if text else "<binary>")

    def decompress(
        self, file: AnyPath | Writable, format: str | None = None, *, layout: Layout | None = None
    ) -> None:
        """Streams the whole forest to a path or to an open file. A path is replaced atomically.

        The format is by default the one that it came from. "term" can hold any forest. The layout
        is by default the source's, and so is the encoding, except in a file that takes text.
        """
        is_replaced = isinstance(file, str | bytes | os.PathLike) and any(
            _is_same_file(name, file) for name, _ in self.files
        )
        if is_replaced and self.dropped:
            warn([f"the source is replaced, and loses {self.dropped}"], DataWarning)
        format = format or self._format()
        if isinstance(file, str | bytes | os.PathLike):
            _warn_of_misleading_name(os.fsdecode(file), format)
        self._write(file, format, layout)

    def to_string(self, format: str | None = None, *, layout: Layout = "source") -> str:
        """What `decompress` would write."""
        return self._forest.write_string(format or self._format(), layout)

    def extract(
        self, folder: AnyPath, *, layout: Layout = "source", overwrite: bool = False
    ) -> list[Path]:
        """Writes each of its files into a folder, under its own name, and returns their paths."""
        return self._forest.extract(os.fsdecode(folder), layout, overwrite)

    def _write(self, file: AnyPath | Writable, form: str, layout: Layout | None = None) -> None:
        if isinstance(file, str | bytes | os.PathLike):
            self._forest.write_file(os.fsdecode(file), form, layout)
        else:
            self._forest.write_stream(writer(file), form, layout or "source", takes_text(file))

    def _format(self) -> str:
        formats = sorted({format for _, format in self.files}) or ["term"]
        if len(formats) > 1:
            raise UsageError(
                f"the forest came from {' and '.join(formats)}; choose one with `format=`"
            )
        return formats[0]

    def copy(self) -> Forest:
        """The same forest, to be edited apart. It takes constant time."""
        copy = Forest(self._forest.copy())
        # An edit forgets the origin before it starts, so in this order no lock is needed.
        copy._origin = self._origin
        return copy

    def __copy__(self) -> Forest:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Forest:
        return self.copy()

    def __reduce__(self) -> tuple[Callable[..., Forest], tuple[object]]:
        from ._load import parse

        if self._origin is not None:
            return _reopen, (self._origin,)
        self.save(stored := io.BytesIO())
        return parse, (stored.getvalue(),)

    def __repr__(self) -> str:
        return f"<Forest of {self.node_count:,} node{'s' * (self.node_count != 1)}>"


def _reopen(origin: Origin) -> Forest:
    forest = Forest(origin.reopen())
    forest._origin = origin
    return forest


def _checked(id: SupportsIndex, forest: _native.Forest) -> int:
    if not 0 <= (number := operator.index(id)) < forest.node_count():
        raise IndexError(f"the ids of the nodes are from 0 to {forest.node_count() - 1:,}")
    return number


def _is_same_file(name: str, path: AnyPath) -> bool:
    try:
        return os.path.samefile(name, path)
    except OSError:
        return False


def _warn_of_misleading_name(name: str, format: str) -> None:
    named = _native.format_of(name)
    if named not in (None, "fslp" if format == "term" else format):
        warn([f"{name!r} is written as {format}, but its name stands for {named}"], DataWarning)
    if name.lower().endswith((".gz", ".zst", ".xz", ".bz2", ".zip")):
        warn([f"{name!r} is not compressed; give an open file, as of `gzip.open`"], DataWarning)
