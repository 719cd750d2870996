"""Queries on compressed XML, JSON, treebanks and phylogenies, without decompressing them.

>>> import msoc
>>> forest = msoc.parse("<shelf><book year='1815'/><book year='1901'/></shelf>")
>>> forest.xpath("//book[@year < 1900]")[0].x.path
'/shelf[1]/book[1]'
>>> list(forest.query('b is "book" select value(b/"@year") + 100 as centenary'))
[Row(centenary=1915), Row(centenary=2001)]

`open` and `parse` give a `Forest`, and a query on one gives a `Result`. `check` proves claims.
"""

from . import _native
from ._check import Example, Report, check
from ._errors import (
    DataError,
    DataWarning,
    Error,
    LimitError,
    QueryError,
    QueryWarning,
    UsageError,
)
from ._forest import Forest
from ._load import append, open, parse, stream
from ._native import Node
from ._query import Query
from ._result import Result
from ._row import Row
from ._sources import SourceFile, source_files

__version__: str = _native.VERSION

__all__ = [
    "DataError",
    "DataWarning",
    "Error",
    "Example",
    "Forest",
    "LimitError",
    "Node",
    "Query",
    "QueryError",
    "QueryWarning",
    "Report",
    "Result",
    "Row",
    "SourceFile",
    "UsageError",
    "append",
    "check",
    "open",
    "parse",
    "source_files",
    "stream",
]
