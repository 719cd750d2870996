"""The rows of a query: a sequence of any length that holds none of them."""

from __future__ import annotations

import functools
import itertools
import operator
import random
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, SupportsIndex, overload

from . import _display, _frames, _native
from ._errors import LimitError, UsageError, within
from ._row import Row, row_type, unique

if TYPE_CHECKING:
    import dask.dataframe
    import pandas
    import polars
    import pyarrow

    from ._forest import Forest
    from ._query import Query

    # With the number of one partition, unless it has the rows of all.
    _Subject = tuple[Query, Forest, int | None]

_MOST_U64 = 2**64 - 1
_BATCH_ROWS = 4096
# About what one drawn position takes, here and in the native module.
_POSITION_BYTES = 128


@dataclass(frozen=True)
class _Window:
    """Consecutive positions, of which some may lie past the last row. It needs no count."""

    start: int = 0
    stop: int | None = None


# All of those in a range or a list are known to exist.
_Positions = _Window | range | list[int]


class Result:
    """The rows of a query on a forest, as that was when the query was given.

    It is a lazy sequence of named tuples. Iterating streams them, an index jumps to one, and a
    slice or a sample is a `Result` again. Counts and indexes may be of any size. It is true if it
    has a row, and equal to a list that has the same rows.
    """

    __module__ = "msoc"
    __slots__ = (
        "__weakref__",
        "_count",
        "_draws",
        "_page",
        "_positions",
        "_records",
        "_selection",
        "_shapes",
        "_subject",
    )

    def __init__(
        self,
        selection: _native.Selection,
        subject: _Subject,
        draws: tuple[int, int] | None = None,
        positions: _Positions = _Window(),  # noqa: B008 - it is frozen
    ) -> None:
        self._selection = selection
        self._subject = subject
        self._draws = draws
        self._positions = positions
        self._count: int | None = None
        self._records: Result | None = None
        # The types of Arrow's columns. DuckDB asks for several streams to run one query.
        self._shapes: _native.Shapes | None = None
        # The first index and the rows of the last look-up, for a loop over the indexes.
        self._page: tuple[int, list[Row]] = (0, [])

    @property
    def columns(self) -> list[str]:
        """The names of the columns: those that the query selects, or else its variables."""
        return self._selection.columns

    def count(self) -> int:
        """The exact number of rows. Unlike `len`, it may pass `sys.maxsize`."""
        if self._count is None:
            self._count = self._counted()
        return self._count

    def _counted(self) -> int:
        window = self._positions
        if not isinstance(window, _Window):
            return _length(window)
        if self._draws is not None:
            total = self._draws[0] if self._selection.has_row() else 0
        elif window.stop is not None and window.stop - window.start <= _BATCH_ROWS:
            # Counting every row may take far longer, or be past a limit.
            return sum(1 for _ in self)
        else:
            total = int.from_bytes(self._selection.count(), "little")
        return max(0, (total if window.stop is None else min(total, window.stop)) - window.start)

    def __len__(self) -> int:
        if (count := self.count()) > sys.maxsize:
            raise OverflowError("there are too many rows for len() or a list; use count()")
        return count

    def __bool__(self) -> bool:
        if self._count is not None or not isinstance(self._positions, _Window):
            return self.count() > 0
        return self._selection.has_row() if self._is_whole() else self[:1].count() > 0

    def _is_whole(self) -> bool:
        return self._draws is None and self._positions == _Window()

    def __iter__(self) -> Iterator[Row]:
        stream, most = self._selection.stream(self._choice()), 1
        make: Callable[[object], Row]
        make = functools.partial(tuple.__new__, row_type(tuple(self.columns)))
        while batch := stream.take(most):
            yield from map(make, batch)
            most = min(4 * most, _BATCH_ROWS)

    def __reversed__(self) -> Iterator[Row]:
        return iter(self[::-1])

    @overload
    def __getitem__(self, index: SupportsIndex) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Result: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Row | Result:
        if isinstance(index, slice):
            return Result(self._selection, self._subject, self._draws, self._sliced(index))
        if not isinstance(index, SupportsIndex):
            raise TypeError(f"rows are found by an integer or a slice, not {type(index).__name__}")
        position = operator.index(index)
        if position < 0:
            position += self.count()
        first, rows = self._page
        if position >= 0 and not first <= position < first + len(rows):
            is_next = position == first + len(rows) and not self._selection.counts_quickly
            size = min(2 * len(rows), _BATCH_ROWS) if is_next and rows else 1
            first, rows = self._page = position, [*iter(self[position : position + size])]
        if not first <= position < first + len(rows):
            raise IndexError("there is no row at this index")
        return rows[position - first]

    def _sliced(self, cut: slice) -> _Positions:
        window = self._positions
        if not isinstance(window, _Window):
            return window[cut]
        start = 0 if cut.start is None else operator.index(cut.start)
        stop = None if cut.stop is None else operator.index(cut.stop)
        step = 1 if cut.step is None else operator.index(cut.step)
        if step == 1 and start >= 0 and (stop is None or stop >= 0):
            ends = [window.stop, None if stop is None else window.start + stop]
            end = min((end for end in ends if end is not None), default=None)
            return _Window(window.start + start, end)
        return range(window.start, window.start + self.count())[cut]

    def sample(self, size: int, *, seed: int | None = None) -> Result:
        """So many rows, each drawn uniformly and independently, so that one may repeat.

        The same seed gives the same rows. If there is no row, none is drawn.
        """
        size = within("the size of a sample", size, 0, _MOST_U64)
        if seed is None:
            seed = random.SystemRandom().getrandbits(64)
        seed = within("the seed", seed, 0, _MOST_U64)
        if self._is_whole():
            return Result(self._selection, self._subject, (size, seed))
        if size * _POSITION_BYTES > self._selection.max_memory:
            raise LimitError("error: a sample of this size needs more than max_memory")
        count, draw = self.count(), random.Random(seed).randrange
        among = self._sliced(slice(None, None, -1))
        assert not isinstance(among, _Window)
        drawn = [among[draw(count)] for _ in range(size if count else 0)]
        return Result(self._selection, self._subject, self._draws, drawn)

    def _choice(self) -> _native._Choice:
        positions = self._positions
        if isinstance(positions, list):
            return self._draws, [_bytes(position) for position in positions]
        if isinstance(positions, range):
            step, size = positions.step, _length(positions)
        else:
            step, stop = 1, positions.stop
            size = _MOST_U64 if stop is None else max(0, stop - positions.start)
        limit = size if size < _MOST_U64 else None
        return self._draws, (_bytes(positions.start), _bytes(step), limit)

    def to_pandas(self, *, decimals: bool = False) -> pandas.DataFrame:
        """Every row, in a pandas frame. A node becomes its id, and a dialect's match its value.

        A matched object or element has a column for each key, attribute or child label.
        Fractions are floats where those print the same. With `decimals` they are `Decimal`s.

        Raises:
            LimitError: If the columns need more than the query's `max_memory`.
        """
        values = self._values()
        return _frames.to_pandas(values._gather, values._names(), decimals)

    def to_arrow(self, *, decimals: bool = False) -> pyarrow.Table:
        """As `to_pandas`, in a pyarrow table."""
        return _frames.require("pyarrow").table(self._values()._gather(decimals))

    def to_polars(self, *, decimals: bool = False) -> polars.DataFrame:
        """As `to_pandas`, in a polars data frame."""
        return _frames.require("polars").DataFrame(self._values()._gather(decimals))

    def partitions(self) -> list[Result]:
        """These rows, as a result for each segment of the forest. Each can be pickled.

        Raises:
            UsageError: Unless each row depends on one record alone.
        """
        if not self._is_whole():
            raise UsageError("error: a slice or a sample cannot be made in parts")
        query, forest, _ = self._subject
        return [_again((query, forest, at)) for at in range(self._selection.partition_count())]

    def to_dask(self, *, decimals: bool = False) -> dask.dataframe.DataFrame:
        """As `to_pandas`, in a Dask frame of the `partitions`. Each worker opens the files."""
        _frames.require("dask")
        to_pandas = functools.partial(Result.to_pandas, decimals=decimals)
        parts, like = self.partitions(), to_pandas(self[:_BATCH_ROWS]).iloc[:0]
        return _frames.require("dask.dataframe").from_map(
            to_pandas, parts, meta=like, enforce_metadata=False
        )

    def to_forest(self) -> Forest:
        """The subtrees of the rows' nodes, as a forest. The query must have one node variable."""
        from ._forest import Forest

        return Forest(self._selection.subset(self._ids()))

    def context(self, siblings: int) -> list[list[_native.Node]]:
        """The rows' nodes with so many siblings on each side, in runs, as `grep -C` has."""
        return self._selection.context(self._ids(), within("siblings", siblings, 0, _MOST_U64))

    def _ids(self) -> list[int]:
        ids = [
            row[0].id if len(row) == 1 and isinstance(row[0], _native.Node) else -1 for row in self
        ]
        if -1 in ids:
            raise UsageError("error: this takes a query of one node variable, with no `select`")
        return ids

    def __reduce__(self) -> tuple[Callable[..., Result], tuple[object, ...]]:
        return _again, (self._subject, self._draws, self._positions)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Streams the rows through Arrow's C interface, as pyarrow, polars and DuckDB ask to.

        The types are those of `to_arrow`. For selected columns, finding them takes a pass over
        the rows before the first stream starts.
        """
        values = self._values()
        if self._shapes is None:
            self._shapes = values._selection.survey(self._choice())
        return values._selection.arrow_stream(self._choice(), values._names(), self._shapes)

    def _values(self) -> Result:
        """The same rows as a frame has them."""
        query, forest, partition = self._subject
        if self._records is None and (records := query._compiled.as_records()) is not None:
            selection = _native.Selection(records, forest._forest, partition)
            self._records = Result(selection, self._subject, self._draws, self._positions)
        return self if self._records is None else self._records

    def _names(self) -> list[str]:
        return list(unique(tuple(self.columns)))

    def _gather(self, decimals: bool) -> _native.Columns:
        # No cell takes less than a word, so a count may tell at once what filling memory would.
        if 8 * len(self.columns) * (self._quick_count() or 0) > self._selection.max_memory:
            raise LimitError(
                "error: the columns need more than max_memory\n"
                "  help: take a slice, or stream the rows"
            )
        return self._selection.gather(self._choice(), self._names(), decimals)

    def _quick_count(self) -> int | None:
        """The number of rows, if that takes no listing of them all."""
        if self._selection.counts_quickly or not isinstance(self._positions, _Window):
            try:
                return self.count()
            except LimitError:
                return None
        return self._count

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result | list):
            return NotImplemented
        pairs = itertools.zip_longest(self, other, fillvalue=object())
        return self is other or all(one == another for one, another in pairs)

    def _preview(self) -> _display.Preview:
        rows = [*iter(self[: _display.ROWS + 1])]
        count = len(rows) if len(rows) <= _display.ROWS else self._quick_count()
        return _display.Preview(self.columns, rows[: _display.ROWS], count)

    def __repr__(self) -> str:
        return self._preview().text()

    def _repr_html_(self) -> str:
        return self._preview().html()


def _again(
    subject: _Subject,
    draws: tuple[int, int] | None = None,
    positions: _Positions = _Window(),  # noqa: B008 - it is frozen
) -> Result:
    query, forest, partition = subject
    selection = _native.Selection(query._compiled, forest._forest, partition)
    return Result(selection, subject, draws, positions)


def _length(positions: range | list[int]) -> int:
    """As `len`, which fails on a long range."""
    if isinstance(positions, list):
        return len(positions)
    return max(0, -((positions.start - positions.stop) // positions.step))


def _bytes(number: int) -> bytes:
    return number.to_bytes(number.bit_length() // 8 + 1, "little", signed=True)
