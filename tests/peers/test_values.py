"""Random tables over JSON with nulls, missing keys and mixed types, beside jq and DuckDB."""

import json
import random
import subprocess
from decimal import Decimal

import duckdb

MISSING = object()
MIXED = [MISSING, None, 1, 1.0, 2, 2.5, "1", "1.0", "", "null", "true", True, False]
NESTED = [[], {}, [1], [1.0], ["1"], [None], {"a": 1, "b": [2]}, {"b": [2.0], "a": 1}]
NUMBERS = [MISSING, None, 0, 1, 1.0, 2, -3, 0.5, 1.25]
WORDS = [MISSING, None, "null", "a", "B", "é", "2031-01-02", "2030-12-31"]


def write_records(file, rng, **pools):
    records = [
        {"id": number} | {key: rng.choice(pool) for key, pool in pools.items()}
        for number in range(rng.randrange(80, 120))
    ]
    lines = [
        {key: cell for key, cell in record.items() if cell is not MISSING} for record in records
    ]
    file.write_text("".join(json.dumps(line) + "\n" for line in lines))


def test_mixed_types_are_told_apart_as_by_jq(msoc, seeds, tmp_path):
    file = tmp_path / "records.jsonl"
    cases = [
        (
            'root(r) group by value(r/"k") select list(value(r/"id"))',
            "group_by(.k) | map([map(.id)]) | sort",
        ),
        (
            'root(r) group by value(r/"k"), value(r/"m") select list(value(r/"id"))',
            "group_by(.k, .m) | map([map(.id)]) | sort",
        ),
        (
            'root(r) and root(s) where value(r/"k") == value(s/"m")'
            ' select value(r/"id"), value(s/"id")',
            "[.[] as $r | .[] | select(.m != null and .m == $r.k) | [$r.id, .id]]",
        ),
        (
            'root(r) where value(r/"k") != value(r/"m") select value(r/"id")',
            "map(select(.k != null and .m != null and .k != .m) | [.id])",
        ),
        (
            'root(r) where value(r/"k") is null select value(r/"id"), count(r/"k")',
            'map(select(.k == null) | [.id, if has("k") then 1 else 0 end])',
        ),
        (
            'root(r) select value(r/"k"), coalesce(value(r/"k"), value(r/"m"), "none")',
            'map([.k, ([.k, .m, "none"] | map(values) | first)])',
        ),
    ]
    for seed in seeds(8):
        write_records(file, random.Random(seed), k=MIXED + NESTED, m=MIXED + NESTED)
        for query, program in cases:
            printed = subprocess.check_output(["jq", "--slurp", program, file])
            expected = json.loads(printed, parse_float=Decimal)
            found = msoc.rows("-e", query, file)
            assert found == expected, (seed, query)
            # Python takes `True` for 1, so the types are compared too.
            assert [[type(cell) is bool for cell in row] for row in found] == [
                [type(cell) is bool for cell in row] for row in expected
            ], (seed, query)


def test_nulls_and_missing_keys_are_as_in_duckdb(msoc, seeds, tmp_path):
    file = tmp_path / "records.jsonl"
    cases = [
        (
            'root(r) select count(*), sum(r/"n"), min(r/"n"), max(r/"w"), min(r/"w")',
            "select count(*), coalesce(sum(n), 0), min(n), max(w), min(w) from t",
        ),
        (
            'root(r) group by value(r/"w") as w select w, count(*), sum(r/"n"), max(r/"n")'
            " order by w desc",
            "select w, count(*), coalesce(sum(n), 0), max(n) from t group by w"
            " order by w desc nulls last",
        ),
        (
            'root(r) group by value(r/"n") as n select n, max(r/"w") order by n',
            "select n, max(w) from t group by n order by n nulls last",
        ),
        (
            'root(r) select distinct value(r/"n") * 2 - 1 as twice order by twice',
            "select distinct n * 2 - 1 as twice from t order by twice nulls last",
        ),
        (
            'root(r) where value(r/"w") != "a" or value(r/"n") > 0 select value(r/"id")',
            "select id from t where w != 'a' or n > 0 order by id",
        ),
        (
            'root(r) and root(s) where value(r/"w") == value(s/"w") select count(*)',
            "select count(*) from t r join t s on r.w = s.w",
        ),
        (
            'x is "n" select value(x) order by value(x) desc limit 5',
            "select n from t order by n desc nulls last limit 5",
        ),
    ]
    columns = "{id: 'bigint', n: 'decimal(9, 2)', w: 'varchar'}"
    for seed in seeds(8):
        write_records(file, random.Random(seed), n=NUMBERS, w=WORDS)
        connection = duckdb.connect()
        connection.execute(f"create table t as from read_json(?, columns = {columns})", [str(file)])
        for query, sql in cases:
            expected = [list(row) for row in connection.execute(sql).fetchall()]
            assert msoc.rows("-e", query, file) == expected, (seed, query)
