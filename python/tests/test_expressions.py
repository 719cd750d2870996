"""Parameters, instants, plain objects and frames of values."""

import json
import pickle
from datetime import datetime, timedelta, timezone
from decimal import Decimal

import pytest

import msoc

RECORDS = [
    {
        "name": 'a" or true',
        "at": "2026-01-02T03:04:05.5+01:00",
        "n": [1, 2.5, None],
        "o": {"k": True},
    },
    {"name": "b", "at": None, "n": [], "big": 10**30},
]
AT = datetime.fromisoformat("2026-01-02T03:04:05.500+01:00")


@pytest.fixture
def log():
    return msoc.parse("\n".join(map(json.dumps, RECORDS)), format="json")


def test_parameters_are_data(log):
    def names(condition, **params):
        query = msoc.Query(f"root(r) {condition} select r.name", params=params)
        return [row.name for row in log.query(pickle.loads(pickle.dumps(query)))]

    first = [RECORDS[0]["name"]]
    assert names("and r.name == $v", v=first[0]) == first
    assert names("and r.name in $v", v={"b", "c"}) == ["b"]
    assert names("and r.n[] == $v", v=Decimal("2.50")) == first
    assert names("and r.big > $v", v=10**30 - 1) == ["b"]
    assert names("where time(r.at) == $v", v=AT.astimezone(timezone(timedelta(hours=9)))) == first
    with pytest.raises(msoc.QueryError, match="params="):
        names("and r.name == $v")


def test_an_instant_is_a_datetime_and_a_timestamp(log):
    result = log.query("root(r) select time(r.at) + 0 as at")
    assert [row.at for row in result] == [AT, None]
    assert result.to_arrow()["at"].to_pylist() == [AT, None]
    assert result.to_polars()["at"].to_list() == [AT, None]
    column = result.to_pandas()["at"]
    assert column[0] == AT and column.isna().tolist() == [False, True]


def test_a_node_becomes_what_json_loads_gives(log):
    assert [root.to_python() for root in log.roots()] == RECORDS
    page = msoc.parse('<a k="1"><b>x</b><b/><b c="2">y</b></a>')
    assert page.node(0).to_python() == {"@k": "1", "b": ["x", "", {"@c": "2", "#text": "y"}]}
    deep = msoc.parse("[" * 100_000 + "]" * 100_000, format="json").node(0).to_python()
    assert len(deep[0][0]) == 1


def test_the_frame_of_a_dialect_has_values(log):
    assert log.jsonpath("$.name").to_arrow().to_pydict() == {"x": [own["name"] for own in RECORDS]}
    assert log.jsonpath("$").to_pandas().columns.tolist() == ["name", "at", "n", "o", "big"]
    page = msoc.parse("<a><b>x</b><b>y</b></a>")
    assert page.xpath("//b/text()")[1:].to_polars()["x"].to_list() == ["y"]
