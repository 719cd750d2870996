"""Hand-formatted files: they come back, XPath sees all of them, and edits keep the rest."""

import json
import random
import re
import subprocess
from pathlib import Path

import dendropy
import pytest
from lxml import etree
from nltk import Tree

from test_xpath import TEXTS, Queries


def test_real_files_come_back(msoc, data, tmp_path):
    for index, folder in enumerate([data, Path("/usr/share/xml/docbook/stylesheet/docbook-xsl")]):
        ends = {
            ".xml",
            ".xsl",
            ".json",
            ".jsonl",
            ".mrg",
            ".psd",
            ".newick",
            ".nex",
            ".nwk",
            ".fasta",
        }
        files = [file for file in sorted(folder.rglob("*")) if file.suffix in ends]
        stored, same = tmp_path / f"{index}.fslp", 0
        for file in files:
            command = [
                msoc.binary,
                "compress",
                file,
                "-o",
                stored,
                "--force",
                "--dtd-folder",
                folder,
            ]
            if subprocess.run(command, capture_output=True, check=False).returncode == 0:
                msoc.run("decompress", stored, "-o", back := tmp_path / file.name, "--force")
                assert back.read_bytes() == file.read_bytes(), file
                same += 1
        assert same > 0.9 * len(files) > 0


def indented(rng, depth):
    name, gap = rng.choice("aabbc"), "\n" + "  " * depth
    attributes = rng.choice(["", "", f" p='{rng.choice(TEXTS)}'", ' q = "1"\n p="x"'])
    content, is_block = "", rng.random() < 0.7
    for _ in range(rng.choice([0, 1, 1, 2, 3, 4]) if depth < 4 else 0):
        text = rng.choice(TEXTS)
        pieces = [indented(rng, depth + 1), text, f"<![CDATA[{text}]]>", "<!--x-->", "<?p 1?>", " "]
        content += (gap + "  ") * is_block + rng.choices(pieces, [12, 4, 2, 2, 1, 1])[0]
    return f"<{name}{attributes}>{content}{gap * (is_block and content != '')}</{name}>"


def test_xpath_sees_what_libxml2_sees(msoc, seeds, tmp_path):
    selecting, stored = 0, tmp_path / "all.fslp"
    for seed in seeds(1000):
        if seed % 50 == 0:
            rng, files = random.Random(seed), [tmp_path / f"{index}.xml" for index in range(6)]
            for file in files:
                file.write_text(
                    f"<!--1-->\n<a>\n  {indented(rng, 1)}\n  {indented(rng, 1)}\n</a>\n"
                )
            trees = [etree.parse(file) for file in files]
            msoc.run("compress", *files, "-o", stored, "--force")
        queries = Queries(seed)
        xpath = queries.rng.choice(["//" + queries.step(2), "//*/" + queries.step(1)])
        xpath = queries.rng.choice(
            [xpath, f"{xpath}/{queries.step(0)}", f"//*[{queries.filter(2)}]"]
        )
        # lxml leaves the document node out.
        xpath, expected = f"({xpath})[..]", []
        for found in (found for tree in trees for found in tree.xpath(xpath)):
            is_element = isinstance(getattr(found, "tag", None), str)
            expected += [found.xpath("string()") if is_element else getattr(found, "text", found)]
        rows = msoc.run("run", "--xpath", xpath, stored, "--show", "text", "--format", "json")
        assert [row["x"]["text"] for row in json.loads(rows)] == expected, f"{seed}: {xpath}"
        selecting += bool(expected)
    assert selecting > len(seeds(1000)) / 2


