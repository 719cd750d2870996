"""Files as people have them, beside the tools that they would read them with."""

import bz2
import json
import lzma
import subprocess
import tarfile
import zipfile

import dendropy
import nltk
import pytest
from Bio import Phylo, SeqIO

TIPS = "use phylo; tip(x) select label(x), value(x)"


def lengths(rows):
    return [(label, float(value) if value else None) for label, value in rows]


def test_nexus_gives_the_trees_of_dendropy(msoc, data):
    paths = [path for path in (data / "nexus").iterdir() if path.name != "SOURCE.txt"]
    assert len(paths) >= 12
    for path in paths:
        ours = msoc.run("decompress", path, "--layout", "compact")
        theirs = dendropy.DataSet.get(path=path, schema="nexus", preserve_underscores=True)
        theirs = [tree for trees in theirs.tree_lists for tree in trees]
        ours = dendropy.TreeList.get(data=ours, schema="newick", preserve_underscores=True)

        def nodes(tree):
            return [
                (len(node.child_nodes()), node.taxon and node.taxon.label, node.edge.length)
                for node in tree
            ]

        assert list(map(nodes, ours)) == list(map(nodes, theirs)), path.name


@pytest.mark.parametrize(
    ("name", "schema"),
    [("nexus/primates.beast.mcct.meanh.tre", "nexus"), ("newick/compra.nhx", "newick")],
)
def test_annotations_are_those_of_dendropy(msoc, data, name, schema):
    def spelled(value):
        return "{" + ",".join(value) + "}" if isinstance(value, list) else value

    def pairs(tree):
        return [sorted((one.name, spelled(one.value)) for one in node.annotations) for node in tree]

    theirs = pairs(dendropy.Tree.get(path=data / name, schema=schema))
    query = "use phylo; annotation(x) select label(x), value(x)"
    ours = msoc.rows("-e", query, data / name, "--annotations")
    assert sorted((key[1:], value) for key, value in ours) == sorted(sum(theirs, []))
    written = msoc.run("decompress", data / name, "--annotations", "--layout", "compact")
    assert pairs(dendropy.Tree.get(data=written, schema="newick")) == theirs


def test_wrapped_newick_without_its_end_is_read_as_biopython_does(msoc, tmp_path):
    text = "((Pan_paniscus:0.0125,Homo_sapiens:0.0375):0.25,Gorilla_gorilla:1.5)"
    path = tmp_path / "wrapped.nwk"
    for width in range(3, 12):
        path.write_text("\n".join(text[at : at + width] for at in range(0, len(text), width)))
        tips = [(tip.name, tip.branch_length) for tip in Phylo.read(path, "newick").get_terminals()]
        assert lengths(msoc.rows("-e", TIPS, path)) == tips


def test_fasta_comments_are_those_of_biopython(msoc, tmp_path):
    path = tmp_path / "noted.fa"
    path.write_text("# made here\n>one\nAC\n# note\nGT\n;more\n>two\nTT\n")
    records = [[str(one.seq)] for one in SeqIO.parse(path, "fasta-blast")]
    assert msoc.rows("-e", "root(x) select text(x)", path) == records


def test_a_corpus_has_the_sentences_that_nltk_finds(msoc, tmp_path):
    (tmp_path / "a.mrg").write_text("*x* ours *x*\n\n( (S (NN dogs)\n  (VB bark)))\n")
    (tmp_path / "b.mrg").write_text("; a note\n( (S (NN cats) (VB purr)))\n( (X (UH oh)))\n")
    (tmp_path / "LICENSE.txt").write_text("Free (as in air).\n")
    (tmp_path / "b.pos").write_text("[ cats/NN ]\npurr/VB\n")
    nltk.data.path.append(str(tmp_path))
    corpus = nltk.corpus.BracketParseCorpusReader(str(tmp_path), r".*\.mrg", comment_char=";")
    sentences = [[" ".join(tree.leaves())] for tree in corpus.parsed_sents()]
    assert msoc.rows("-e", "root(x) select text(x)", tmp_path) == sentences


