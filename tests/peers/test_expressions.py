"""Everyday jobs against DuckDB, jq and DendroPy; random expressions against a naive evaluator."""

import csv
import io
import json
import math
import random
import re
import subprocess
from collections import Counter
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import dendropy
import duckdb
import pytest
from lxml import etree

START = datetime(2026, 3, 27, tzinfo=UTC)


def event(number, draw):
    zone = timezone(timedelta(minutes=draw.choice([0, 0, 60, -240, 330])))
    record = {
        "id": number,
        "time": (START + timedelta(seconds=number * 7.25)).astimezone(zone).isoformat(),
        "type": draw.choice(["login", "push", "buy"]),
        "actor": {"id": draw.randrange(900), "login": f'u"{draw.randrange(50)}'},
        "payload": {"status": draw.choice([200, 200, 404, 500, 503]), "ms": draw.randrange(5000)},
    }
    if number % 5 == 0:
        record["payload"]["commits"] = [{"sha": f"{n:x}", "n": n} for n in range(number % 4)]
    if number % 97 == 0:
        record["payload"]["ms"] = draw.choice([None, 0.5])
    return record


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    file, draw = tmp_path_factory.mktemp("log") / "log.jsonl", random.Random(1)
    file.write_text("".join(json.dumps(event(n, draw)) + "\n" for n in range(60_000)))
    return file


@pytest.fixture(params=["raw", "stored"])
def log(request, source, msoc):
    stored = source.with_suffix(".fslp")
    if not stored.exists():
        # Each append adds segments, whose groups must then be merged.
        lines = source.read_text().splitlines(keepends=True)
        for start in range(0, len(lines), 25_000):
            (part := source.with_name("part.jsonl")).write_text("".join(lines[start:][:25_000]))
            msoc.run("compress", part, "--append", "-o", stored)
    return source if request.param == "raw" else stored


@pytest.fixture(scope="module")
def sql(source):
    connection = duckdb.connect()
    columns = {"id": "INT", "time": "VARCHAR", "type": "VARCHAR", "actor": "STRUCT(id INT)"}
    columns["payload"] = "STRUCT(status INT, ms DOUBLE)"
    connection.execute("SET TimeZone = 'UTC'")
    connection.execute(
        "CREATE TABLE log AS SELECT * REPLACE (time::TIMESTAMPTZ::TIMESTAMP AS time)"
        f" FROM read_json('{source}', columns = {columns})"
    )

    def spelled(cell):
        if isinstance(cell, datetime):
            return f"{cell:%Y-%m-%dT%H:%M:%S}Z"
        return pytest.approx(Decimal(cell)) if isinstance(cell, float) else cell

    return lambda query: [[*map(spelled, row)] for row in connection.execute(query).fetchall()]


JOBS = {
    "errors per hour": (
        'root(r) and r.payload.status >= 500 group by date_trunc("hour", time(r.time)) as hour'
        " select hour, count(*) order by hour",
        "SELECT date_trunc('hour', time), count(*) FROM log WHERE payload.status >= 500"
        " GROUP BY 1 ORDER BY 1",
    ),
    "percentiles": (
        "root(r) group by r.type select r.type, median(r.payload.ms),"
        " quantile(r.payload.ms, 0.95), quantile(r.payload.ms, 0.99) order by type",
        "SELECT type, median(payload.ms), quantile_cont(payload.ms, 0.95),"
        " quantile_cont(payload.ms, 0.99) FROM log GROUP BY 1 ORDER BY 1",
    ),
    "users per day": (
        'root(r) select date_trunc("day", time(r.time)) as day, count(distinct r.actor.id)'
        " group by day order by day",
        "SELECT date_trunc('day', time), count(DISTINCT actor.id) FROM log GROUP BY 1 ORDER BY 1",
    ),
    "latest of each user": (
        "root(r) group by r.actor.id as u select u, arg_max(r.id, time(r.time)) order by u",
        "SELECT actor.id, arg_max(id, time) FROM log GROUP BY 1 ORDER BY 1",
    ),
    "one after another": (
        'root(a) and root(b) and a.type == "login" and b.type == "buy" and a < b'
        " where a.actor.id == b.actor.id and time(b.time) - time(a.time) <= 30 * 60"
        " select a.id, b.id",
        "SELECT a.id, b.id FROM log a JOIN log b ON a.actor.id = b.actor.id AND a.id < b.id"
        " WHERE a.type = 'login' AND b.type = 'buy' AND b.time - a.time <= INTERVAL 30 MINUTE"
        " ORDER BY 1, 2",
    ),
    "between instants": (
        'root(r) where time(r.time) >= "2026-03-28T01:00:00+05:30"'
        ' and time(r.time) < "2026-03-27T17:00-04:00" select r.id',
        "SELECT id FROM log WHERE time >= '2026-03-27 19:30' AND time < '2026-03-27 21:00'"
        " ORDER BY 1",
    ),
    "a rate": (
        "root(r) select avg(if(r.payload.status >= 500, 1, 0)), sum(r.payload.ms * r.actor.id)",
        "SELECT avg((payload.status >= 500)::INT), sum(payload.ms * actor.id) FROM log",
    ),
}