class Document:
    """A random tree in one format. A node is `[name, value, children]`."""

    def __init__(self, seed, format):
        self.rng, self.format, self.text, self.spans, self.count = (
            random.Random(seed),
            format,
            "",
            {},
            0,
        )
        self.tree = self.node(0)
        self.text = {"nex": "#NEXUS\n[head]\nbegin trees;\n tree t = "}.get(format, "")
        self.write(self.tree, 0)
        self.text += {"nex": ";\nend;\n", "nwk": ";\n"}.get(format, self.rng.choice(["", "\n"]))

    def node(self, depth):
        self.count += 1
        name, children = (
            f"n{self.count}x",
            self.rng.choice([2, 3] if depth == 0 else [0, 0, 2, 3]) * (depth < 3),
        )
        return [
            name,
            "" if children else str(self.count),
            [self.node(depth + 1) for _ in range(children)],
        ]

    def gap(self, depth):
        self.count += 1
        forms = {"xml": ["<!--%s-->"], "json": ["/*%s*/", "//%s\n"], "mrg": [""]}.get(
            self.format, ["[%s]"]
        )
        comment, line = self.rng.choice(forms).replace("%s", f"c{self.count}c"), "\n" + "  " * depth
        self.text += self.rng.choice(
            [line, line, line, " ", "\n" + line, f" {comment}{line}", f"{line}{comment} "]
        )

    def write(self, node, depth):
        name, value, children = node
        key = f'"{name}"{self.rng.choice([":", ": ", " : "])}' * (depth > 0)
        opening, comma, closing = {
            "xml": (f"<{name}>{value}", "", f"</{name}>"),
            "json": (key + (value or "{"), ",", "" if value else "}"),
            "mrg": (f"({name} {value}".strip(), "", ")"),
        }.get(self.format, ("", "", f"{name}:{value}") if value else ("(", ",", f"){name}"))
        self.text += opening
        ends = []
        for index, child in enumerate(children):
            ends.append(len(self.text))
            self.text += comma * (index > 0)
            self.gap(depth + 1)
            self.write(child, depth + 1)
        if children:
            self.gap(depth)
        # What an edit of a child may touch: the child, and the gaps on either side of it.
        starts = [self.spans[child[0]][0] for child in children[1:]] + [len(self.text)]
        for child, before, after in zip(children, ends, starts[: len(children)], strict=True):
            self.spans[child[0]] += [before, after]
        start = len(self.text) - len(opening) if not children else ends[0] - len(opening)
        self.text += closing
        self.spans[name] = [start, len(self.text)]

    def read(self, text):
        if self.format == "xml":
            return from_lxml(etree.XML(text, etree.XMLParser(remove_comments=True)))
        if self.format == "json":
            return from_json(self.tree[0], json.loads(re.sub(r"/\*.*?\*/|//.*", "", text)))
        if self.format == "mrg":
            return from_nltk(Tree.fromstring(text))
        schema = "nexus" if self.format == "nex" else "newick"
        return from_dendropy(dendropy.Tree.get(data=text, schema=schema).seed_node)


def from_lxml(element):
    return [element.tag, (element.text or "").strip(), [from_lxml(child) for child in element]]


def from_json(name, value):
    if not isinstance(value, dict):
        return [name, str(value), []]
    return [name, "", [from_json(*member) for member in value.items()]]


def from_nltk(tree):
    is_leaf = isinstance(tree[0], str)
    return (
        [tree.label(), tree[0], []]
        if is_leaf
        else [tree.label(), "", [from_nltk(own) for own in tree]]
    )


def from_dendropy(node):
    length = "" if node.edge.length is None else f"{node.edge.length:g}"
    return [
        node.taxon.label if node.taxon else node.label,
        length,
        [from_dendropy(own) for own in node.child_nodes()],
    ]


def places(node):
    for index, child in enumerate(node[2]):
        yield node[2], index
        yield from places(child)


@pytest.mark.parametrize("format", ["xml", "json", "mrg", "nwk", "nex"])
def test_a_random_edit_keeps_every_other_byte(msoc, seeds, tmp_path, format):
    fragment = {"xml": "<new>7</new>", "json": '"new": 7', "mrg": "(new 7)"}.get(format, "new:7")
    for seed in seeds(120):
        document, file, new = Document(seed, format), tmp_path / f"a.{format}", ["new", "7", []]
        row, index = document.rng.choice(list(places(document.tree)))
        name, value, children = node = row[index]
        edits = [
            (["--delete"], []),
            (["--rename", "new"], [["new", value, children]]),
            (["--wrap", "new"], [["new", "", [node]]]),
            (["--replace", fragment], [new]),
            (["--insert", "before", fragment], [new, node]),
            (["--insert", "after", fragment], [node, new]),
        ]
        inner = [
            (["--unwrap"], children),
            (["--insert", "first", fragment], [[name, "", [new, *children]]]),
            (["--insert", "last", fragment], [[name, "", [*children, new]]]),
        ]
        edits += inner if children else [(["--set-value", "7"], [[name, "7", []]])]
        action, row[index : index + 1] = document.rng.choice(edits)
        old, line_end = document.text, document.rng.choice(["\n", "\r\n"])
        file.write_bytes(old.replace("\n", line_end).encode())
        msoc.run("edit", "-e", f'x is "{name}"', file, *action, "-i")
        written = file.read_bytes().decode()
        edited, case = (
            written.replace(line_end, "\n"),
            f"{seed}: {action} of {name} in\n{old}\n{written}",
        )
        assert edited.replace("\n", line_end) == written or "\n" not in old, case
        assert document.read(edited) == document.tree, case
        start, end, before, after = document.spans[name]
        assert edited.startswith(old[:before]) and edited.endswith(old[after:]), case
        is_gone = action[0] in ("--delete", "--replace")
        kept = old[:start] + old[end:] if is_gone else old
        # In Newick, a comment belongs to the node beside it, and goes with that node.
        if format not in ("nwk", "nex") or not (is_gone or action == ["--unwrap"]):
            assert re.findall(r"c\d+c", edited) == re.findall(r"c\d+c", kept), case
