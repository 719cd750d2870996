"""The event log as DuckDB and ClickHouse store it.

Both keep each payload as JSON text, and beside it, in `fields`, a typed column for each of its
fields that a query names.
"""

from functools import partial
from pathlib import Path

from . import clickhouse, duck
from .bench import Bench
from .measure import Command, in_own_process, run

DUCKDB_ACCOUNT = "STRUCT(id BIGINT, login VARCHAR, name VARCHAR, admin BOOLEAN)"
DUCKDB_FIELDS = '{"status": "INTEGER", "ms": "INTEGER", "panic": "VARCHAR"}'

CLICKHOUSE_ACCOUNT = "Tuple(id UInt32, login String, name String, admin Bool)"
CLICKHOUSE_FIELDS = "Tuple(status UInt16, ms UInt32, panic Nullable(String))"
# Sorted by time, as a log usually is. The index on `id` does what Parquet's statistics do.
# The columns that queries scan keep the default codec, and the bulky ones get Parquet's.
CLICKHOUSE_TABLE = f"""
    CREATE TABLE log (
        id UInt64 CODEC(Delta, ZSTD),
        time String CODEC(ZSTD),
        type LowCardinality(String),
        actor {CLICKHOUSE_ACCOUNT},
        org {CLICKHOUSE_ACCOUNT} CODEC(ZSTD),
        payload String CODEC(ZSTD),
        fields {CLICKHOUSE_FIELDS} MATERIALIZED JSONExtract(payload, '{CLICKHOUSE_FIELDS}'),
        INDEX by_id id TYPE minmax GRANULARITY 1
    ) ENGINE = MergeTree ORDER BY time
"""


def read_json(source: Path, payload_type: str = "JSON") -> str:
    columns = {"id": "BIGINT", "time": "VARCHAR", "type": "VARCHAR"}
    columns |= {"actor": DUCKDB_ACCOUNT, "org": DUCKDB_ACCOUNT, "payload": payload_type}
    return f"read_json({duck.literal(source)}, columns = {columns})"


def make_parquet(source: Path, target: Path, *, with_fields: bool) -> Command:
    fields = f", json_transform(payload, '{DUCKDB_FIELDS}') AS fields" if with_fields else ""
    return in_own_process(duck.write_parquet, f"SELECT *{fields} FROM {read_json(source)}", target)


def make_database(source: Path, target: Path, *afterwards: str) -> Command:
    insert = f"INSERT INTO log FROM INFILE {clickhouse.literal(source)} FORMAT JSONEachRow"
    return in_own_process(clickhouse.create, target, CLICKHOUSE_TABLE, insert, *afterwards)


def parquet(bench: Bench, source: Path) -> Path:
    make = partial(make_parquet, source, with_fields=True)
    return bench.kept(f"{source.name}.parquet", lambda out: run(make(out)))


def database(bench: Bench, source: Path) -> Path:
    """Its parts are merged beforehand, so that no merge runs while a query is timed."""
    merge = "OPTIMIZE TABLE log FINAL"
    name = f"{source.name}.clickhouse"
    return bench.kept(name, lambda out: run(make_database(source, out, merge)))
