"""Queries and edits on mame.xml, beside pugixml, BaseX and xmllint."""

from collections.abc import Iterator
from functools import partial

from . import documents
from .bench import Bench, Row
from .measure import Command, agree, run
from .report import Line, duration, faster, ratio, share

# Each query in XPath and in msoc's language.
QUERIES = {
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
# These read no value, and have a higher target.
STRUCTURAL = ["M1", "M2", "M3", "M4"]

THIRTY_LABELS = """
    description year publisher info sharedfeat part feature dataarea diskarea rom disk notes
    dipswitch dipvalue software @name @value @size @crc @sha1 @offset @status @loadflag @interface
    @cloneof @supported @width @endianness @writeable @description
""".split()

EDITS = [
    ('x is "rom" and value(x/"@status") == "baddump"', ["--delete"]),
    ('x is "software" and value(x/"year") < 1990', ["--delete"]),
    ('x is "info"', ["--delete"]),
    ('x is "part"', ["--unwrap"]),
    ('x is "year" and value(x) > 0', ["--set-value", "{value(x) + 1}"]),
]


def by_formula(bench: Bench, formula: str, flags: str = "--count") -> Command:
    return bench.query(formula, bench.stored(documents.mame(bench)), flags)


def by_xpath(bench: Bench, xpath: str) -> Command:
    return [bench.msoc, "run", "--xpath", xpath, bench.stored(documents.mame(bench)), "--count"]


def by_pugixml(bench: Bench, xpath: str) -> Command:
    return [bench.driver("pugixml"), documents.mame(bench), xpath]


def against_pugixml(name: str, bench: Bench) -> Iterator[Line]:
    xpath, formula = QUERIES[name]
    ours, theirs = bench.race(by_formula(bench, formula), by_pugixml(bench, xpath))
    agree(name, ours.count, theirs.count)
    costs = faster(ours, "pugixml", theirs, 80 if name in STRUCTURAL else 50)
    yield {"Query": f"{name} `{xpath}`", "Answers": ours.count, **costs}


def against_basex_and_xmllint(bench: Bench) -> Iterator[Line]:
    source = documents.mame(bench)
    basex = ["env", f"JAVA_ARGS=-Dorg.basex.path={bench.path('basex')}/", "basex"]
    ours, theirs = bench.race(bench.compress(source), [*basex, "-c", f"CREATE DB mame {source}"])
    yield {"Job": "Storing the document", "msoc": ours, "BaseX": theirs, "xmllint": ""}
    for name, (xpath, formula) in QUERIES.items():
        ours, theirs, xmllint = bench.race(
            by_formula(bench, formula),
            [*basex, "-i", "mame", f"count({xpath})"],
            ["xmllint", "--xpath", f"string(count({xpath}))", source],
        )
        agree(name, ours.count, theirs.count, xmllint.count)
        yield {"Job": name, "msoc": ours, "BaseX": theirs, "xmllint": xmllint}


def uncompressed(bench: Bench) -> Iterator[Line]:
    xpath, formula = QUERIES["M1"]
    ours, theirs = bench.race(bench.query(formula, documents.mame(bench)), by_pugixml(bench, xpath))
    agree("M1", ours.count, theirs.count)
    yield {"On the XML itself": "M1", **share(ours, "pugixml", theirs)}


def xpaths(bench: Bench) -> Iterator[Line]:
    for name, (xpath, formula) in QUERIES.items():
        ours, plain = bench.race(by_xpath(bench, xpath), by_formula(bench, formula))
        agree(name, ours.count, plain.count)
        yield {"As an XPath": name, **share(ours, "formula", plain)}
    for xpath in [
        "//rom[@size = @offset]",
        "//software[contains(., 'Mario')]",
        "//*[contains(., 'Mario')]",
    ]:
        ours, theirs = bench.race(by_xpath(bench, xpath), by_pugixml(bench, xpath))
        agree(xpath, ours.count, theirs.count)
        yield {"Computed XPath": f"`{xpath}`", **faster(ours, "pugixml", theirs)}

    # pugixml takes quadratic time for a join, so it is timed on one side, and a set checks ours.
    join = "//software[@name = //software/@cloneof]"
    ours, theirs = bench.race(by_xpath(bench, join), by_pugixml(bench, "//software/@cloneof"))
    names, cloned = (
        run(by_formula(bench, f'x in "software"/"@{name}"', "--show value")).output.splitlines()
        for name in ["name", "cloneof"]
    )
    agree(join, ours.count, sum(map(set(cloned).__contains__, names)))
    yield {"Computed XPath": f"`{join}`", **faster(ours, "pugixml", theirs)}


def large_formulas(bench: Bench) -> Iterator[Line]:
    def descent(quantifiers: list[str]) -> str:
        steps = (f"{word} x{n + 1} in child(x{n}): " for n, word in enumerate(quantifiers))
        return "".join(steps) + f'x{len(quantifiers)} is "rom"'

    filters = " and ".join(f'some(x/"{label}")' for label in THIRTY_LABELS)
    for name, formula in {
        "Children with 30 given labels": filters,
        "A `rom` exactly 30 levels down": descent(["exists"] * 30),
        "30 alternating quantifiers": descent(["forall", "exists"] * 15),
    }.items():
        (ours,) = bench.race(by_formula(bench, formula))
        yield {"Large formula": name, "Answers": ours.count, "msoc": ours}


def printing(bench: Bench) -> Iterator[Line]:
    for field in ["id", "path", "tree", "value"]:
        formula = 'x in "rom"/"@name"' if field == "value" else 'x is "rom"'
        (ours,) = bench.race(by_formula(bench, formula, f"--show {field}"))
        count = run(by_formula(bench, formula)).count
        agree(f"--show {field}", ours.output.count(b"\n"), count)
        yield {
            "Printing": f"`{formula}` --show {field}",
            "Answers": count,
            "msoc": ours,
            "For each answer": duration(ours.seconds / count),
        }


def edits(bench: Bench) -> Iterator[Line]:
    source, edited = documents.mame(bench), bench.path("edited.fslp")
    for formula, action in EDITS:
        edit: Command = [bench.msoc, "edit", "-e", formula, bench.stored(source), *action]
        ours, compressing = bench.race([*edit, "-o", edited, "--force"], bench.compress(source))
        yield {
            "Edit": f"`{formula}` `{' '.join(action)}`",
            "Nodes": run(by_formula(bench, formula)).count,
            "Time": duration(ours.seconds),
            "÷ compressing": ratio(ours.seconds / compressing.seconds),
        }


QUERY_ROWS: dict[str, Row] = {name: partial(against_pugixml, name) for name in QUERIES}
OTHER_ROWS: dict[str, Row] = {
    "basex": against_basex_and_xmllint,
    "uncompressed": uncompressed,
    "xpath": xpaths,
    "large-formulas": large_formulas,
    "printing": printing,
    "edits": edits,
}
