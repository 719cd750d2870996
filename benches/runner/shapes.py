"""Seeded data of about a given number of nodes, each shape extreme in one way.

Every shape has leaves whose values are digits, and exactly one whose value is `NEEDLE`.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random

NEEDLE = "needle"


@dataclass(frozen=True)
class Shape:
    extension: str
    # A query for nodes whose subtrees do not overlap, and cover most of the data.
    records: str
    # The text of each file.
    files: Callable[[Random, int], list[str]]

    def write(self, nodes: int, target: Path) -> None:
        """Writes a file, or a directory if the shape has several files."""
        texts = self.files(Random(1), nodes)
        if len(texts) == 1:
            target.write_text(texts[0])
            return
        target.mkdir(exist_ok=True)
        for number, text in enumerate(texts):
            (target / f"{number:07}{self.extension}").write_text(text)


def element(label: str, content: object) -> str:
    return f"<{label}>{content}</{label}>"


def document(parts: list[str]) -> list[str]:
    parts.insert(len(parts) * 2 // 3, element("rare", NEEDLE))
    return [element("top", "".join(parts))]


def random_trees(random: Random, nodes: int, labels: int, values: int) -> Iterator[str]:
    """Trees of forty nodes, each split at random."""

    def tree(size: int) -> str:
        label = f"n{random.randrange(labels)}"
        if size == 1:
            return element(label, random.randrange(values))
        children = []
        while size > 1:
            share = random.randrange(1, size)
            children.append(tree(share))
            size -= share
        return element(label, "".join(children))

    return (tree(40) for _ in range(nodes // 40))


def many_labels(random: Random, nodes: int) -> list[str]:
    return document(list(random_trees(random, nodes, nodes // 10, 10)))


def no_repeats(random: Random, nodes: int) -> list[str]:
    return document(list(random_trees(random, nodes, 16, 10**9)))


def many_columns(random: Random, nodes: int) -> list[str]:
    keys = range(max(10, nodes // 250))
    rows: list[object] = [
        {f"k{key}": random.randrange(10) for key in sorted(random.sample(keys, 9))}
        for _ in range(nodes // 10)
    ]
    rows.insert(len(rows) * 2 // 3, {"k0": NEEDLE})
    return ["\n".join(map(json.dumps, rows))]


def deep(random: Random, nodes: int) -> list[str]:
    spine = random.choices("abc", k=nodes // 2)
    down = "".join(f"<{label}>{element('v', random.randrange(10))}" for label in spine)
    return document([down + "".join(f"</{label}>" for label in reversed(spine))])


def wide(random: Random, nodes: int) -> list[str]:
    labels = random.choices("abcdefghijklmnopqrst", k=nodes)
    return document([element(label, random.randrange(10)) for label in labels])


def distinct_keys(random: Random, nodes: int) -> list[str]:
    digits = {f"k{key}": random.randrange(10) for key in range(nodes)}
    return [json.dumps({**digits, "rare": NEEDLE})]


def many_attributes(random: Random, nodes: int) -> list[str]:
    attributes = " ".join(f'k{key}="{random.randrange(10)}"' for key in range(nodes // 10))
    return document([f"<a {attributes}/>"] * 10)


def long_values(random: Random, nodes: int) -> list[str]:
    """Few nodes, with twenty bytes for each that was asked for. Half the bytes are in one value."""
    lengths = [1000] * (nodes // 100) + [nodes * 10]
    random.shuffle(lengths)
    texts = (element("text", random.randbytes(length // 2).hex()) for length in lengths)
    return document([element("a", text + element("v", random.randrange(10))) for text in texts])


def small_files(random: Random, nodes: int) -> list[str]:
    return [*random_trees(random, nodes, 4, 10), element("rare", NEEDLE)]


def periodic(_: Random, nodes: int) -> list[str]:
    return [json.dumps([*[0, 9] * (nodes // 2), NEEDLE])]


SHAPES = {
    "many-labels": Shape(".xml", "x in child(root)", many_labels),
    "many-columns": Shape(".jsonl", "root(x)", many_columns),
    "distinct-keys": Shape(".json", "leaf(x)", distinct_keys),
    "many-attributes": Shape(".xml", "x in child(root)", many_attributes),
    "deep": Shape(".xml", "x in child(root)", deep),
    "wide": Shape(".xml", "leaf(x)", wide),
    "long-values": Shape(".xml", "x in child(root)", long_values),
    "small-files": Shape(".xml", "root(x)", small_files),
    "no-repeats": Shape(".xml", "x in child(root)", no_repeats),
    "periodic": Shape(".json", "leaf(x)", periodic),
}
