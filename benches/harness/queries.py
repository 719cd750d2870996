"""Counting the answers of a query, beside pugixml, xmllint, BaseX and jq."""

import math
import statistics
from pathlib import Path

from . import inputs, plot
from .bench import Bench
from .measure import Measurement, agree, measure, run_once
from .report import cost, duration, memory, ratio

# Each query in XPath and in msoc's language. The first four read no value.
ON_MAME = {
    "M1": ("//software[part/diskarea]", 'x is "software" and some(x/"part"/"diskarea")'),
    "M2": (
        "//feature[following-sibling::dataarea]",
        'x in "feature" & preceding_sibling("dataarea")',
    ),
    "M3": (
        "//rom[ancestor::software[sharedfeat]]",
        'x in ("software" & parent("sharedfeat"))//"rom"',
    ),
    "M4": ("//software[not(info)]", 'x in "software" - parent("info")'),
    "M5": (
        "//software[year='1985']",
        'x in "software" & parent("year" & { y : value(y) == "1985" })',
    ),
    "M6": (
        "//software[contains(description,'Mario')]",
        'x in "software" & parent("description" & { d : value(d) is re"Mario" })',
    ),
    "M7": (
        "//rom[@status='baddump']",
        'x in "rom" & parent("@status" & { s : value(s) == "baddump" })',
    ),
    "M8": (
        "//software[publisher='Konami' and not(@cloneof)]//rom",
        'x in ("software" & parent("publisher" & { p : value(p) == "Konami" })'
        ' - parent("@cloneof"))//"rom"',
    ),
}
STRUCTURAL = list(ON_MAME)[:4]

ON_JSON = {
    "J1": (
        '.[] | select(any(.part[]?; has("diskarea")))',
        'x in /_/_ and some(x/"part"/_/"diskarea")',
    ),
    "J2": ('.[] | select(.year == "1985")', 'x in /_/_/"year" and value(x) == "1985"'),
    "J3": (
        '.[].part[]?.dataarea[]?.rom[]? | select(.status == "baddump")',
        'x in /_/_/"part"/_/"dataarea"/_/"rom"/_/"status" and value(x) == "baddump"',
    ),
}

MAME_LABELS = """
    description year publisher info sharedfeat part feature dataarea diskarea rom disk notes
    dipswitch dipvalue software @name @value @size @crc @sha1 @offset @status @loadflag @interface
    @cloneof @supported @width @endianness @writeable @description
""".split()


def break_even(setup: float, ours: float, theirs: float) -> str:
    """After how many queries `setup` more seconds at the start are won back."""
    return str(max(1, math.ceil(setup / (theirs - ours)))) if ours < theirs else "never"


def xml(bench: Bench) -> None:
    source = bench.folder / "mame.xml"
    data, compressing = bench.compress(source.name)
    pugixml = bench.folder / "pugixml"
    run_once(["g++", "-O2", Path(__file__).with_name("pugixml.cpp"), "-lpugixml", "-o", pugixml])
    basex = ["env", f"JAVA_ARGS=-Dorg.basex.path={bench.folder}/basex/", "basex"]
    indexing = measure([*basex, "-c", f"CREATE DB mame {source}"])
    results = {
        name: {
            "msoc": bench.count(query, data),
            "pugixml": measure([pugixml, source, xpath]),
            "BaseX": measure([*basex, "-i", "mame", f"count({xpath})"]),
            "xmllint": measure(["xmllint", "--xpath", f"string(count({xpath}))", source]),
        }
        for name, (xpath, query) in ON_MAME.items()
    }
    report_queries(bench, results)
    report_setup(bench, results, compressing, indexing)
    if bench.plot:
        times = {
            name: {tool: run.seconds for tool, run in row.items()} for name, row in results.items()
        }
        plot.draw(
            bench.plot, "Time of a whole process that counts a query's answers on mame.xml", times
        )