@pytest.mark.parametrize("job", JOBS)
def test_a_job_on_a_log_gives_the_rows_of_duckdb(job, msoc, log, sql):
    ours, theirs = JOBS[job]
    assert msoc.rows("-e", ours, log) == sql(theirs)


def test_records_are_reshaped_as_by_jq(msoc, log, source):
    ours = msoc.run(
        "run",
        "-e",
        "root(r) select {id: r.id, who: {name: upper(r.actor.login)}, ok: r.payload.status < 400,"
        " pair: [r.type, r.payload.ms], commits: [{sha: c.sha} for c in r.payload.commits[]]}",
        log,
    )
    program = """{id, who: {name: .actor.login | ascii_upcase}, ok: (.payload.status < 400),
        pair: [.type, .payload.ms], commits: [.payload.commits[]? | {sha}]}"""
    assert ours == subprocess.check_output(["jq", "-c", program, source], text=True)


@pytest.mark.parametrize("query", [["-e", "root(r) select r.*"], ["--jsonpath", "$"]])
def test_flat_json_becomes_csv_as_in_duckdb(query, msoc, tmp_path):
    file = tmp_path / "flat.jsonl"
    records = [{"a": n, f"k{n % 3}": f'x,"{n}', "z": n % 2 == 0} for n in range(50)]
    file.write_text("".join(json.dumps(record) + "\n" for record in records))
    duckdb.sql(f"COPY (FROM read_json('{file}')) TO '{tmp_path / 'theirs.csv'}'")
    ours = csv.reader(io.StringIO(msoc.run("run", *query, file, "--format", "csv")))
    assert list(ours) == list(csv.reader((tmp_path / "theirs.csv").open()))


def test_flat_xml_becomes_csv_as_by_lxml(msoc, data):
    file = data / "xmark/auction.xml"
    text = msoc.run("run", "--xpath", "//address", file, "--format", "csv", "--verbatim")
    ours = [
        {key: own for key, own in row.items() if own} for row in csv.DictReader(io.StringIO(text))
    ]
    theirs = [{child.tag: child.text for child in own} for own in etree.parse(file).iter("address")]
    assert ours == theirs and ours


def test_clades_are_counted_as_by_dendropy(msoc, tmp_path):
    draw, file = random.Random(2), tmp_path / "trees.nwk"

    def tree(tips):
        cut = draw.randrange(1, len(tips)) if len(tips) > 1 else 0
        return f"({tree(tips[:cut])},{tree(tips[cut:])})" if cut else tips[0]

    file.write_text("".join(tree(draw.sample("ABCDEF", 6)) + ";\n" for _ in range(200)))
    theirs = Counter(
        tuple(sorted(tip.taxon.label for tip in clade.leaf_iter()))
        for own in dendropy.TreeList.get(path=file, schema="newick")
        for clade in own.internal_nodes()
    )
    query = "not leaf(c) group by sort(list(label(c//leaf))) as clade select clade, count(*)"
    assert {tuple(clade): count for clade, count in msoc.rows("-e", query, file)} == theirs