def test_json_sequences_and_odd_numbers_are_those_of_jq_and_python(msoc, tmp_path):
    path = tmp_path / "a.json"
    values = [{"loss": float("nan"), "range": [float("-inf"), float("inf")]}, [1]]
    path.write_text("".join(json.dumps(value) + "\n" for value in values))
    written = [json.dumps(value, separators=(",", ":")) for value in values]
    assert msoc.run("decompress", path, "--layout", "compact").splitlines() == written
    jq = ["jq", "--seq", "--null-input", "--compact-output", '{a: 1}, [2], "b"']
    path.write_bytes(subprocess.run(jq, check=True, capture_output=True).stdout)
    assert msoc.run("decompress", path, "--layout", "compact") == path.read_text().replace(
        "\x1e", ""
    )


def canonical(*arguments, text=None):
    command = ["xmllint", "--nonet", "--noent", "--dtdattr", "--c14n", *arguments]
    return subprocess.run(command, input=text, check=True, capture_output=True).stdout


def test_an_external_dtd_gives_what_xmllint_gives(msoc, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/letters.ent").write_text('<!ENTITY uuml "&#252;">')
    (tmp_path / "parts/chapter.xml").write_text("<title>M&uuml;ller</title>")
    (tmp_path / "bib.dtd").write_text(
        '<!ENTITY % fields "title|year"> <!ENTITY % draft "IGNORE">'
        "<!ENTITY % common \"state CDATA 'final'\">"
        '<!ENTITY % letters SYSTEM "parts/letters.ent"> %letters;'
        "<![%draft;[ <!ATTLIST bib state CDATA 'draft'> ]]>"
        "<!ELEMENT bib (%fields;)*> <!ATTLIST bib %common;>"
        '<!ENTITY chapter SYSTEM "parts/chapter.xml">'
    )
    path = tmp_path / "bib.xml"
    path.write_text('<!DOCTYPE bib SYSTEM "bib.dtd">\n<bib>\n<year/>\n&chapter; Gr&uuml;n</bib>')
    ours = msoc.run("decompress", path, "--load-dtd", "--layout", "compact")
    assert canonical("-", text=ours.encode()) == canonical(path)


@pytest.mark.parametrize("encoding", ["ISO-8859-2", "ISO-8859-15", "KOI8-R"])
def test_each_byte_is_decoded_as_xmllint_does(msoc, tmp_path, encoding):
    path = tmp_path / "a.xml"
    start = f'<?xml version="1.0" encoding="{encoding}"?><a>'.encode()
    path.write_bytes(start + bytes(range(128, 256)) + b"</a>")
    assert canonical(
        "-", text=msoc.run("decompress", path, "--layout", "compact").encode()
    ) == canonical(path)


def test_what_python_packs_is_read(msoc, tmp_path):
    document = tmp_path / "a.xml"
    document.write_text("<a>" + "".join(f"<b>{n * n}</b>" for n in range(20_000)) + "</a>\n")
    text = document.read_bytes()
    (tmp_path / "a.xml.xz").write_bytes(lzma.compress(text[:99]) + lzma.compress(text[99:]))
    (tmp_path / "a.xml.bz2").write_bytes(bz2.compress(text[:99], 9) + bz2.compress(text[99:], 1))
    for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        with zipfile.ZipFile(tmp_path / f"a.{method}.zip", "w", method) as archive:
            archive.write(document, "data/a.xml")
    for packer in ("gz", "bz2", "xz"):
        with tarfile.open(tmp_path / f"a.tar.{packer}", f"w:{packer}") as archive:
            archive.add(document, "./" + "long" * 40 + "/a.xml")
    for path in tmp_path.iterdir():
        assert msoc.run("decompress", path, "--layout", "compact").encode() == text, path.name
