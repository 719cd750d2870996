"""DuckDB, within this process. Each call opens a new connection, which is part of its time."""

from pathlib import Path
from typing import Any

from .measure import Failure


def literal(path: Path) -> str:
    return "'" + str(path).replace("'", "''") + "'"


def execute(sql: str) -> list[tuple[Any, ...]]:
    # Imported here, so that the rows that do not need DuckDB run without it.
    import duckdb

    try:
        with duckdb.connect() as connection:
            connection.execute("SET enable_progress_bar = false")
            return list(connection.execute(sql).fetchall())
    except duckdb.Error as error:
        raise Failure(f"DuckDB: {error}") from error


def write_parquet(select: str, target: Path) -> None:
    execute(f"COPY ({select}) TO {literal(target)} (FORMAT parquet, COMPRESSION zstd)")
