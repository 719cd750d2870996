"""The event log, beside DuckDB and ClickHouse. The short log is the first tenth of the whole."""

import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from importlib import import_module
from itertools import islice
from pathlib import Path

from . import clickhouse, duck, event_log, event_tables
from .bench import Bench, Row
from .measure import Command, Result, agree, run
from .report import Line, at_most, memory, ratio, share

MOST_QUERY_MEGABYTES = 150
NO_CLICKHOUSE = "skipped: chdb is not installed"


@dataclass(frozen=True)
class Query:
    subject: str
    formula: str
    sql: str
    flags: str = "--count"
    # The most that msoc may take, as a share of DuckDB's time.
    target: float = 1
    # What ClickHouse runs, if not `sql`.
    clickhouse_sql: str = ""


def queries(bench: Bench) -> dict[str, Query]:
    """The record and the hour that are looked for lie within the short log."""
    record = bench.events // 10 * 7 // 9
    start = event_log.time_of(bench.events // 35)
    hour, next_hour = (f"{time:%Y-%m-%dT%H}" for time in [start, start + timedelta(hours=1)])
    count, tree = "SELECT count(*) FROM log", "--show tree --format raw"
    return {
        "E1": Query("count the records", "root(r)", count),
        "E2": Query(
            "the first record",
            "root(r)",
            "SELECT * FROM log LIMIT 1",
            f"--limit 1 {tree}",
            # Unless it is told an order, it gives whichever record a thread reads first.
            clickhouse_sql="SELECT * FROM log ORDER BY time LIMIT 1",
        ),
        "E3": Query("a rare key", 'x is "panic"', f"{count} WHERE fields.panic IS NOT NULL"),
        "E4": Query(
            "a filter that 2% pass",
            'root(r) and value(r/"payload"/"status") >= 500',
            f"{count} WHERE fields.status >= 500",
        ),
        "E5": Query(
            "one record by its id",
            f'root(r) and value(r/"id") == {record}',
            f"SELECT * FROM log WHERE id = {record}",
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
    """The short log is cut from the whole one if that is there, whatever generated it."""
    whole = bench.path(f"events-{bench.events}.jsonl")

    def write(target: Path) -> None:
        if whole.exists():
            with whole.open("rb") as lines, target.open("wb") as out:
                out.writelines(islice(lines, records))
        else:
            event_log.write(records, target)

    return bench.kept(f"events-{records}.jsonl", write)


def for_a_million(bench: Bench, stored_bytes: int) -> float:
    """Bytes for each record are megabytes for each million."""
    return stored_bytes / bench.events


def by_msoc(bench: Bench, name: str, data: Path) -> Command:
    query = queries(bench)[name]
    return bench.query(query.formula, data, query.flags)


def check_rows(name: str, peer: str, printed: bytes, rows: duck.Rows) -> None:
    ours = [json.loads(line) for line in printed.splitlines()]
    subject = f"{name} by msoc and {peer}"
    if name in ["E2", "E5"]:
        records = [(record["id"], record["time"], record["payload"]) for record in ours]
        agree(subject, records, [(row[0], row[1], json.loads(row[5])) for row in rows])
    elif name == "E8":
        tables = [[row.values() for row in ours], rows]
        agree(subject, *(sorted((n, round(mean, 6)) for n, mean in table) for table in tables))
    elif name == "E9":
        # The tools may choose differently among logins that are equally common.
        agree(subject, [row["n"] for row in ours], [n for _, n in rows])
    else:
        agree(subject, [(count,) for count in ours], rows)


def against_peers(name: str, bench: Bench) -> Iterator[Line]:
    """Each peer from a new connection, and on an open one. The target is for DuckDB's new one."""
    query, source = queries(bench)[name], log(bench, bench.events)
    has_clickhouse = clickhouse.is_installed()
    with ExitStack() as connections:
        on_duckdb = connections.enter_context(duck.connect())
        command = by_msoc(bench, name, bench.stored(source))
        parquet = duck.literal(event_tables.parquet(bench, source))
        sql = query.sql.replace("FROM log", f"FROM {parquet}")
        peers = {"DuckDB": partial(duck.execute, sql), "DuckDB, open": partial(on_duckdb, sql)}
        if has_clickhouse:
            database, sql = event_tables.database(bench, source), query.clickhouse_sql or query.sql
            on_clickhouse = connections.enter_context(clickhouse.connect(database))
            peers["ClickHouse, open"] = partial(on_clickhouse, sql)
        # If msoc is slow, the race has time for only one run of each, which must not be cold.
        for call in peers.values():
            call()
        ours, *results = bench.race(command, *peers.values())
    theirs = dict(zip(peers, results, strict=True))
    if has_clickhouse:
        # This could not take turns with the others, since the open connection kept the engine up.
        (theirs["ClickHouse"],) = bench.race(partial(clickhouse.execute, database, sql))

    for peer, result in theirs.items():
        check_rows(name, peer, ours.output, result.output)
    line: Line = {"Query": f"{name} {query.subject}"}
    line |= share(ours, "DuckDB", theirs.pop("DuckDB"), query.target)
    for peer, result in theirs.items():
        line |= {peer: result, f"msoc ÷ {peer}": ratio(ours.seconds / result.seconds)}
    yield line if has_clickhouse else line | {"ClickHouse": NO_CLICKHOUSE}


# What people ask of a log: the query, and the same in SQL. Each gives few rows, in one order.
JOBS = {
    "Errors per hour": (
        'root(r) and r.payload.status >= 500 group by date_trunc("hour", time(r.time)) as hour'
        " select count(*) order by hour",
        "SELECT count(*) FROM (SELECT date_trunc('hour', time::TIMESTAMP) AS hour FROM log"
        " WHERE fields.status >= 500) GROUP BY hour ORDER BY hour",
    ),
    "p50, p95 and p99 by type": (
        "root(r) group by r.type select median(r.payload.ms), quantile(r.payload.ms, 0.95),"
        " quantile(r.payload.ms, 0.99) order by type",
        "SELECT q[1], q[2], q[3] FROM (SELECT type, quantile_cont(fields.ms, [0.5, 0.95, 0.99])"
        " AS q FROM log GROUP BY type) ORDER BY type",
    ),
    "Distinct users per day": (
        'root(r) group by date_trunc("day", time(r.time)) as day'
        " select count(distinct r.actor.id) order by day",
        "SELECT count(DISTINCT id) FROM (SELECT date_trunc('day', time::TIMESTAMP) AS day, actor.id"
        " FROM log) GROUP BY day ORDER BY day",
    ),
    "The latest event of each user, and the ten oldest of those": (
        "root(r) group by r.actor.id select arg_max(r.id, time(r.time)) as n order by n limit 10",
        "SELECT arg_max(id, time::TIMESTAMP) AS n FROM log GROUP BY actor.id ORDER BY n LIMIT 10",
    ),
}


def jobs(bench: Bench) -> Iterator[Line]:
    source = log(bench, bench.events)
    parquet = duck.literal(event_tables.parquet(bench, source))
    for subject, (query, sql) in JOBS.items():
        ours, theirs = bench.race(
            bench.query(query, bench.stored(source), "--format jsonl"),
            partial(duck.execute, sql.replace("FROM log", f"FROM {parquet}")),
        )
        tables = [[json.loads(row).values() for row in ours.output.splitlines()], theirs.output]
        agree(subject, *([[round(cell, 6) for cell in row] for row in own] for own in tables))
        yield {"Question": subject, **share(ours, "DuckDB", theirs, 2)}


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
    """The target is for DuckDB's quicker file, which has no columns for the payload's fields."""
    # If it is missing, this says so before anything is timed.
    import_module("duckdb")
    source = log(bench, bench.events)
    plain, typed, database = (
        bench.path(f"scratch.{suffix}") for suffix in ["parquet", "typed.parquet", "clickhouse"]
    )
    commands = [
        bench.compress(source),
        event_tables.make_parquet(source, plain, with_fields=False),
        event_tables.make_parquet(source, typed, with_fields=True),
    ]
    if clickhouse.is_installed():
        commands.append(event_tables.make_database(source, database))
    ours, to_plain, to_typed, *to_database = bench.race(*commands)

    def line(tool: str, result: Result, stored_bytes: int) -> Line:
        return {
            "Storing the log": tool,
            "Cost": result,
            "A million records": memory(for_a_million(bench, stored_bytes)),
            "msoc's time ÷ its": "" if result is ours else ratio(ours.seconds / result.seconds),
            "Target": "",
        }

    small = at_most(ours.megabytes, 600, memory)
    quick = at_most(ours.seconds / to_plain.seconds, 1.25)
    yield line("msoc", ours, bench.path("scratch.fslp").stat().st_size) | {"Target": small}
    yield line("DuckDB", to_plain, plain.stat().st_size) | {"Target": quick}
    yield line("DuckDB, with typed fields", to_typed, typed.stat().st_size)
    if to_database:
        stored_bytes = clickhouse.stored_bytes(database)
        yield line("ClickHouse, with typed fields", to_database[0], stored_bytes)
    else:
        yield {"Storing the log": "ClickHouse", "Cost": NO_CLICKHOUSE}


def count_admins(record: bytes) -> int:
    return record.count(b'"admin":true')


def count_abc(record: bytes) -> int:
    def within(value: object) -> int:
        if isinstance(value, dict | list):
            return sum(map(within, value.values() if isinstance(value, dict) else value))
        return isinstance(value, str) and "abc" in value

    return within(json.loads(record)) if b"abc" in record else 0


# Queries that no path narrows: the flag, the query, and its number of answers in a line of the log.
SEARCHES: list[tuple[str, str, Callable[[bytes], int]]] = [
    ("--jsonpath", "$..[?@.admin == true].login", count_admins),
    ("-e", 'value(x) is re"abc"', count_abc),
]


def searching(bench: Bench) -> Iterator[Line]:
    source = log(bench, bench.events)
    builds = [bench, replace(bench, msoc=bench.baseline)] if bench.baseline else [bench]
    for flag, query, count in SEARCHES:
        commands: list[Command] = [
            [build.msoc, "run", "--count", flag, query, build.stored(source)] for build in builds
        ]
        ours, *baseline = bench.race(*commands)
        with source.open("rb") as records:
            agree(query, sum(map(count, records)), *(result.count for result in [ours, *baseline]))
        costs: Line = share(ours, "baseline", baseline[0]) if baseline else {"msoc": ours}
        yield {"Searching the whole log": f"`{query}`", "Answers": ours.count, **costs}


def raw_filter(bench: Bench) -> Iterator[Line]:
    source = log(bench, bench.events // 10)
    table = event_tables.read_json(source, "STRUCT(status INTEGER)")
    ours, theirs = bench.race(
        by_msoc(bench, "E4", source),
        partial(duck.execute, f"SELECT count(*) FROM {table} WHERE payload.status >= 500"),
    )
    check_rows("E4", "DuckDB", ours.output, theirs.output)
    verdict = at_most(ours.seconds / theirs.seconds, 1.5)
    verdict &= at_most(ours.megabytes, MOST_QUERY_MEGABYTES, memory)
    yield {"Job": "E4 on the short log's JSON", **share(ours, "DuckDB", theirs), "Target": verdict}


def raw_first(bench: Bench) -> Iterator[Line]:
    source = log(bench, bench.events)
    ours, e5 = bench.race(by_msoc(bench, "E2", source), by_msoc(bench, "E5", bench.stored(source)))
    with source.open() as lines:
        agree("E2", json.loads(ours.output), json.loads(next(lines)))
    yield {"Job": "E2 on the whole log's JSON", **share(ours, "E5 on the .fslp", e5, 1)}


def appending(bench: Bench) -> Iterator[Line]:
    more, archive = log(bench, bench.events // 100), bench.path("scratch-archive.fslp")
    shutil.copyfile(bench.stored(log(bench, bench.events)), archive)
    ours, alone = bench.race(
        [bench.msoc, "compress", more, "--append", "-o", archive],
        [bench.msoc, "compress", more, "--force", "-o", bench.path("scratch.fslp")],
    )
    yield {"Job": "Appending a hundredth more", **share(ours, "compressing it alone", alone, 1.5)}


def outline(bench: Bench) -> Iterator[Line]:
    stored = bench.stored(log(bench, bench.events))
    ours, e5 = bench.race([bench.msoc, "outline", stored], by_msoc(bench, "E5", stored))
    agree("outline", int(ours.output.split(b"\t")[1]), bench.events)
    yield {"Job": "`outline` on the .fslp", **share(ours, "E5 on the .fslp", e5, 1)}


def size(bench: Bench) -> Iterator[Line]:
    source = log(bench, bench.events)
    paths = [source, bench.stored(source)]
    theirs, ours = (for_a_million(bench, path.stat().st_size) for path in paths)
    yield {
        "Size": "A million records",
        "JSON": memory(theirs),
        ".fslp": memory(ours),
        "Target": at_most(ours, 60, memory),
    }


ROWS: dict[str, Row] = {
    **{f"E{number}": partial(against_peers, f"E{number}") for number in range(1, 10)},
    "log-jobs": jobs,
    "log-memory": query_memory,
    "log-compress": compressing,
    "log-search": searching,
    "raw-filter": raw_filter,
    "raw-first": raw_first,
    "log-append": appending,
    "log-outline": outline,
    "log-size": size,
}
