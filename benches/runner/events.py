"""The event log, beside DuckDB. The short log is the first tenth of the whole one."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

from . import duck, event_log
from .bench import Bench, Row
from .measure import Command, agree, run
from .report import Line, at_most, memory, ratio, share

MOST_QUERY_MEGABYTES = 150
ACCOUNT = "STRUCT(id BIGINT, login VARCHAR, name VARCHAR, admin BOOLEAN)"
# The fields of the payload that the queries name.
QUERIED = '{"status": "INTEGER", "ms": "INTEGER", "panic": "VARCHAR"}'


@dataclass(frozen=True)
class Query:
    subject: str
    formula: str
    sql: str
    flags: str = "--count"
    # The most that msoc may take, as a share of DuckDB's time.
    target: float = 1


def queries(bench: Bench) -> dict[str, Query]:
    """The record and the hour that are looked for lie within the short log."""
    record = bench.events // 10 * 7 // 9
    start = event_log.time_of(bench.events // 35)
    hour, next_hour = (f"{time:%Y-%m-%dT%H}" for time in [start, start + timedelta(hours=1)])
    count, tree = "SELECT count(*) FROM log", "--show tree --format raw"
    return {
        "E1": Query("count the records", "root(r)", count),
        "E2": Query("the first record", "root(r)", "FROM log LIMIT 1", f"--limit 1 {tree}"),
        "E3": Query("a rare key", 'x is "panic"', f"{count} WHERE fields.panic IS NOT NULL"),
        "E4": Query(
            "a filter that 2% pass",
            'root(r) and value(r/"payload"/"status") >= 500',
            f"{count} WHERE fields.status >= 500",
        ),
        "E5": Query(
            "one record by its id",
            f'root(r) and value(r/"id") == {record}',
            f"FROM log WHERE id = {record}",
            tree,
        ),
        "E6": Query(
            "an hour, by a pattern",
            f'root(r) and value(r/"time") is re"^{hour}"',
            f"{count} WHERE time LIKE '{hour}%'",
        ),
        "E7": Query(
            "an hour, by a range",
            f'root(r) where value(r/"time") >= "{hour}" and value(r/"time") < "{next_hour}"',
            f"{count} WHERE time >= '{hour}' AND time < '{next_hour}'",
        ),
        "E8": Query(
            "twelve groups, with a mean",
            'root(r) group by value(r/"type") select count(*), avg(r/"payload"/"ms")',
            "SELECT count(*), avg(fields.ms) FROM log GROUP BY type",
            flags="--format jsonl",
            target=1.5,
        ),
        "E9": Query(
            "the three commonest logins",
            'root(r) group by value(r/"actor"/"login") as login'
            " select login, count(*) as n order by n desc limit 3",
            "SELECT actor.login, count(*) AS n FROM log GROUP BY 1 ORDER BY n DESC LIMIT 3",
            flags="--format jsonl",
            target=1.5,
        ),
    }


def log(bench: Bench, records: int) -> Path:
    return bench.kept(f"events-{records}.jsonl", partial(event_log.write, records))


def read_json(source: Path, payload_type: str = "JSON") -> str:
    columns = {"id": "BIGINT", "time": "VARCHAR", "type": "VARCHAR"}
    columns |= {"actor": ACCOUNT, "org": ACCOUNT, "payload": payload_type}
    return f"read_json({duck.literal(source)}, columns = {columns})"


def by_msoc(bench: Bench, name: str, data: Path) -> Command:
    query = queries(bench)[name]
    return bench.query(query.formula, data, query.flags)


def check_rows(name: str, printed: bytes, rows: list[tuple[Any, ...]]) -> None:
    ours = [json.loads(line) for line in printed.splitlines()]
    if name in ["E2", "E5"]:
        records = [(record["id"], record["time"], record["payload"]) for record in ours]
        agree(name, records, [(row[0], row[1], json.loads(row[5])) for row in rows])
    elif name == "E8":
        tables = [[row.values() for row in ours], rows]
        agree(name, *(sorted((n, round(mean, 6)) for n, mean in table) for table in tables))
    elif name == "E9":
        # The tools may choose differently among logins that are equally common.
        agree(name, [row["n"] for row in ours], [n for _, n in rows])
    else:
        agree(name, [(count,) for count in ours], rows)


def against_duckdb(name: str, bench: Bench) -> Iterator[Line]:
    query, source = queries(bench)[name], log(bench, bench.events)
    select = f"SELECT *, json_transform(payload, '{QUERIED}') AS fields FROM {read_json(source)}"
    parquet = bench.kept(f"{source.name}.parquet", partial(duck.write_parquet, select))
    ours, theirs = bench.race(
        by_msoc(bench, name, bench.stored(source)),
        partial(duck.execute, query.sql.replace("FROM log", f"FROM {duck.literal(parquet)}")),
    )
    check_rows(name, ours.output, theirs.output)
    yield {"Query": f"{name} {query.subject}", **share(ours, "DuckDB", theirs, query.target)}


def query_memory(bench: Bench) -> Iterator[Line]:
    sizes = [bench.events // 10, bench.events]
    for name in [f"E{number}" for number in range(1, 9)]:
        peaks = [run(by_msoc(bench, name, bench.stored(log(bench, n)))).megabytes for n in sizes]
        spread = max(peaks) / min(peaks)
        yield {
            "Memory of": name,
            **{f"{n:,} records": memory(peak) for n, peak in zip(sizes, peaks, strict=True)},
            "Ratio": ratio(spread),
            "Target": at_most(max(peaks), MOST_QUERY_MEGABYTES, memory) & at_most(spread, 1.5),
        }


def compressing(bench: Bench) -> Iterator[Line]:
    source = log(bench, bench.events)
    convert = partial(duck.write_parquet, f"FROM {read_json(source)}", bench.path("log.parquet"))
    ours, theirs = bench.race(bench.compress(source), convert)
    verdict = at_most(ours.seconds / theirs.seconds, 1.25) & at_most(ours.megabytes, 600, memory)
    yield {"Job": "Storing the log", **share(ours, "DuckDB", theirs), "Target": verdict}


def raw_filter(bench: Bench) -> Iterator[Line]:
    source = log(bench, bench.events // 10)
    table = read_json(source, "STRUCT(status INTEGER)")
    ours, theirs = bench.race(
        by_msoc(bench, "E4", source),
        partial(duck.execute, f"SELECT count(*) FROM {table} WHERE payload.status >= 500"),
    )
    check_rows("E4", ours.output, theirs.output)
    verdict = at_most(ours.seconds / theirs.seconds, 1.5)
    verdict &= at_most(ours.megabytes, MOST_QUERY_MEGABYTES, memory)
    yield {"Job": "E4 on the short log's JSON", **share(ours, "DuckDB", theirs), "Target": verdict}


def raw_first(bench: Bench) -> Iterator[Line]:
    source = log(bench, bench.events)
    ours, e5 = bench.race(by_msoc(bench, "E2", source), by_msoc(bench, "E5", bench.stored(source)))
    with source.open() as lines:
        agree("E2", json.loads(ours.output), json.loads(next(lines)))
    yield {"Job": "E2 on the whole log's JSON", **share(ours, "E5 on the .fslp", e5, 1)}


def size(bench: Bench) -> Iterator[Line]:
    source = log(bench, bench.events)
    # Bytes for each record are megabytes for each million.
    theirs, ours = (path.stat().st_size / bench.events for path in [source, bench.stored(source)])
    yield {
        "Size": "A million records",
        "JSON": memory(theirs),
        ".fslp": memory(ours),
        "Target": at_most(ours, 60, memory),
    }


ROWS: dict[str, Row] = {
    **{f"E{number}": partial(against_duckdb, f"E{number}") for number in range(1, 10)},
    "log-memory": query_memory,
    "log-compress": compressing,
    "raw-filter": raw_filter,
    "raw-first": raw_first,
    "log-size": size,
}
