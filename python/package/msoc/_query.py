"""A compiled query."""

import copy
import datetime
import decimal
import json
import numbers
import os
import sys
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal, TypedDict

from . import _native
from ._errors import QueryError, QueryWarning, UsageError, warn, within

Source = str | os.PathLike[str] | os.PathLike[bytes]
Dialect = Literal["xpath", "jsonpath", "tregex"]
Strategy = Literal["auto", "eager", "lazy"]


class DialectOptions(TypedDict, total=False):
    """The arguments of `Query` that a query in another language can have."""

    params: Mapping[str, object] | None
    namespaces: Mapping[str, str] | None
    strategy: Strategy
    max_states: int | None
    max_memory: int | None


class QueryOptions(DialectOptions, total=False):
    """The arguments of `Query`."""

    name: str | None
    dialect: Dialect | None


class Query:
    """A compiled query, which serves any number of forests and threads.

    Args:
        source: The text of the query, or the `pathlib.Path` of a file that has it.
        name: Which query, if the source has several and none is `main`.
        dialect: The language of the source, if it is not msoc's own.
        params: The value of each `$name`: what `json` can write, a `Decimal`, a date or a set.
        namespaces: The URI of each prefix that an XPath is to match by namespace.
        strategy: How much of the automaton to build before any data is seen.
        max_states: The most states of any one automaton. The default is a million.
        max_memory: The most bytes for any one stage of the work. The default is 2 GiB.

    Raises:
        QueryError: If the source has errors.
        LimitError: If compiling passes a budget.
    """

    __module__ = "msoc"
    __slots__ = ("_compiled", "_options", "_source")

    def __init__(
        self,
        source: Source,
        *,
        name: str | None = None,
        dialect: Dialect | None = None,
        params: Mapping[str, object] | None = None,
        namespaces: Mapping[str, str] | None = None,
        strategy: Strategy = "auto",
        max_states: int | None = None,
        max_memory: int | None = None,
    ) -> None:
        self._source = text_or_path(source)
        described = (self._source, dialect, bindings(namespaces), parameters(params))
        self._options: QueryOptions = {
            "name": name,
            "dialect": dialect,
            "params": copy.deepcopy(dict(params or {})),
            "namespaces": dict(described[2]),
            "strategy": strategy,
            "max_states": max_states,
            "max_memory": max_memory,
        }
        try:
            self._compiled = _native.Query(
                described, name, strategy, limits(max_states, max_memory)
            )
        except QueryError as error:
            if isinstance(source, str) and source.endswith(".mso"):
                help = f"to read a file, give pathlib.Path({source!r})"
                error.args = (f"{error}\n  help: {help}",)
            raise
        warn(self._compiled.warnings, QueryWarning)

    @property
    def variables(self) -> list[str]:
        """The names of its free variables."""
        return self._compiled.variables()

    def __reduce__(self) -> tuple[Callable[..., "Query"], tuple[object, ...]]:
        source = self._source if isinstance(self._source, str) else self._source.absolute()
        return _compile_again, (source, self._options)

    def __repr__(self) -> str:
        return f"<Query {self._source!r}>"


def _compile_again(source: Source, options: QueryOptions) -> Query:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", QueryWarning)
        return Query(source, **options)


def text_or_path(source: Source) -> str | Path:
    if isinstance(source, str):
        source.encode()  # A lone surrogate would otherwise pass for a part of a file's name.
        return source
    if isinstance(source, os.PathLike):
        return Path(os.fsdecode(source))
    raise TypeError(f"a query is a str, or the Path of a file, and not {type(source).__name__}")


def bindings(namespaces: Mapping[str, str] | None) -> list[tuple[str, str]]:
    pairs = list((namespaces or {}).items())
    for prefix, uri in pairs:
        if not (isinstance(prefix, str) and isinstance(uri, str) and prefix and uri):
            raise UsageError("namespaces must map prefixes to URIs; a default one needs no entry")
    return pairs


def parameters(params: Mapping[str, object] | None) -> list[tuple[str, str]]:
    return [(name, _json(value)) for name, value in (params or {}).items()]


def _json(value: object) -> str:
    match value:
        case decimal.Decimal():
            return str(value)
        case datetime.date():
            return json.dumps(value.isoformat())
        case list() | tuple() | set() | frozenset():
            return f"[{','.join(map(_json, value))}]"
        case Mapping():
            members = (f"{json.dumps(str(key))}:{_json(own)}" for key, own in value.items())
            return f"{{{','.join(members)}}}"
        case numbers.Integral() if not isinstance(value, bool):
            return str(int(value))
    return json.dumps(value)


def limits(max_states: int | None, max_memory: int | None) -> tuple[int | None, int | None]:
    return (
        None if max_states is None else within("max_states", max_states, 1, sys.maxsize),
        None if max_memory is None else within("max_memory", max_memory, 1, sys.maxsize),
    )