@pytest.mark.parametrize("zone", ["UTC", "Europe/Paris", "Asia/Kolkata", "America/Santiago"])
def test_time_zones_are_those_of_python(zone, msoc, tmp_path):
    draw, file = random.Random(3), tmp_path / "seconds.jsonl"
    seconds = [draw.randrange(-(10**8), 2 * 10**9) + 0.25 for _ in range(300)]
    file.write_text("".join(f'{{"s":{own}}}\n' for own in seconds))
    columns = [f'epoch(date_trunc("{unit}", from_epoch(r.s), $z))' for unit in ["hour", "month"]]
    columns += ['strftime(from_epoch(r.s), "%Y-%m-%d %H:%M %a", $z)']
    columns += ['strftime(date_trunc("week", from_epoch(r.s), $z), "%F", $z)']
    rows = msoc.rows("-e", f"root(r) select {', '.join(columns)}", file, "--arg", "z", zone)
    for own, row in zip(seconds, rows, strict=True):
        local = datetime.fromtimestamp(own, ZoneInfo(zone))
        hour = local.replace(minute=0, second=0, microsecond=0)
        starts = [hour.timestamp(), hour.replace(day=1, hour=0, fold=0).timestamp()]
        monday = local.date() - timedelta(local.weekday())
        assert row == [*starts, f"{local:%Y-%m-%d %H:%M %a}", monday.isoformat()]


def strict(function):
    """Null in any argument gives null."""
    return lambda *cells: None if None in cells else function(*cells)


def substring(text, start, length):
    return text[max(0, int(start) - 1) : max(0, int(start) - 1 + int(length))]


# By type: the form, the types of its operands, and what it means.
FORMS = {
    "number": [
        ("({} + {})", ["number"] * 2, strict(lambda a, b: a + b)),
        ("({} - {})", ["number"] * 2, strict(lambda a, b: a - b)),
        ("({} * {})", ["number"] * 2, strict(lambda a, b: a * b)),
        ("abs({})", ["number"], strict(abs)),
        ("floor({})", ["number"], strict(math.floor)),
        ("length({})", ["text"], strict(len)),
        ("length({})", ["list"], strict(len)),
        ("if({}, {}, {})", ["condition", "number", "number"], lambda c, a, b: a if c else b),
        ("coalesce({}, {})", ["number"] * 2, lambda a, b: b if a is None else a),
    ],
    "text": [
        ("concat({}, {})", ["text"] * 2, lambda *texts: "".join(filter(None, texts))),
        ("upper({})", ["text"], strict(str.upper)),
        ("trim({})", ["text"], strict(str.strip)),
        ('replace({}, "a", {})', ["text"] * 2, strict(lambda a, b: a.replace("a", b))),
        (
            'replace({}, re"([aé])+", "<$1$>")',
            ["text"],
            strict(lambda a: re.sub("([aé])+", r"<\1$>", a)),
        ),
        ("substring({}, 2, 3)", ["text"], strict(lambda a: substring(a, 2, 3))),
        ('join({}, "/")', ["list"], strict(lambda own: "/".join(x for x in own if x is not None))),
        ("if({}, {}, {})", ["condition", "text", "text"], lambda c, a, b: a if c else b),
    ],
    "list": [
        ('split({}, " ")', ["text"], strict(lambda a: a.split(" "))),
        ("[{}, {}]", ["text"] * 2, lambda *items: list(items)),
        ("sort({})", ["list"], strict(lambda own: sorted(own, key=lambda x: (x is None, x or "")))),
        ("unique({})", ["list"], strict(lambda own: list(dict.fromkeys(own)))),
    ],
    "condition": [
        ("({} < {})", ["number"] * 2, lambda a, b: None not in (a, b) and a < b),
        ("({} == {})", ["text"] * 2, lambda a, b: a is not None and a == b),
        ("({} >= {})", ["text"] * 2, lambda a, b: None not in (a, b) and a >= b),
        ('({} is re"a.")', ["text"], lambda a: a is not None and bool(re.search("a.", a))),
        ("({} is null)", ["number"], lambda a: a is None),
        ("({} and not {})", ["condition"] * 2, lambda a, b: a and not b),
    ],
}


