"""Queries that are quadratic if each row does its own work, at one size and at ten times that."""

import json
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .bench import Bench, Row
from .measure import Result, run
from .report import Line, at_most, duration, memory, ratio

MOST_GROWTH = 15
# Shorter times are mostly the start of the process, and noise.
LEAST_SECONDS = 0.005
TIMEOUT_SECONDS = 60


def records(count: int, out: Path) -> None:
    """Records that refer to each other. `n` rises, so no loop over the earlier ones ends early."""
    draw = random.Random(1).randrange
    lines = (
        f'<s id="i{number}" ref="i{draw(count)}">{"<x/>" * draw(2)}<n>{number}</n>'
        f"<y>{draw(count)}</y><year>{draw(1900, 2020)}</year></s>"
        for number in range(count)
    )
    out.write_text(f"<r>{''.join(lines)}</r>")


def keys(count: int, out: Path) -> None:
    out.write_text(json.dumps({f"key{number}": number for number in range(count)}))


def nesting(depth: int, out: Path) -> None:
    out.write_text("[" * depth + "1" + ",2]" * depth)


def shared(rows: int, out: Path) -> None:
    """Rows beside one value, which has 10 kB for each of them."""
    lines = (f"<s>{number}</s>" for number in range(rows))
    out.write_text(f"<r><big>{'Some text.' * 1000 * rows}</big>{''.join(lines)}</r>")


@dataclass(frozen=True)
class Data:
    write: Callable[[int, Path], None]
    extension: str
    size: int
    # The arguments of `msoc run` for each query.
    queries: list[list[str]]


DATA = {
    "million-keys": Data(
        keys,
        ".json",
        100_000,
        [
            ["-e", "leaf(x) select distinct label(x) limit 1", "--max-memory", "300M"],
            ["-e", "leaf(x) group by label(x)"],
        ],
    ),
    "axes-and-joins": Data(
        records,
        ".xml",
        2000,
        [
            ["--xpath", "//s[id(@ref)]"],
            ["--xpath", "//s[id(@ref)/y = y]"],
            ["--xpath", "//s[x]/preceding-sibling::s[150]"],
            ["--xpath", "//s[x]/following::year[150]"],
            ["--xpath", "//s[x]/following-sibling::s[100]"],
            ["--xpath", "//s[n < preceding-sibling::s/n]"],
            ["--xpath", "//s[sum(preceding-sibling::s/year) < n]"],
            [
                "-e",
                'a is "s" and b is "s" where value(a/"y") == value(b/"n")'
                ' or value(a/"@ref") == value(b/"@id")',
            ],
            ["-e", 'a is "s" where not value(a/"y") == value(preceding_sibling(a)/"y")'],
        ],
    ),
    "deep-equality": Data(nesting, ".json", 1000, [["--jsonpath", "$..[?@[0] == @[1]]"]]),
    "shared-value": Data(
        shared,
        ".xml",
        100,
        [["-e", 's is "s" where length(lower(value(parent(s)/"big"))) > value(s)']],
    ),
}


def cheapest(bench: Bench, query: list[str], file: Path) -> Result:
    command = ["timeout", str(TIMEOUT_SECONDS), str(bench.msoc), "run", *query, str(file)]
    runs = (run([*command, "--count"]) for _ in range(bench.repeats))
    return min(runs, key=lambda result: result.cpu_seconds)


def cliffs(name: str, bench: Bench) -> Iterator[Line]:
    data = DATA[name]
    sizes = [factor * bench.scaled(data.size) for factor in [1, 10]]
    files = [
        bench.stored(bench.kept(f"{name}-{size}{data.extension}", partial(data.write, size)))
        for size in sizes
    ]
    for query in data.queries:
        small, large = (cheapest(bench, query, file) for file in files)
        growth = large.cpu_seconds / max(small.cpu_seconds, LEAST_SECONDS)
        yield {
            "Query": f"`{query[1]}`",
            "Size": sizes[1],
            "CPU time": duration(large.cpu_seconds),
            "Peak memory": memory(large.megabytes),
            "Over a tenth of the size": ratio(growth),
            "Target": at_most(growth, MOST_GROWTH),
        }


ROWS: dict[str, Row] = {name: partial(cliffs, name) for name in DATA}
