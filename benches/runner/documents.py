"""The documents that rows read. Each is written when first needed, and random ones are seeded."""

import gzip
import json
import lzma
import sys
import tempfile
from pathlib import Path, PurePosixPath
from random import Random
from xml.etree import ElementTree
from zipfile import ZipFile

import corpus

from .bench import Bench
from .measure import Failure, run

BOTOCORE = "botocore==1.45.5"


def xml(bench: Bench, name: str) -> Path:
    """One of the documents of `corpus.py`."""

    def build(folder: Path) -> None:
        if missing := corpus.missing_packages():
            raise Failure(f"packages are missing; run: apt-get install {' '.join(missing)}")
        corpus.build(folder, stride=round(1 / bench.scale))

    return bench.kept("corpus", build) / name


def mame(bench: Bench) -> Path:
    return xml(bench, "mame.xml")


def ten_mames(bench: Bench) -> Path:
    def write(target: Path) -> None:
        with target.open("wb") as out:
            out.writelines([b"<copies>", *[mame(bench).read_bytes()] * 10, b"</copies>\n"])

    return bench.kept("mame-ten-times.xml", write)


def mame_as_json(bench: Bench) -> Path:
    """One array, with an object for each `software` element."""

    def as_object(element: ElementTree.Element) -> dict[str, object]:
        """Attributes and children with only text become strings. Other children go in arrays."""
        texts = dict(element.attrib)
        arrays: dict[str, list[object]] = {}
        for child in element:
            if child.attrib or len(child):
                arrays.setdefault(child.tag, []).append(as_object(child))
            else:
                texts[child.tag] = child.text or ""
        return {**texts, **arrays}

    def write(target: Path) -> None:
        elements = ElementTree.parse(mame(bench)).iter("software")
        items = (json.dumps(as_object(element), ensure_ascii=False) for element in elements)
        target.write_text("[" + ",\n".join(items) + "]\n", "utf-8")

    return bench.kept("mame.json", write)


def botocore(bench: Bench) -> Path:
    """One object, with a member for each API description in botocore's wheel (Apache-2.0)."""

    def write(target: Path) -> None:
        with tempfile.TemporaryDirectory() as folder:
            run([sys.executable, "-m", "pip", "download", "--no-deps", "--dest", folder, BOTOCORE])
            with ZipFile(next(Path(folder).glob("*.whl"))) as wheel:
                names = sorted(n for n in wheel.namelist() if n.endswith("/service-2.json.gz"))
                members = [
                    f'"{PurePosixPath(name).parent.relative_to("botocore/data")}":'.encode()
                    + gzip.decompress(wheel.read(name))
                    for name in names[:: round(1 / bench.scale)]
                ]
        target.write_bytes(b"{" + b",".join(members) + b"}")

    return bench.kept("botocore.json", write)


def treebank(bench: Bench) -> Path:
    def write(target: Path) -> None:
        paths = sorted(bench.treebank.glob("*.psd*")) if bench.treebank else []
        if not paths:
            raise Failure("--treebank must name a folder of .psd or .psd.xz files")
        with target.open("wb") as out:
            for path in paths[:: round(1 / bench.scale)]:
                content = path.read_bytes()
                out.write(lzma.decompress(content) if path.suffix == ".xz" else content)

    return bench.kept("icepahc.psd", write)


def random_tree(bench: Bench, nodes: int) -> Path:
    """A random walk of start and end tags, over 16 labels."""

    def write(target: Path) -> None:
        random, open_labels, left = Random(1), ["tree"], nodes - 1
        with target.open("w") as out:
            out.write("<tree>")
            while left:
                for byte in random.randbytes(1 << 16):
                    if byte & 16 and len(open_labels) > 1:
                        out.write(f"</{open_labels.pop()}>")
                    elif left:
                        open_labels.append("abcdefghijklmnop"[byte & 15])
                        out.write(f"<{open_labels[-1]}>")
                        left -= 1
            out.writelines(f"</{label}>" for label in reversed(open_labels))

    return bench.kept(f"random-{nodes}.xml", write)
