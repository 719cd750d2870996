"""Streams, subsets, context, pickles and partitions, against rows that Python works out itself."""

import json
import os
import pickle
import threading

import pytest

import msoc

ERRORS = 'root(r) and value(r/"status") >= 500 select value(r/"id") as id, file(r) as file'


def records(first, count):
    return [{"id": at, "status": 500 if at % 7 == 0 else 200} for at in range(first, first + count)]


def lines(some):
    return "".join(json.dumps(record) + "\n" for record in some)


@pytest.fixture
def archives(tmp_path):
    """Two files of several segments each, and the rows that ERRORS has on them."""
    rows, first = [], 0
    for name, counts in [("a", [4000, 1000, 200]), ("b", [900, 100])]:
        for count in counts:
            day = tmp_path / f"{first}.jsonl"
            day.write_text(lines(records(first, count)))
            msoc.append(tmp_path / f"{name}.fslp", day)
            rows += [(one["id"], str(day)) for one in records(first, count) if one["status"] == 500]
            first += count
    return [tmp_path / "a.fslp", tmp_path / "b.fslp"], rows


def test_a_cluster_of_two_processes_gives_the_rows_of_one(archives):
    from distributed import Client, LocalCluster

    paths, rows = archives
    result = msoc.open(paths).query(ERRORS)
    assert result == rows
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **settings) as cluster, Client(cluster):
        frame = result.to_dask()
        assert frame.npartitions == 5
        assert [*frame.compute().itertuples(index=False, name=None)] == rows


def test_a_partition_is_pickled_by_its_paths_and_only_while_they_hold_it(archives):
    paths, rows = archives
    forest = msoc.open(paths)
    pickles = [pickle.dumps(part) for part in forest.query(ERRORS).partitions()]
    assert max(map(len, pickles)) < 2000
    assert [row for one in pickles for row in pickle.loads(one)] == rows

    forest.delete("root(r) limit 1")
    assert pickle.loads(pickle.dumps(forest)).query(ERRORS) == rows[1:]
    stale = pickle.dumps(msoc.open(paths[0]))
    msoc.append(paths[0], paths[1])
    with pytest.raises(msoc.DataError, match="changed"):
        pickle.loads(stale)


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("root(r) select count(*)", "groups"),
        ("root(r) limit 3", "limit"),
        ('root(r) order by value(r/"id")', "order by"),
        ('root(r) and value(next(r)/"status") == 500', "more than one record"),
    ],
)
def test_other_queries_have_no_partitions(archives, query, reason):
    for forest in [msoc.open(archives[0]), msoc.parse(lines(records(0, 9)))]:
        with pytest.raises(msoc.UsageError, match=reason):
            forest.query(query).partitions()


def test_a_query_is_pickled_with_its_options():
    query = msoc.Query("//p:a", dialect="xpath", namespaces={"p": "urn:p"})
    forest = msoc.parse("<r><a xmlns='urn:p'/><a/></r>")
    assert [row.x.id for row in forest.query(pickle.loads(pickle.dumps(query)))] == [1]


def test_a_row_comes_before_its_pipe_ends():
    source, sink = os.pipe()
    with open(source, "rb") as pipe, open(sink, "w", buffering=1) as log:
        # If rows wait for the end, this gives them one, and the test fails in place of hanging.
        deadline = threading.Timer(60, log.close)
        deadline.start()
        rows = msoc.stream(ERRORS, pipe)
        for first in [0, 7]:
            log.write(lines(records(first, 7)))
            assert next(rows).id == first
        assert deadline.is_alive()
        deadline.cancel()
        log.write("{broken\n")
        with pytest.raises(msoc.DataError, match="15:2"):
            next(rows)


def test_answers_make_a_forest_and_have_a_context():
    forest = msoc.parse(lines(records(0, 12)))
    errors = forest.query('root(r) and value(r/"status") == 500')
    assert errors.to_forest().to_string() == lines(records(0, 12)[::7])
    runs = [[node.children[0].value for node in run] for run in errors.context(1)]
    assert runs == [["0", "1"], ["6", "7", "8"]]
    with pytest.raises(msoc.UsageError, match="one node variable"):
        forest.query(ERRORS).to_forest()
