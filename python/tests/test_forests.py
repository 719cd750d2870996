"""Reading, saving and editing, and what goes wrong with them."""

import gzip
import io
import pickle
from xml.etree import ElementTree

import pytest

import msoc

DOCUMENT = '<a n="1">é😀<b/></a>\n'


def test_every_kind_of_input_gives_the_same_forest(tmp_path):
    (tmp_path / "é.xml.gz").write_bytes(gzip.compress(DOCUMENT.encode()))
    declared = f'<?xml version="1.0" encoding="UTF-16"?>{DOCUMENT}'
    forests = [
        msoc.open(tmp_path),
        msoc.open([str(tmp_path / "é.xml.gz")]),
        msoc.open(io.StringIO(DOCUMENT)),
        msoc.parse(declared),
        msoc.parse(declared.encode("utf-16")),
        msoc.parse("\ufeff" + DOCUMENT.replace("\n", "\r\n")),
    ]
    assert [forest.to_string(layout="compact") for forest in forests] == [DOCUMENT] * len(forests)


def test_every_way_out_leads_back(tmp_path):
    forest, stored, text = msoc.parse(DOCUMENT), io.BytesIO(), io.StringIO()
    forest.save(tmp_path / "binary.fslp")
    forest.save(tmp_path / "text.fslp", text=True)
    forest.decompress(tmp_path / "whole.xml")
    forest.save(stored)
    forest.decompress(text)
    copies = [*map(msoc.open, tmp_path.iterdir()), msoc.parse(stored.getvalue())]
    copies.append(pickle.loads(pickle.dumps(forest)))
    assert [copy.to_string("xml") for copy in copies] == [text.getvalue()] * 5 == [DOCUMENT] * 5
    with pytest.raises(msoc.UsageError, match="decompress"):
        forest.save(tmp_path / "whole.xml")


def test_edits_are_those_of_element_tree(library):
    root, before = ElementTree.fromstring(library.to_string(layout="compact")), library.copy()
    for shelf in root:
        shelf[:] = [book for book in shelf if book.find("loan") is None]
    for year in root.iter("year"):
        year.tag, year.text = "jubilee", f"<{int(year.text) + 50}>"
    root[0].append(root[1][0])
    root[1][:] = [ElementTree.Element("gap")]

    books = library.xpath("//book")
    assert library.delete(msoc.Query("//book[loan]", dialect="xpath")) == 2
    assert library.set_value('x is "year"', "<{value(x) + 50}>", expressions=True) == 2
    for (year,) in library.xpath("//year"):
        library.rename(year, "jubilee")
    library.move(library.xpath("//book")[1].x, "last", library.xpath("//shelf")[0].x)
    library.insert(library.xpath("//shelf")[1].x, "first", "<gap/>")

    expected = ElementTree.canonicalize(ElementTree.tostring(root))
    assert ElementTree.canonicalize(library.to_string(layout="compact")) == expected
    assert len(books) == len(before.xpath("//book")) == 4


def test_a_refused_edit_changes_nothing(library):
    first, second = (row.x for row in library.xpath("//loan"))
    library.delete(first)
    text = library.to_string()
    with pytest.raises(msoc.UsageError, match="ids"):
        library.delete(second)
    with pytest.raises(msoc.UsageError, match="cannot hold"):
        library.rename('x is "book"', "no name")
    with pytest.raises(IndexError):
        library.delete(10**30)
    assert library.to_string() == text


def test_errors_have_their_class_and_their_report(library, tmp_path):
    with pytest.raises(msoc.QueryError, match=r"(?s)^error: .*lefa\(x\).*`leaf`") as raised:
        library.query("root(x) or\n lefa(x)")
    assert (raised.value.line, raised.value.column) == (2, 2)
    with pytest.raises(msoc.DataError, match="<data>:1:7: expected `</b>`"):
        msoc.parse("<a><b></a>")
    with pytest.raises(msoc.DataError, match="recover=True"):
        msoc.parse('"\\ud800"', format="json")
    with pytest.raises(msoc.LimitError):
        library.query("x in child(child(child(y)))", strategy="eager", max_states=2)
    with pytest.raises(FileNotFoundError, match="absent.xml"):
        msoc.open(tmp_path / "absent.xml")
    with pytest.raises(msoc.UsageError, match="one of: xml"):
        msoc.parse("a", format="yaml")


def test_what_a_stream_raises_comes_through():
    class Broken(io.BytesIO):
        def read(self, size):
            return b"" if size == 0 else 1 / 0

    with pytest.raises(ZeroDivisionError):
        msoc.open(Broken())


def test_warnings_point_at_the_caller(library):
    with pytest.warns(msoc.QueryWarning, match="book") as caught:
        library.query('x is "bok"')
    assert caught[0].filename == __file__
    with pytest.warns(msoc.DataWarning):
        assert msoc.parse('{"a":1}\n{"a":\n{"a":3}\n', recover=True).node_count == 4


def test_a_counterexample_refutes_its_claim():
    proved, refuted, query = msoc.check(
        """claim down(x, y) = child(x, y) -> x < y;
        claim up(x, y) = x < y -> child(x, y);
        query none(x) = x < x;"""
    )
    assert (proved.verdict, proved.example, query.verdict) == ("proved", None, "unsatisfiable")
    forest = msoc.parse(refuted.example.term, format="term")
    x, y = (forest.node(refuted.example.assignment[name]) for name in "xy")
    assert refuted.verdict == "refuted" and x < y and y.parent != x


@pytest.mark.parametrize("name", ["a.json", "a.fslp", "a.xml.gz"])
def test_a_name_that_misleads_gets_a_warning(tmp_path, name):
    with pytest.warns(msoc.DataWarning, match=name):
        msoc.parse("<a/>").decompress(tmp_path / name)


def test_an_outline_has_a_row_for_each_path():
    forest = msoc.parse('{"a": [1, "x"]} {"b": null}')
    assert [(row["path"], row["count"], row["share"]) for row in forest.outline(depth=1)] == [
        (".", 2, 1),
        (".a", 1, 0.5),
        (".b", 1, 0.5),
    ]
    items = forest.outline()[2]
    assert (items["kinds"], items["examples"]) == ({"string": 1, "number": 1}, ["1", "x"])
