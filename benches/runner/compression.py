"""What `compress` costs and what it makes, beside xmllint, xz and TreeRePair."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from . import documents
from .bench import Bench, Row
from .measure import agree, run
from .report import Line, Verdict, at_most, ratio, share

XML = ["kanjidic2.xml", "mame.xml", "cldr.xml"]

# Debian has no TreeRePair, so these are recorded: for the documents of Debian 12, the number of
# elements, and TreeRePair's fewest edges and fewest bytes for them over its settings.
TREEREPAIR = {
    "kanjidic2.xml": (421_070, 23_188, 30_039),
    "mame.xml": (1_504_411, 43_879, 61_936),
    "cldr.xml": (1_056_668, 32_246, 54_048),
}


def against_xmllint(bench: Bench) -> Iterator[Line]:
    for source in [*(documents.xml(bench, name) for name in XML), documents.ten_mames(bench)]:
        reading = ["xmllint", "--stream", "--noout", str(source)]
        ours, theirs = bench.race(bench.compress(source), reading)
        yield {
            "Compressing": source.name,
            "Bytes": source.stat().st_size,
            "Nodes": bench.info(bench.stored(source))["nodes"],
            **share(ours, "xmllint", theirs, 0.7 if source.name == "mame.xml" else None),
        }


def pack_with_xz(source: Path, target: Path) -> None:
    target.write_bytes(run(["xz", "-6", "--threads=1", "--stdout", source]).output)


def against_xz(bench: Bench) -> Iterator[Line]:
    """xz gives back every byte, so the target is met only by a file that does too."""
    targets = {documents.xml(bench, name): 1.0 for name in XML} | {documents.botocore(bench): 1.15}
    for source, target in targets.items():
        stored = bench.stored(source)
        packed = bench.kept(f"{source.name}.xz", partial(pack_with_xz, source))
        ours, theirs = stored.stat().st_size, packed.stat().st_size
        is_exact = run([bench.msoc, "decompress", stored]).output == source.read_bytes()
        yield {
            "Size of": source.name,
            ".fslp bytes": ours,
            "xz -6 bytes": theirs,
            "Ratio": ratio(ours / theirs),
            "Exact": "yes" if is_exact else "no",
            "Target": at_most(ours / theirs, target) & Verdict("exact", is_exact),
        }


def against_treerepair(bench: Bench) -> Iterator[Line]:
    for name, (elements, edges, their_bytes) in TREEREPAIR.items():
        stored = bench.stored(documents.xml(bench, name), "--structure-only")
        info = bench.info(stored)
        is_recorded = info["nodes"] == elements
        yield {
            "Elements only": name if is_recorded else f"{name}, not the one recorded",
            "Rules": info["rules"],
            "TreeRePair's edges": edges if is_recorded else "",
            "Bytes": stored.stat().st_size,
            "TreeRePair's bytes": their_bytes if is_recorded else "",
        }


def incompressible(bench: Bench) -> Iterator[Line]:
    for nodes in map(bench.scaled, [2_000_000, 20_000_000]):
        source = documents.random_tree(bench, nodes)
        (ours,) = bench.race(bench.compress(source))
        info = bench.info(bench.stored(source))
        agree("the size of the random tree", info["nodes"], nodes)
        sizes: Line = {"Rules": info["rules"], ".fslp bytes": info["bytes"]}
        yield {"Nodes of a random tree": nodes, **sizes, "Compressing": ours}


ROWS: dict[str, Row] = {
    "xmllint": against_xmllint,
    "xz": against_xz,
    "treerepair": against_treerepair,
    "incompressible": incompressible,
}
