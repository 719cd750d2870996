"""Edits of real files, against the same edits in lxml, jq, DendroPy and NLTK."""

import copy
import json
import subprocess
from pathlib import Path

import dendropy
import pytest
from lxml import etree
from nltk import Tree

PRUNE = Path(__file__).resolve().parents[2] / "examples/prune.mso"


def delete(tree, *tags):
    etree.strip_elements(tree, *tags, with_tail=False)


def wrap(tree):
    for old in list(tree.iter("keyword")):
        new = etree.Element("key")
        new.tail, old.tail = old.tail, None
        old.getparent().replace(old, new)
        new.append(old)


def insert_first(tree):
    for element in list(tree.iter("item", "name", "text")):
        new = etree.Element("n", at="1")
        new.tail, element.text = "&" + (element.text or ""), None
        element.insert(0, new)


def insert_after(tree):
    for element in list(tree.iter("bold")):
        element.tail = "!" + (element.tail or "")


def rename(tree):
    for person in tree.iter("person"):
        person.tag = f"{person.get('id')}-{len(person.findall('.//interest'))}"


def set_value(tree):
    for name in tree.xpath("//person/name"):
        name.text = f"<{name.text.lower()}>"


def delete_dear(tree):
    for auction in tree.xpath("//open_auction[current > 2 * initial]"):
        auction.tag = "dear"
    delete(tree, "dear")


def delete_featured(tree):
    etree.strip_attributes(tree, "featured")


@pytest.mark.parametrize(
    ("query", "action", "change"),
    [
        ('x is "bold" | "mail"', ["--delete"], lambda tree: delete(tree, "bold", "mail")),
        ('x is "@featured"', ["--delete"], delete_featured),
        (
            'x is "bold" | "emph" | "item" | "name"',
            ["--unwrap"],
            lambda tree: etree.strip_tags(tree, "bold", "emph", "item", "name"),
        ),
        ('x is "keyword"', ["--wrap", "key"], wrap),
        ('x is "item" | "name" | "text"', ["--insert", "first", "<n at='1'/>&amp;"], insert_first),
        ('x is "bold"', ["--insert", "after", "!"], insert_after),
        ('x is "person"', ["--rename", '{value(x/"@id")}-{count(x//"interest")}'], rename),
        ('x in "person"/"name"', ["--set-value", "<{lower(value(x))}>"], set_value),
        (
            'x is "open_auction" where value(x/"current") > 2 * value(x/"initial")',
            ["--delete"],
            delete_dear,
        ),
    ],
)
def test_xml(msoc, data, tmp_path, query, action, change):
    source, saved = data / "xmark/auction.xml", tmp_path / "edited.fslp"
    original = etree.parse(source)
    expected = copy.deepcopy(original)
    change(expected)
    assert etree.canonicalize(expected) != etree.canonicalize(original)
    printed = msoc.run("edit", "-e", query, source, "--keep-all", *action)
    assert etree.canonicalize(printed) == etree.canonicalize(expected)
    # The forest itself is the one that its document reads as.
    msoc.run("edit", "-e", query, source, "--keep-all", *action, "-o", saved)
    (tmp_path / "edited.xml").write_text(printed)
    again = msoc.run("decompress", tmp_path / "edited.xml", "--keep-all", "--to", "term")
    assert msoc.run("decompress", saved, "--to", "term") == again


@pytest.mark.parametrize(
    ("query", "action", "program"),
    [
        (
            'x in "tests"/"#item" and some(x/"invalid_selector")',
            ["--delete"],
            "del(.tests[] | select(.invalid_selector))",
        ),
        ('x in "tests"/"#item"/"document"', ["--delete"], "del(.tests[].document)"),
        ('x in "tests"/"#item"', ["--wrap", "test"], ".tests[] |= {test: .}"),
        (
            'x in "tests"/"#item"',
            ["--insert", "last", '"seen": [true]'],
            ".tests[] += {seen: [true]}",
        ),
        (
            'x in "tests"/"#item"/"name"',
            ["--set-value", '"{length(value(x))}\\'],
            r'.tests[].name |= "\"\(length)\\"',
        ),
        (
            'x in "tests"/"#item"/"selector"',
            ["--rename", "path"],
            ".tests[] |= (.path = .selector | del(.selector))",
        ),
        ('x in "tests"/"#item"', ["--unwrap"], ".tests |= map(.[])"),
    ],
)
def test_json(msoc, data, query, action, program):
    source = data / "jsonpath-cts/cts.json"
    expected = json.loads(subprocess.check_output(["jq", program, source]))
    assert expected != json.loads(source.read_text())
    assert json.loads(msoc.run("edit", "-e", query, source, *action)) == expected


def lengths_by_clade(tree):
    def tips(node):
        return frozenset(tip.taxon.label for tip in node.leaf_iter())

    return {tips(node): node.edge_length for node in tree if node.parent_node}


@pytest.mark.parametrize("letters", ["M", "A-S"])
def test_pruning_keeps_the_lengths(msoc, mammals, tmp_path, letters):
    queries, steps = tmp_path / "prune.mso", [tmp_path / f"{step}.nwk" for step in range(2)]
    unwanted = '"chimpanzee" | "gorilla" | "macaque" | "baboon"'
    queries.write_text(PRUNE.read_text().replace(unwanted, f're"^[{letters}]"'))
    actions = [
        ["dropped", "--delete"],
        ["lone", "--unwrap"],
    ]
    for source, action, result in zip([mammals, *steps], actions, steps, strict=False):
        msoc.run("edit", queries, source, "--query", *action, "-o", result)

    def read(file):
        return dendropy.Tree.get(path=file, schema="newick", preserve_underscores=True)

    expected, found = read(mammals), read(steps[-1])
    doomed = [t for t in expected.taxon_namespace if letters[0] <= t.label[0] <= letters[-1]]
    expected.prune_taxa(doomed, suppress_unifurcations=True)
    assert doomed and len(found.nodes()) == len(expected.nodes())
    assert lengths_by_clade(found) == pytest.approx(lengths_by_clade(expected))


def test_a_treebank_without_its_codes_and_its_prepositional_brackets(msoc, data):
    source = data / "icepahc/1150.firstgrammar.sci-lin.psd"

    def without(tree, deleted, unwrapped):
        if isinstance(tree, str):
            return [tree]
        children = [new for child in tree for new in without(child, deleted, unwrapped)]
        label = tree.label()
        return (
            [] if label == deleted else children if label == unwrapped else [Tree(label, children)]
        )

    original = Tree.fromstring(f"(FILE {source.read_text()})")
    for query, action, labels in [
        ('x is "CODE"', "--delete", ("CODE", None)),
        ('x is "PP"', "--unwrap", (None, "PP")),
        ('x is "P"', "--unwrap", (None, "P")),
    ]:
        found = Tree.fromstring(f"(FILE {msoc.run('edit', '-e', query, source, action)})")
        assert [found] == without(original, *labels) != [original]