def last_item(record):
    return (record.get("ns") or [None])[-1]


LEAVES = {
    "number": [
        ("r.n", lambda r: r.get("n")),
        ("r.o.m", lambda r: r["o"].get("m")),
        ("r.ns[-1]", last_item),
        ("1.5", lambda _: Decimal("1.5")),
        ("sum([value(y) * 2 for y in r.ns[]])", lambda r: 2 * sum(r["ns"])),
    ],
    "text": [
        ("r.s", lambda r: r.get("s")),
        ('r."t u"', lambda r: r["t u"]),
        ('trim("a b")', lambda _: "a b"),
    ],
    "list": [("[lower(y.s) for y in r.os[]]", lambda r: [o["s"].lower() for o in r["os"]])],
    "condition": [("(r.b == true)", lambda r: r.get("b") is True)],
}


def expression(kind, depth, draw):
    if depth == 0 or draw.random() < 0.2:
        return draw.choice(LEAVES[kind])
    form, kinds, meaning = draw.choice(FORMS[kind])
    parts = [expression(own, depth - 1, draw) for own in kinds]
    return form.format(*(part[0] for part in parts)), lambda r: meaning(
        *(own(r) for _, own in parts)
    )


def random_records(draw):
    def text():
        return "".join(draw.choices('aabé Z"', k=draw.randrange(6)))

    def sometimes(key, value):
        return draw.choice([{}, {key: None}, {key: value}, {key: value}, {key: value}])

    return [
        {"g": draw.randrange(3), "t u": text(), "o": sometimes("m", draw.randrange(-9, 9) / 4)}
        | sometimes("n", draw.randrange(-5, 9))
        | sometimes("s", text())
        | sometimes("b", draw.random() < 0.5)
        | {"ns": draw.choices(range(9), k=draw.randrange(3))}
        | {"os": [{"s": text()} for _ in range(draw.randrange(3))]}
        for _ in range(40)
    ]


def quantile(numbers, fraction):
    numbers, place = sorted(numbers), fraction * (len(numbers) - 1)
    low, high = numbers[math.floor(place)], numbers[math.ceil(place)]
    return low + (high - low) * (place - math.floor(place))


# The form, the type of its operand, and what it makes of the cells that are not null.
AGGREGATES = [
    ("sum({} + 0)", "number", sum),
    ("sum(distinct {})", "number", lambda cells: sum(set(cells))),
    ("min({} + 0)", "number", lambda cells: min(cells, default=None)),
    ("quantile({} + 0, 0.3)", "number", lambda own: quantile(own, Decimal("0.3")) if own else None),
    ("count({} + 0)", "number", len),
    ("count(distinct {})", "text", lambda cells: len(set(cells))),
    ("list(distinct {})", "text", lambda cells: list(dict.fromkeys(cells))),
    ("list(coalesce({}))", "list", list),
]


def test_random_expressions_mean_what_a_naive_evaluator_says(msoc, seeds, tmp_path):
    for seed in seeds(60):
        draw, file = random.Random(seed), tmp_path / "records.jsonl"
        file.write_text("".join(json.dumps(own) + "\n" for own in random_records(draw)))
        records = [json.loads(line, parse_float=Decimal) for line in file.read_text().splitlines()]
        columns = [expression(kind, 3, draw) for kind in [*FORMS] * 2]
        listed = ", ".join(f"{text} as c{at}" for at, (text, _) in enumerate(columns))
        expected = [[meaning(record) for _, meaning in columns] for record in records]
        assert msoc.rows("-e", f"root(r) select {listed}", file) == expected, listed

        columns = [(form, expression(kind, 2, draw), own) for form, kind, own in AGGREGATES]
        listed = ", ".join(f"{own[0].format(own[1][0])} as c{at}" for at, own in enumerate(columns))
        expected = [
            [
                reduce([own for r in records if r["g"] == key and (own := cell(r)) is not None])
                for _, (_, cell), reduce in columns
            ]
            for key in dict.fromkeys(record["g"] for record in records)
        ]
        assert msoc.rows("-e", f"root(r) group by r.g select {listed}", file) == expected, listed