def report_queries(bench: Bench, results: dict[str, dict[str, Measurement]]) -> None:
    rows, gains = [], {}
    for name, row in results.items():
        count = agree(name, {tool: run.count for tool, run in row.items()})
        gains[name] = row["pugixml"].seconds / row["msoc"].seconds
        alone = duration(float(row["pugixml"].output.split()[1]))
        query = f"{name} `{ON_MAME[name][0]}`"
        rows.append([query, count, *map(cost, row.values()), ratio(gains[name]), alone])
    report = bench.report
    report.heading("Queries on mame.xml")
    header = ["Query", "Answers", *results["M1"], "pugixml ÷ msoc", "pugixml, query alone"]
    report.table(header, rows)
    structural = [gains.pop(name) for name in STRUCTURAL]
    report.at_least("M1–M4, pugixml's time ÷ msoc's", structural, ratio, 50, 200)
    report.at_least("M5–M8, pugixml's time ÷ msoc's", list(gains.values()), ratio, 15, 100)
    peaks = [row["msoc"].megabytes for row in results.values()]
    report.at_most("M1–M8, peak memory", peaks, memory, 40, 15)


def report_setup(
    bench: Bench, results: dict, compressing: Measurement, indexing: Measurement
) -> None:
    mean = {
        tool: statistics.mean(row[tool].seconds for row in results.values())
        for tool in results["M1"]
    }
    rows = [["msoc", cost(compressing), duration(mean["msoc"]), ""]]
    for tool, setup in [("pugixml", None), ("BaseX", indexing), ("xmllint", None)]:
        extra = compressing.seconds - (setup.seconds if setup else 0)
        pays = break_even(extra, mean["msoc"], mean[tool])
        rows.append([tool, cost(setup) if setup else "none", duration(mean[tool]), pays])
    direct = bench.count(ON_MAME["M1"][1], bench.folder / "mame.xml")
    agree("M1", {"on the XML": direct.count, "on the .fslp": results["M1"]["msoc"].count})
    bench.report.heading("When compressing pays")
    bench.report.table(["Tool", "Setup", "Mean of M1–M8", "msoc is ahead from query"], rows)
    against = ratio(direct.seconds / results["M1"]["pugixml"].seconds)
    bench.report.text(f"M1 straight on the XML takes {cost(direct)}: {against} pugixml's time.")


def json_against_jq(bench: Bench) -> None:
    source = bench.folder / "mame.json"
    inputs.write_software_as_json(bench.folder / "mame.xml", source)
    data, compressing = bench.compress(source.name)
    rows = []
    for name, (program, query) in ON_JSON.items():
        ours, theirs = bench.count(query, data), measure(["jq", f"[{program}] | length", source])
        count = agree(name, {"msoc": ours.count, "jq": theirs.count})
        pays = break_even(compressing.seconds, ours.seconds, theirs.seconds)
        gain = ratio(theirs.seconds / ours.seconds)
        rows.append([f"{name} `{program}`", count, cost(ours), cost(theirs), gain, pays])
    bench.report.heading("Queries on JSON")
    bench.report.text(
        f"mame.json is mame.xml as one array, of {source.stat().st_size:,} bytes. "
        f"Compressing it to {data.stat().st_size:,} bytes takes {cost(compressing)}."
    )
    bench.report.table(["Query", "Answers", "msoc", "jq", "jq ÷ msoc", "Ahead from query"], rows)


def large_formulas(bench: Bench) -> None:
    size = len(MAME_LABELS)

    def descent(quantifiers: list[str]) -> str:
        steps = (
            f"{quantifiers[n % len(quantifiers)]} x{n + 1} in child(x{n}): " for n in range(size)
        )
        return "".join(steps) + f'x{size} is "rom"'

    formulas = {
        f"children with {size} given labels": " and ".join(
            f'some(x/"{one}")' for one in MAME_LABELS
        ),
        f"a `rom` exactly {size} levels down": descent(["exists"]),
        f"{size} alternating quantifiers": descent(["forall", "exists"]),
    }
    data, _ = bench.compress("mame.xml")
    runs = {name: bench.count(formula, data) for name, formula in formulas.items()}
    bench.report.heading("Formulas too large for a whole automaton, on mame.xml")
    rows = [[name, run.count, cost(run)] for name, run in runs.items()]
    bench.report.table(["Query", "Answers", "msoc"], rows)
    times = [run.seconds for run in runs.values()]
    bench.report.at_most(f"Formulas of size {size} on mame.xml", times, duration, 1, 0.02)
