"""Queries on JSON documents, a treebank, a large file and huge grammars."""

from collections.abc import Iterator

from . import documents
from .bench import Bench, Row
from .measure import agree, run
from .report import Line, duration, faster

# Each query in jq's language and in msoc's.
ON_MAME_JSON = {
    '.[] | select(any(.part[]?; has("diskarea")))': 'x in /_/_ and some(x/"part"/_/"diskarea")',
    '.[] | select(.year == "1985")': 'x in /_/_/"year" and value(x) == "1985"',
    '.[].part[]?.dataarea[]?.rom[]? | select(.status == "baddump")': (
        'x in /_/_/"part"/_/"dataarea"/_/"rom"/_/"status" and value(x) == "baddump"'
    ),
}


def against_jq(bench: Bench) -> Iterator[Line]:
    source = documents.mame_as_json(bench)
    for program, formula in ON_MAME_JSON.items():
        ours, theirs = bench.race(
            bench.query(formula, bench.stored(source)), ["jq", f"[{program}] | length", source]
        )
        agree(program, ours.count, theirs.count)
        yield {"On mame.json": f"`{program}`", "Answers": ours.count, **faster(ours, "jq", theirs)}


def against_simdjson(bench: Bench) -> Iterator[Line]:
    source = documents.botocore(bench)
    ours, theirs = bench.race(
        bench.query('x is "enum"', bench.stored(source)), [bench.driver("simdjson"), source, "enum"]
    )
    agree("the count of `enum`", ours.count, theirs.count)
    yield {"On botocore.json": "Counting the key `enum`", **faster(ours, "simdjson", theirs, 30)}


def treebank(bench: Bench) -> Iterator[Line]:
    formula = 'x is "NP" and some(x/"PP")'
    (ours,) = bench.race(bench.query(formula, bench.stored(documents.treebank(bench))))
    yield {"Search": f"Counting `{formula}` in icepahc.psd", "msoc": ours}


def rare_value(bench: Bench) -> Iterator[Line]:
    one = bench.stored(documents.mame(bench))
    window = f"--show value --skip {bench.scaled(100_000) // 2} --limit 1"
    sha1 = run(bench.query('x is "@sha1"', one, window)).output.decode().strip()
    formula = f'x is "@sha1" and value(x) == "{sha1}"'
    (ours,) = bench.race(bench.query(formula, bench.stored(documents.ten_mames(bench))))
    in_source = documents.mame(bench).read_bytes().count(f'sha1="{sha1}"'.encode())
    agree(formula, ours.count, 10 * in_source)
    yield {"Search": "Finding one SHA-1 in ten copies of mame.xml", "msoc": ours}


def delay(bench: Bench) -> Iterator[Line]:
    """The time for each answer, as the forest's size grows and as the grammar's height does."""
    height = bench.scaled(100_000)
    chain = "".join(f"$r{level + 1} = $r{level} b;\n" for level in range(height))
    grammars = [f"[a(b b b)]^{2 ** (power - 2)}" for power in [20, 40, 60]]
    text, data = bench.path("grammar.term"), bench.path("grammar.fslp")
    for grammar in [*grammars, f"$r0 = b;\n{chain}$r{height}^100"]:
        text.write_text(grammar)
        # `compress` would balance the tall grammar, whereas `relabel` keeps its shape.
        run([bench.msoc, "relabel", text, "0=a", "-o", data, "--force"])
        info = bench.info(data)
        answers = min(run(bench.query('x is "b"', data)).count, bench.scaled(10_000_000))
        line: Line = {"Nodes": info["nodes"], "Height": info["height"]}
        for order in ["--order document", "--order any"]:
            # Subtracting a run that stops at the first answer leaves out starting and preparing.
            first, many = bench.race(
                *(bench.query('x is "b"', data, f"{order} --limit {n}") for n in [1, answers])
            )
            line[order] = duration((many.seconds - first.seconds) / (answers - 1))
        yield line


ROWS: dict[str, Row] = {
    "jq": against_jq,
    "simdjson": against_simdjson,
    "treebank": treebank,
    "rare-value": rare_value,
    "delay": delay,
}
