"""Flat records with optional keys, beside DuckDB on a Parquet file that is made beforehand."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random

from . import duck
from .bench import Bench, Row
from .measure import agree
from .report import Line, share

TWENTY_KEYS = [f"k{number}" for number in range(20)]
TWENTY_COLUMNS = "root(r) select " + ", ".join(f'value(r/"{key}") as {key}' for key in TWENTY_KEYS)


@dataclass(frozen=True)
class Records:
    """JSON Lines with the keys `k0`, `k1`, …, each there by chance, and random whole values."""

    name: str
    keys: int
    chance: float
    distinct_values: int
    count: int = 100_000

    def source(self, bench: Bench) -> Path:
        def write(target: Path) -> None:
            random = Random(1)
            with target.open("w") as out:
                for _ in range(bench.scaled(self.count)):
                    keys = (key for key in range(self.keys) if random.random() < self.chance)
                    record = {f"k{key}": random.randrange(self.distinct_values) for key in keys}
                    print(json.dumps(record, separators=(",", ":")), file=out)

        return bench.kept(self.name, write)

    def stored(self, bench: Bench) -> Path:
        return bench.stored(self.source(bench))

    def parquet(self, bench: Bench) -> str:
        # Left alone, DuckDB makes one map of many rare keys. Columns are quicker for it.
        options = "sample_size = -1, map_inference_threshold = -1, field_appearance_threshold = 0"
        select = f"FROM read_json({duck.literal(self.source(bench))}, {options})"
        return duck.literal(bench.kept(f"{self.name}.parquet", partial(duck.write_parquet, select)))


FILES = [
    Records("wide.jsonl", keys=24, chance=0.9, distinct_values=1000),
    Records("optional.jsonl", keys=40, chance=0.5, distinct_values=10),
    Records("sparse.jsonl", keys=200, chance=0.09, distinct_values=10),
]
MILLION = Records("wide-million.jsonl", keys=24, chance=0.9, distinct_values=1000, count=1_000_000)


def filtering(bench: Bench) -> Iterator[Line]:
    for file in FILES:
        ours, theirs = bench.race(
            bench.query('root(x) and exists k in x/"k3": value(k) > 4', file.stored(bench)),
            partial(duck.execute, f"SELECT count(*) FROM {file.parquet(bench)} WHERE k3 > 4"),
        )
        agree(file.name, [(ours.count,)], theirs.output)
        yield {"Job": "Counting `k3 > 4`", "File": file.name, **share(ours, "DuckDB", theirs)}


def grouping(bench: Bench) -> Iterator[Line]:
    formula = 'root(r) group by value(r/"k1") as k select k, sum(r/"k2")'
    for file in FILES:
        sql = f"SELECT k1, coalesce(sum(k2), 0) FROM {file.parquet(bench)} GROUP BY k1"
        ours, theirs = bench.race(
            bench.query(formula, file.stored(bench), "--format jsonl"), partial(duck.execute, sql)
        )
        rows = {tuple(json.loads(line).values()) for line in ours.output.splitlines()}
        agree(file.name, rows, set(theirs.output))
        yield {"Job": "A sum by group", "File": file.name, **share(ours, "DuckDB", theirs)}


def exporting(bench: Bench) -> Iterator[Line]:
    csv = bench.path("columns.csv")
    for file in [*FILES, MILLION]:
        select = f"SELECT {', '.join(TWENTY_KEYS)} FROM {file.parquet(bench)}"
        ours, theirs = bench.race(
            bench.query(TWENTY_COLUMNS, file.stored(bench), "--format csv"),
            partial(duck.execute, f"COPY ({select}) TO {duck.literal(csv)}"),
        )
        agree(file.name, ours.output.splitlines(), csv.read_bytes().splitlines())
        costs = share(ours, "DuckDB", theirs, 1 if file is MILLION else None)
        yield {"Job": "Twenty columns as CSV", "File": file.name, **costs}


def into_pandas(bench: Bench) -> Iterator[Line]:
    """Times the installed Python package, whichever binary is measured."""
    import msoc

    def frame_length(data: Path) -> int:
        return len(msoc.open(data).query(TWENTY_COLUMNS).to_pandas())

    for file in FILES:
        data = file.stored(bench)
        frame, command = bench.race(
            partial(frame_length, data), bench.query(TWENTY_COLUMNS, data, "--format tsv")
        )
        agree(file.name, frame.count, command.output.count(b"\n"))
        yield {"Twenty columns of": file.name, "`to_pandas`": frame, "The command, as TSV": command}


ROWS: dict[str, Row] = {
    "filter": filtering,
    "group": grouping,
    "csv": exporting,
    "pandas": into_pandas,
}
