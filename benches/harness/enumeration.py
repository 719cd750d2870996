"""Listing answers: the rate of printing, and whether the time for each stays flat."""

import subprocess
import zlib
from pathlib import Path

from .bench import Bench
from .measure import Failure, agree, measure, run_once
from .report import cost, duration, ratio


def checksum(command: list) -> int:
    total = 0
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE) as process:
        while piece := process.stdout.read(1 << 20):
            total = zlib.crc32(piece, total)
    return total


def printing(bench: Bench) -> None:
    count = 50_000_000 // bench.shrink
    # The nodes 1 to `count`, so that both programs print the same bytes.
    query, data = 'x is "b"', bench.write("row.term", f"a(b^{count})")
    sequence = ["seq", count]
    listing = [bench.msoc, "run", "-e", query, data]
    agree("the checksum of the ids", {"msoc": checksum(listing), "seq": checksum(sequence)})
    theirs = measure(sequence, keep_output=False)
    runs = {order: bench.answers(query, data, "--order", order) for order in ["document", "any"]}
    ratios = [run.seconds / theirs.seconds for run in runs.values()]
    rows = [
        [f"--order {order}", cost(run), ratio(by)] for (order, run), by in zip(runs.items(), ratios)
    ]
    bench.report.heading("Printing")
    bench.report.table([f"{count:,} ids", "Cost", "÷ seq"], [*rows, ["seq", cost(theirs), ""]])
    bench.report.at_most("Printing ids ÷ seq", ratios, ratio, 3, 1)
    printing_fields(bench)


def printing_fields(bench: Bench) -> None:
    data, _ = bench.compress("mame.xml")
    elements, attributes = 'x is "rom"', 'x in "rom"/"@name"'
    rows = []
    for query, field in [
        (elements, "id"),
        (elements, "path"),
        (elements, "tree"),
        (attributes, "value"),
    ]:
        count, run = bench.count(query, data).count, bench.answers(query, data, "--show", field)
        rows.append([f"`{query}` --show {field}", count, cost(run), duration(run.seconds / count)])
    bench.report.table(["On mame.xml", "Answers", "Cost", "For each answer"], rows)


def chain(height: int, copies: int) -> str:
    """A row of leaves whose grammar adds one leaf with each rule."""
    rules = "".join(f"$r{level + 1} = $r{level} b;\n" for level in range(height))
    return f"$r0 = b;\n{rules}$r{height}^{copies}"


def store_as_written(bench: Bench, grammar: str) -> Path:
    """`compress` would balance a tall grammar, and `relabel` keeps its shape."""
    target = bench.folder / "grammar.fslp"
    run_once([bench.msoc, "relabel", bench.write("grammar.term", grammar), "0=a", "-o", target])
    return target


def time_per_answer(bench: Bench, data: Path, order: str) -> float:
    """Starting and preparing are left out, by subtracting a run that stops at the first answer."""
    query = 'x is "b"'
    count = min(bench.count(query, data).count, 10_000_000)
    first, many = (bench.answers(query, data, "--order", order, "--limit", n) for n in [1, count])
    return (many.seconds - first.seconds) / (count - 1)


def delay(bench: Bench) -> None:
    tall = 100_000 // bench.shrink
    series = {
        "size": [f"[a(b b b)]^{2 ** (power - 2)}" for power in [20, 40, 60]],
        "height": [f"b^{2**20}", chain(1000, 10_000), chain(tall, 10_000_000 // tall)],
    }
    rows = []
    for varied, grammars in series.items():
        times = []
        for grammar in grammars:
            data = store_as_written(bench, grammar)
            info = bench.info(data)
            times.append([time_per_answer(bench, data, order) for order in ["document", "any"]])
            rows.append([varied, info["nodes"], info["height"], *map(duration, times[-1])])
        growth = [max(column) / column[0] for column in zip(*times)]
        bench.report.at_most(f"Growth of the time per answer with {varied}", growth, ratio, 2)
    if info["height"] < tall:
        raise Failure(f"the tallest grammar has the height {info['height']}, and not {tall}")
    bench.report.heading("Time per answer")
    bench.report.table(["What grows", "Nodes", "Height", "--order document", "--order any"], rows)
