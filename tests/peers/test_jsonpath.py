"""Random JSONPaths on random values, against `jsonpath-rfc9535`."""

import json
import random
import re

import jsonpath_rfc9535
from jsonpath_rfc9535.filter_expressions import RootFilterQuery

# The peer takes Booleans for numbers. So there is no 0 or 1, and no Boolean where there is a `<`.
SCALARS = [2, 3, 2.0, 0.1, -2, 30, "a", "ab", "b", "é", "", "a.", None]
KEYS = ["a", "b", "c", "#item"]
VALUES = 12


def value(rng, scalars, depth):
    size = rng.choice([0, 1, 2, 3, 4, 6 if depth else 30])
    shape = rng.choice(
        ["scalar" if depth else "object", "array", "object"] if depth < 3 else ["scalar"]
    )
    if shape == "array":
        return [value(rng, scalars, depth + 1 + (size > 6)) for _ in range(size)]
    if shape == "object":
        return {
            key: value(rng, scalars, depth + 1) for key in rng.sample(KEYS, min(size, len(KEYS)))
        }
    return rng.choice(scalars)


class Queries:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.scalars = SCALARS + ([] if seed % 2 else [True, False])
        self.comparisons = ["==", "!="] + (["<", "<=", ">", ">="] if seed % 2 else [])

    def pick(self, *choices):
        return self.rng.choice(choices)()

    def index(self):
        return str(self.rng.choice([0, 0, 1, 2, 3, -1, -2, -3, 26, -27]))

    def selector(self, depth):
        def bound():
            return self.rng.choice(["", self.index()])

        filters = [lambda: f"?{self.condition(depth - 1)}"] * (4 if depth > 0 else 0)
        return self.pick(
            lambda: repr(self.rng.choice(KEYS)),
            lambda: "*",
            self.index,
            lambda: f"{bound()}:{bound()}:{bound()}",
            *filters,
        )

    def segments(self, depth):
        def segment():
            selectors = [self.selector(depth) for _ in range(self.rng.choice([1, 1, 1, 2]))]
            return self.rng.choice(["", ".."]) + f"[{', '.join(selectors)}]"

        return "".join(segment() for _ in range(self.rng.choice([1, 1, 2])))

    def query(self, depth):
        return self.rng.choice("@@@@$") + self.segments(depth)

    def value(self, depth):
        def singular():
            steps = [self.rng.choice([".a", ".b", f"[{self.index()}]"]) for _ in range(2)]
            return self.rng.choice("@@@@$") + "".join(steps[: self.rng.choice([0, 1, 1, 2])])

        return self.pick(
            *[singular] * 3,
            *[lambda: json.dumps(self.rng.choice(self.scalars))] * 2,
            lambda: f"length({singular()})",
            lambda: f"{self.rng.choice(['count', 'value'])}({self.query(depth)})",
        )

    def condition(self, depth):
        comparison = self.rng.choice(self.comparisons)
        pattern = self.rng.choice(["'a.*'", "'[^a]'", "'a|b'", "'.'", "@.b"])
        function = self.rng.choice(["match", "search"])
        compound = [
            lambda: f"!({self.condition(depth - 1)})",
            lambda: f"({self.condition(depth - 1)} && {self.condition(depth - 1)})",
            lambda: f"{self.condition(depth - 1)} || {self.condition(depth - 1)}",
        ]
        return self.pick(
            *[lambda: f"{self.value(depth)} {comparison} {self.value(depth)}"] * 4,
            lambda: self.query(depth),
            lambda: f"{function}({self.value(0)}, {pattern})",
            *(compound if depth > 0 else []),
        )


def locations(value, location=()):
    """In document order."""
    yield location
    members = value.items() if isinstance(value, dict) else []
    for key, inner in enumerate(value) if isinstance(value, list) else members:
        yield from locations(inner, (*location, key))


def find(peer, root, monkeypatch):
    """In a nested filter, the peer takes `$` for the outer `@`, against RFC 9535, 2.2."""

    def from_root(self, _):
        return jsonpath_rfc9535.JSONPathNodeList(self.query.find(root))

    monkeypatch.setattr(RootFilterQuery, "evaluate", from_root)
    return peer.find(root)


def ids_of(msoc, *command):
    return list(map(int, msoc.run(*command, "--show", "id").split()))


def test_long_lists_have_the_peers_order_in_every_window(msoc, seeds, tmp_path):
    """These have more segments, no filters, and enough results that a skip jumps."""
    file, rng = tmp_path / "values.json", random.Random(0)
    document = [value(rng, SCALARS, 0) for _ in range(4000)]
    file.write_text(json.dumps(document))
    ids = {location: id for id, location in enumerate(locations(document))}
    chosen = ["$..*", "$..*..*", "$..[*, *]", "$[::-1]..[::-1]", "$..*['b', *]", "$[*, 1]..*"]
    for jsonpath in chosen + ["$..*" + Queries(seed).segments(0) for seed in seeds(12)]:
        expected = [ids[node.location] for node in jsonpath_rfc9535.find(jsonpath, document)]
        command, skip = ["run", "--jsonpath", jsonpath, file], len(expected) * 5 // 6
        assert ids_of(msoc, *command) == expected, jsonpath
        window = ids_of(msoc, *command, "--skip", str(skip), "--limit", "50")
        assert window == expected[skip : skip + 50], jsonpath


def test_random_jsonpaths_list_what_the_peer_lists(msoc, seeds, tmp_path, monkeypatch):
    file, selecting = tmp_path / "values.jsonl", 0
    for seed in seeds(250):
        queries = Queries(seed)
        values = [value(queries.rng, queries.scalars, 0) for _ in range(VALUES)]
        file.write_text("\n".join(map(json.dumps, values)))
        jsonpath, expected, first = "$" + queries.segments(2), [], 0
        try:
            peer = jsonpath_rfc9535.compile(jsonpath)
        except jsonpath_rfc9535.JSONPathSyntaxError:
            # It misreads a comma after a filter inside a function.
            assert re.search(r"(count|value)\(.*\?.*,", jsonpath), jsonpath
            continue
        for one in values:
            ids = {location: id for id, location in enumerate(locations(one), first)}
            expected += [ids[node.location] for node in find(peer, one, monkeypatch)]
            first += len(ids)
        command = ["run", "--jsonpath", jsonpath, file]
        assert ids_of(msoc, *command) == expected, f"{seed}: {jsonpath}"
        assert int(msoc.run(*command, "--count")) == len(expected), f"{seed}: {jsonpath}"
        selecting += bool(expected)
    assert selecting > len(seeds(250)) / 2
