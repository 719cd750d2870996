"""What `compress` costs and what it makes, beside xmllint, xz and TreeRePair."""

from . import inputs
from .bench import Bench
from .measure import agree, measure
from .report import cost, memory, ratio

DOCUMENTS = ["kanjidic2.xml", "mame.xml", "cldr.xml"]

# Debian has no TreeRePair, so these are recorded: for the documents of Debian 12, the number of
# elements, and TreeRePair's fewest edges and fewest bytes for them over its settings.
TREEREPAIR = {
    "kanjidic2.xml": (421_070, 23_188, 30_039),
    "mame.xml": (1_504_411, 43_879, 61_936),
    "cldr.xml": (1_056_668, 32_246, 54_048),
}


def speed(bench: Bench) -> None:
    copies = bench.folder / "mame-ten-times.xml"
    inputs.write_copies(bench.folder / "mame.xml", copies, 10)
    rows, ours, against, nodes = [], {}, {}, {}
    for name in [*DOCUMENTS, copies.name]:
        source = bench.folder / name
        data, ours[name] = bench.compress(name)
        theirs = measure(["xmllint", "--stream", "--noout", source])
        against[name] = ours[name].seconds / theirs.seconds
        nodes[name] = bench.info(data)["nodes"]
        sizes = [source.stat().st_size, nodes[name]]
        rows.append([name, *sizes, cost(ours[name]), cost(theirs), ratio(against[name])])
    copies.unlink()
    agree("the size of ten copies", {"read": nodes[copies.name], "due": 10 * nodes["mame.xml"] + 1})
    report, large = bench.report, ours[copies.name]
    report.heading("Compressing")
    report.table(["File", "Bytes", "Nodes", "msoc", "xmllint --stream", "msoc ÷ xmllint"], rows)
    report.at_most(
        "`compress` of mame.xml ÷ xmllint --stream", [against["mame.xml"]], ratio, 1.5, 1
    )
    report.at_most("Ten copies ÷ one, time", [large.seconds / ours["mame.xml"].seconds], ratio, 12)
    report.at_most("Ten copies, peak memory", [large.megabytes], memory, 400, 150)


def size(bench: Bench) -> None:
    bench.report.heading("Sizes")
    size_with_values(bench)
    size_of_structure(bench)


def size_with_values(bench: Bench) -> None:
    rows, ratios = [], []
    for name in DOCUMENTS:
        data, ours = bench.compress(name)
        theirs = measure(["xz", "-6", "--threads=1", "--keep", "--force", bench.folder / name])
        our_bytes, their_bytes = data.stat().st_size, (bench.folder / f"{name}.xz").stat().st_size
        ratios.append(our_bytes / their_bytes)
        rows.append([name, our_bytes, their_bytes, ratio(ratios[-1]), cost(ours), cost(theirs)])
    bench.report.table(["With values", ".fslp bytes", "xz -6 bytes", "÷", "msoc", "xz -6"], rows)
    bench.report.text("xz keeps the comments and the indentation too, which msoc drops.")
    bench.report.at_most("File with values ÷ xz -6", ratios, ratio, 1, 0.7)


def size_of_structure(bench: Bench) -> None:
    rows, by_rules, by_bytes = [], [], []
    for name, (elements, edges, their_bytes) in TREEREPAIR.items():
        data, _ = bench.compress(name, "--structure-only")
        info, our_bytes = bench.info(data), data.stat().st_size
        if info["nodes"] != elements:
            rows.append(
                [f"{name} (not the recorded one)", info["rules"], "", "", our_bytes, "", ""]
            )
            continue
        by_rules.append(info["rules"] / edges)
        by_bytes.append(our_bytes / their_bytes)
        rules = [info["rules"], edges, ratio(by_rules[-1])]
        rows.append([name, *rules, our_bytes, their_bytes, ratio(by_bytes[-1])])
    header = [
        "Elements only",
        "Rules",
        "TreeRePair's edges",
        "÷",
        "Bytes",
        "TreeRePair's bytes",
        "÷",
    ]
    bench.report.table(header, rows)
    bench.report.text("TreeRePair's figures are recorded ones; it is not run here.")
    if by_rules:
        bench.report.at_most("Rules ÷ TreeRePair's edges", by_rules, ratio, 1, 0.8)
        bench.report.at_most("File of elements ÷ TreeRePair's", by_bytes, ratio, 2, 1)


def noise(bench: Bench) -> None:
    rows = []
    for title, extension, write, largest, other_nodes in [
        ("random tree", "xml", inputs.write_random_tree, 20_000_000, 0),
        ("random DNA", "fa", inputs.write_random_dna, 50_000_000, 1),
    ]:
        for length in [largest // 10 // bench.shrink, largest // bench.shrink]:
            source = bench.folder / f"noise-{length}.{extension}"
            write(source, length)
            data, run = bench.compress(source.name)
            info = bench.info(data)
            nodes = agree(
                f"the size of the {title}", {"read": info["nodes"], "due": length + other_nodes}
            )
            rows.append(
                [title, nodes, source.stat().st_size, info["rules"], data.stat().st_size, cost(run)]
            )
            source.unlink()
    bench.report.heading("Input that does not compress")
    bench.report.table(["Input", "Nodes", "Bytes", "Rules", ".fslp bytes", "`compress`"], rows)
