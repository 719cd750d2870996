"""Data frames hold what Python's own reader finds in the JSON."""

import json
import random
import sys
from decimal import Decimal

import duckdb
import pandas
import polars
import pyarrow
import pytest

import msoc


def column(*items):
    return msoc.parse(f"[{','.join(items)}]").query("leaf(x) select value(x) as v")


@pytest.fixture
def records():
    generator = random.Random(1)
    makers = {
        "whole": lambda: generator.randint(-(2**62), 2**62),
        "fraction": lambda: generator.uniform(-5, 5),
        "text": lambda: generator.choice(["", "7", "é\0😀", 'a"b']),
        "truth": lambda: generator.random() < 0.5,
    }
    sometimes = lambda make: make() if generator.random() < 0.8 else None  # noqa: E731
    return [{key: sometimes(make) for key, make in makers.items()} for _ in range(300)]


@pytest.fixture
def table(records):
    present = [{key: one for key, one in record.items() if one is not None} for record in records]
    columns = ", ".join(f'value(r/"{key}") as {key}' for key in records[0])
    return msoc.parse("\n".join(map(json.dumps, present))).query(f"root(r) select {columns}")


def test_each_library_gets_the_records(table, records):
    assert table.to_arrow().to_pylist() == pyarrow.table(table).to_pylist() == records
    assert table.to_polars().to_dicts() == polars.DataFrame(table).to_dicts() == records
    assert duckdb.sql('SELECT * FROM "table"').fetchall() == [tuple(r.values()) for r in records]
    assert table[250:10:-7].to_arrow().to_pylist() == records[250:10:-7]


@pytest.mark.parametrize("has_pyarrow", [True, False])
def test_pandas_gets_the_records(table, records, monkeypatch, has_pyarrow):
    if not has_pyarrow:
        real = msoc._frames.require
        missing = lambda name: real("no_pyarrow" if name == "pyarrow" else name)  # noqa: E731
        monkeypatch.setattr(msoc._frames, "require", missing)
    rows = table.to_pandas().to_dict("records")
    found = [{key: None if pandas.isna(one) else one for key, one in row.items()} for row in rows]
    assert found == records


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        (["1", "null"], [1, None]),
        (["1", "18446744073709551615"], [1, 2**64 - 1]),
        (["1", "0.1"], [1.0, 0.1]),
        (["9007199254740993", "0.5"], [Decimal(9007199254740993), Decimal("0.5")]),
        (["1", "1e400"], ["1", "1e400"]),
        (["1", '"a"', "true"], ["1", "a", "true"]),
    ],
)
def test_a_column_has_a_type_that_loses_nothing(items, expected):
    found = column(*items).to_arrow()["v"].to_pylist()
    assert found == expected and list(map(type, found)) == list(map(type, expected))


def test_decimals_can_be_asked_for():
    frame = column("0.1", "2").to_pandas(decimals=True)
    assert frame["v"].tolist() == [Decimal("0.1"), Decimal(2)]


def test_nodes_are_ids_and_sets_are_lists(library):
    result = library.query('query q(s, B) = s is "shelf" and B == s/"book";')
    ids = [(row.s.id, [book.id for book in row.B]) for row in result]
    assert list(result.to_pandas().itertuples(index=False)) == ids == result.to_polars().rows()
    assert result[5:].to_pandas().columns.tolist() == ["s", "B"]


def test_a_stream_has_no_end_where_a_frame_is_refused():
    result = msoc.parse("a^1000000000000").query("leaf(x)")
    stream = pyarrow.RecordBatchReader.from_stream(result)
    first, second = stream.read_next_batch(), stream.read_next_batch()
    assert second["x"][0].as_py() == len(first)
    with pytest.raises(msoc.LimitError, match="slice"):
        result.to_pandas()


def test_a_missing_library_is_named(table, monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(ModuleNotFoundError, match="pip install polars"):
        table.to_polars()


def test_counts_and_sums_are_numbers_even_with_no_row():
    empty = msoc.parse("a(b)").query('x is "a" and leaf(x) select count(x/_) as n, sum(x) as m')
    assert duckdb.from_arrow(empty.to_arrow()).sum("n + m").fetchall() == [(None,)]


@pytest.mark.parametrize("name", ["NaN", "Infinity", "-Infinity"])
def test_a_number_that_is_not_finite_is_a_float(name):
    result = column("1", name, "0.5")
    for table in [result.to_arrow(), result.to_arrow(decimals=True), pyarrow.table(result)]:
        assert repr(table["v"].to_pylist()) == repr([1.0, float(name), 0.5])
    assert repr(result[1].v) == repr(float(name))


def test_xpath_gives_floats_that_are_not_finite():
    found = [msoc.parse("<a/>").xpath(path)[0].result for path in ["0 div 0", "-1 div 0"]]
    assert repr(found) == "[nan, -inf]"


def test_a_stream_is_typed_by_numbers_after_a_million_nulls():
    forest = msoc.parse(f'r^{2**20} r(n="9") r(n="10")')
    late = forest.query('root(r) select number(value(r/"n")) as n')  # noqa: F841 - DuckDB reads it
    assert duckdb.sql("SELECT max(n) FROM late").fetchall() == [(10,)]


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("{}", '{"v": 9}', pyarrow.int64()),
        ("{}", '{"v": true}', pyarrow.bool_()),
        ('{"v": 1}', '{"v": 0.5}', pyarrow.float64()),
        ('{"v": 1}', '{"v": "a"}', pyarrow.large_string()),
        ('{"v": 1}', '{"v": 18446744073709551615}', pyarrow.uint64()),
        ('{"v": -1}', '{"v": 18446744073709551615}', pyarrow.decimal128(38, 0)),
        ('{"v": 9007199254740993}', '{"v": -0.250}', pyarrow.decimal128(38, 2)),
    ],
)
def test_a_stream_has_the_types_of_the_table_whatever_comes_last(first, last, expected):
    forest = msoc.parse(f"{first}\n" * 2**16 + last, format="json")
    result = forest.query('root(r) select value(r/"v") as v')
    streamed = pyarrow.table(result)
    assert streamed["v"].num_chunks == 2 and streamed["v"].type == expected
    assert streamed == result.to_arrow()


def test_a_late_list_makes_every_row_of_a_stream_a_list():
    forest = msoc.parse('{"v": 1}\n' * 2**16 + '{"w": [2, 3]}', format="json")
    result = forest.query('root(r) select coalesce(value(r/"v"), list(value(r/"w"/_))) as v')
    assert pyarrow.table(result)["v"].to_pylist() == [[1]] * 2**16 + [[2, 3]]


def test_any_mix_of_numbers_keeps_its_values():
    generator = random.Random(1)

    def number():
        whole, fraction = (generator.randrange(10 ** generator.randrange(23)) for _ in range(2))
        ends = ["", "", f".{fraction}", f".00{fraction}0", f"e{generator.randint(-45, 45)}"]
        return generator.choice(["", "-"]) + str(whole) + generator.choice(ends)

    for _ in range(300):
        items = [number() for _ in range(generator.randint(1, 3))]
        found = column(*items).to_arrow(decimals=generator.random() < 0.5)["v"].to_pylist()
        for item, cell in zip(items, found, strict=True):
            assert cell == (float(item) if isinstance(cell, float) else type(cell)(item)), items


def test_a_stream_holds_less_than_its_table():
    result = msoc.parse("a^200000").query("leaf(x) select id(x), label(x)", max_memory=1 << 20)
    assert pyarrow.table(result).num_rows == 200_000
    with pytest.raises(msoc.LimitError):
        result.to_arrow()
