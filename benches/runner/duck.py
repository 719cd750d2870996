"""DuckDB, within this process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .measure import Failure

Rows = list[tuple[Any, ...]]
# Runs a statement on a connection that is open.
Execute = Callable[[str], Rows]


def literal(path: Path) -> str:
    return "'" + str(path).replace("'", "''") + "'"


@contextmanager
def connect() -> Iterator[Execute]:
    # Imported here, so that the rows that do not need DuckDB run without it.
    import duckdb

    try:
        with duckdb.connect() as connection:
            connection.execute("SET enable_progress_bar = false")
            yield lambda sql: list(connection.execute(sql).fetchall())
    except duckdb.Error as error:
        raise Failure(f"DuckDB: {error}") from error


def execute(sql: str) -> Rows:
    """Opens a new connection, which is part of the time."""
    with connect() as connected:
        return connected(sql)


def write_parquet(select: str, target: str | Path) -> None:
    execute(f"COPY ({select}) TO {literal(Path(target))} (FORMAT parquet, COMPRESSION zstd)")
