"""Hunts for cliffs: runs every request on every shape of data, at one size and at ten times that.

A request's *growth* is the factor by which its CPU time, or its peak memory, grows beyond the bytes
of its input and its output: 1 is linear, and 10 is quadratic.
"""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from .bench import Bench, Row
from .measure import Failure, progress, run
from .report import Line, Verdict, at_most, duration, ratio
from .shapes import NEEDLE, SHAPES

# The arguments of each request. `Sample` says what the words in capitals stand for.
LEAVES = "run -e leaf(x) DATA"
REQUESTS = {
    "compress": "compress SOURCE -o -",
    "decompress": "decompress DATA",
    "info": "info DATA",
    "count": "run -e 'some(child(x) & leaf)' DATA --count",
    "count-pairs": "run -e 'descendant(x, y)' DATA --count",
    "first-rows": f"{LEAVES} --limit 20 --show id,path,value",
    "all-ids": LEAVES,
    "all-pairs": "run -e 'child(x, y)' DATA",
    "all-labels": f"{LEAVES} --show label",
    "all-kinds": f"{LEAVES} --show kind",
    "all-files": f"{LEAVES} --show file",
    "all-values": f"{LEAVES} --show value",
    "all-values-any-order": f"{LEAVES} --show value --order any",
    "all-paths": f"{LEAVES} --show path",
    "all-leaf-trees": f"{LEAVES} --show tree",
    "all-record-trees": "run -e RECORDS DATA --show tree",
    "all-jsonl": f"{LEAVES} --show label,value --format jsonl",
    "all-table": f"{LEAVES} --show label,value --format table",
    "skip-values": f"{LEAVES} --skip MIDDLE_LEAF --limit 200 --show value",
    "skip-paths": f"{LEAVES} --skip MIDDLE_LEAF --limit 200 --show path",
    "skip-trees": "run -e RECORDS DATA --skip MIDDLE_RECORD --limit 200 --show tree",
    "sample-ids": f"{LEAVES} --sample 1000 --seed 1",
    "sample-values": f"{LEAVES} --sample 1000 --seed 1 --show value",
    "sample-paths": f"{LEAVES} --sample 1000 --seed 1 --show path",
    "dense-value": "run -e 'value(x) > 4' DATA --count",
    "dense-value-rows": "run -e 'value(x) > 4' DATA --show value",
    "rare-value": f"""run -e 'value(x) == "{NEEDLE}"' DATA --show value""",
    "rare-pattern": f"""run -e 'value(x) is re"{NEEDLE[1:]}$"' DATA --count""",
    "relabel-one": "relabel DATA 1=new -o -",
    "relabel-many": "relabel DATA --edits RELABELLINGS -o -",
}

NODES = 40_000
# Ten times the data falls out of a cache or two, and some costs have a logarithm.
TOLERATED_GROWTH = 2.5
# Shorter times are mostly the start of the process, and noise.
LEAST_SECONDS = 0.005
TIMEOUT_SECONDS = 10
# The paths of all the leaves of a deep tree are quadratic in its size, so reading stops here.
MOST_OUTPUT = 100_000_000


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    bytes_in_and_out: int


class Sample:
    """One shape at one size, written out and compressed."""

    def __init__(self, bench: Bench, name: str, nodes: int) -> None:
        shape = SHAPES[name]
        source = bench.kept(f"{name}-{nodes}{shape.extension}", partial(shape.write, nodes))
        data, relabellings = bench.stored(source), bench.path(f"{nodes}.edits")
        every_hundredth = range(1, bench.info(data)["nodes"], 100)
        relabellings.write_text("".join(f"{node}=new\n" for node in every_hundredth))
        self.bench = bench
        files = source.iterdir() if source.is_dir() else [source]
        self.source_bytes = sum(file.stat().st_size for file in files)
        self.words = {
            "SOURCE": source,
            "DATA": data,
            "RECORDS": shape.records,
            "MIDDLE_LEAF": run(bench.query("leaf(x)", data)).count // 2,
            "MIDDLE_RECORD": run(bench.query(shape.records, data)).count // 2,
            "RELABELLINGS": relabellings,
        }

    def cost(self, request: str) -> Cost:
        """The cheapest of a few runs. A slow request runs once."""
        words = [str(self.words.get(word, word)) for word in shlex.split(REQUESTS[request])]
        command = ["timeout", str(TIMEOUT_SECONDS), str(self.bench.msoc), *words]
        runs = [run(command, MOST_OUTPUT)]
        while len(runs) < self.bench.repeats and len(runs) * runs[0].cpu_seconds < 0.1:
            runs.append(run(command, MOST_OUTPUT))
        best = min(runs, key=lambda result: result.cpu_seconds)
        return Cost(best.cpu_seconds, best.megabytes, self.source_bytes + len(best.output))


def worst(growths: dict[str, float]) -> str:
    """The request that grows most, and every other that grows too much."""
    first, *others = sorted(growths, key=lambda request: -growths[request])
    shown = [first, *(request for request in others if growths[request] > TOLERATED_GROWTH)]
    return ", ".join(f"{request} {ratio(growths[request])}" for request in shown)


def growth(name: str, bench: Bench) -> Iterator[Line]:
    samples = [Sample(bench, name, factor * bench.scaled(NODES)) for factor in [1, 10]]
    time, memory, seconds, failed = {}, {}, {}, []
    for request in REQUESTS:
        try:
            small, large = (sample.cost(request) for sample in samples)
        except Failure as failure:
            progress(f"error: {failure}")
            failed.append(request)
            continue
        linear = large.bytes_in_and_out / small.bytes_in_and_out
        time[request] = large.seconds / max(small.seconds, LEAST_SECONDS) / linear
        memory[request] = large.megabytes / small.megabytes / linear
        seconds[request] = large.seconds
    if not seconds:
        raise Failure("every request failed")
    slowest = max(seconds, key=seconds.__getitem__)
    verdict = at_most(max(*time.values(), *memory.values()), TOLERATED_GROWTH)
    yield {
        "Shape": name,
        "Most growth of time": worst(time),
        "Most growth of memory": worst(memory),
        "Slowest": f"{slowest} {duration(seconds[slowest])}",
        "Failed": ", ".join(failed),
        "Target": verdict & Verdict("none fails", not failed),
    }


ROWS: dict[str, Row] = {name: partial(growth, name) for name in SHAPES}
