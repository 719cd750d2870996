"""Inputs that are made and not found. The random ones are seeded."""

import json
import random
from pathlib import Path
from xml.etree import ElementTree


def write_copies(source: Path, target: Path, copies: int) -> None:
    document = source.read_bytes()
    with target.open("wb") as out:
        out.writelines([b"<copies>", *[document] * copies, b"</copies>\n"])


def write_random_tree(target: Path, nodes: int) -> None:
    """A random walk of start and end tags, over 16 labels."""
    generator = random.Random(1)
    tags = [(f"<{letter}>", f"</{letter}>") for letter in "abcdefghijklmnop"]
    end_tags, left = [], nodes - 1
    with target.open("w") as out:
        out.write("<tree>")
        while left:
            piece = []
            for byte in generator.randbytes(1 << 16):
                if byte & 16 and end_tags:
                    piece.append(end_tags.pop())
                elif left:
                    start_tag, end_tag = tags[byte & 15]
                    piece.append(start_tag)
                    end_tags.append(end_tag)
                    left -= 1
            out.write("".join(piece))
        out.write("".join(reversed(end_tags)) + "</tree>\n")


def write_random_dna(target: Path, letters: int) -> None:
    bases = random.Random(2).randbytes(letters).translate(b"ACGT" * 64)
    with target.open("wb") as out:
        out.write(b">random\n")
        out.writelines(bases[start : start + 80] + b"\n" for start in range(0, letters, 80))


def write_software_as_json(source: Path, target: Path) -> None:
    """One array, with an object for each `software` element of mame.xml."""
    with target.open("w", encoding="utf-8") as out:
        separator = "["
        for _, element in ElementTree.iterparse(source):
            if element.tag == "software":
                out.write(separator + json.dumps(as_object(element), ensure_ascii=False))
                separator = ",\n"
                element.clear()
        out.write("]\n")


def as_object(element: ElementTree.Element) -> dict:
    """Attributes and children with only text become strings; other children go in arrays."""
    texts, arrays = dict(element.attrib), {}
    for child in element:
        if child.attrib or len(child):
            arrays.setdefault(child.tag, []).append(as_object(child))
        else:
            texts[child.tag] = child.text or ""
    return texts | arrays
