"""A result behaves as the list of its rows does."""

import itertools
import math
import pickle
import random
from decimal import Decimal
from xml.etree import ElementTree

import pytest

import msoc

TABLES = [
    'b is "book" select value(b/"title") as title, sum(b/"year") / 8 as eighth',
    'b is "book" group by value(b/"@lang") as lang select lang, count(*), min(b/"year")',
    'b is "book" select value(b/"loan"), value(b/"nothing") order by value(b/"year") desc',
]


@pytest.mark.filterwarnings("ignore::msoc.QueryWarning")
@pytest.mark.parametrize("query", TABLES)
def test_rows_are_those_of_the_command(library, project, printed_rows, query):
    assert list(library.query(query)) == printed_rows(query, project / "examples/library.xml")


@pytest.mark.parametrize(
    "query",
    [
        "leaf(x)",
        "child(x, y)",
        'query q(X) = X subset "book";',
        "leaf(x) select label(x), id(x) order by label(x) desc",
        "child(x, y) where label(x) < label(y) select id(x), id(y)",
    ],
)
def test_indexes_and_slices_are_those_of_a_list(library, query):
    result, generator = library.query(query), random.Random(1)
    rows = [row for row in result]
    assert len(result) == result.count() == len(rows) > 3
    assert [result[index] for index in range(-len(rows), len(rows))] == rows + rows
    assert list(reversed(result)) == rows[::-1]
    for outside in [len(rows), -len(rows) - 1, 10**30]:
        with pytest.raises(IndexError):
            result[outside]

    def cut():
        ends = [generator.choice([None, generator.randint(-40, 40)]) for _ in range(2)]
        return slice(*ends, generator.choice([None, None, 1, 2, -1, -3]))

    for _ in range(100):
        first, second = cut(), cut()
        part, expected = result[first][second], rows[first][second]
        assert (list(part), len(part), bool(part)) == (expected, len(expected), bool(expected))


def test_counts_and_indexes_have_any_size():
    sets = msoc.parse("a^200").query('query q(X) = X subset "a";')
    assert sets.count() == 2**200 and sets[2**199 :].count() == 2**199
    assert sets[2**200 - 1] == sets[-1] != sets[-2]
    with pytest.raises(OverflowError, match="count"):
        len(sets)
    nodes = 10**18
    triples = msoc.parse(f"a^{nodes}").query("x < y and y < z")
    assert triples.count() == math.comb(nodes, 3)
    assert [node.id for node in triples[-1]] == [nodes - 3, nodes - 2, nodes - 1]
    assert [node.id for node in triples[math.comb(nodes - 1, 2)]] == [1, 2, 3]
    assert [row.z.id for row in itertools.islice(triples, 3)] == [2, 3, 4]


def test_a_sample_follows_its_seed_and_reaches_every_row(library):
    for result in [library.query("leaf(x)"), library.query("leaf(x)")[3:9]]:
        drawn = list(result.sample(500, seed=1))
        assert drawn == result.sample(500, seed=1) != result.sample(500, seed=2)
        assert len(drawn) == 500 and set(drawn) == set(result)
        assert result.sample(500, seed=1)[100:110] == drawn[100:110]
    assert not library.query("leaf(x) and root(x)").sample(3)


def test_cells_keep_their_type_and_their_digits():
    forest = msoc.parse('[1, 0.10, 123456789012345678901234567890, "1", true, null, Infinity]')
    cells = [row[0] for row in forest.query("leaf(x) select value(x)")]
    expected = [1, Decimal("0.10"), 123456789012345678901234567890, "1", True, None, math.inf]
    assert cells == expected and list(map(type, cells)) == list(map(type, expected))


def test_a_row_is_a_named_tuple_whatever_its_columns_are_called(library):
    row = library.query("root(x) select label(x) as class, id(x) as number")[0]
    assert (row._0, row.number) == row == pickle.loads(pickle.dumps(row))
    assert row._asdict() == {"class": "library", "number": 0}


def test_nodes_are_those_of_element_tree(library, project):
    root = ElementTree.parse(project / "examples/library.xml").getroot()
    pairs = list(zip(library.xpath("//*"), root.iter(), strict=True))
    for (node,), element in pairs:
        attributes = [("@" + name, value) for name, value in element.attrib.items()]
        children = [(child.tag, "" if len(child) else child.text or "") for child in element]
        assert [(child.label, child.value) for child in node.children] == attributes + children
        assert all(child.parent == node < child for child in node.children)
        assert node.text == "".join(element.itertext())
        assert library.xpath(node.path) == [(node,)]
        assert ElementTree.fromstring(node.tree).attrib == element.attrib
    assert [node.parent for node in library.roots()] == [None]


def test_each_dialect_has_a_method(project, library):
    assert library.xpath("count(//book)") == [(4,)]
    assert library.xpath("count(//book) > 4")[0].result is False
    assert library.xpath("string(count(//book))") == [("4",)]
    assert library.xpath("1 div 0") == [(math.inf,)]
    assert [row.x.value for row in msoc.parse('{"a": [1, 5]}').jsonpath("$.a[?@ > 2]")] == ["5"]
    assert [row.x.id for row in msoc.parse("[5, 6]").jsonpath("$[::-1, 1]")] == [2, 1, 2]
    phrases = msoc.open(project / "examples/phrases.mrg").tregex("NP < NN=noun")
    assert [(row.x.text, row.noun.value) for row in phrases] == [
        ("the cat", "cat"),
        ("a red mat", "mat"),
    ]


def test_a_preview_is_short_and_shows_text_as_text():
    forest = msoc.parse('a="<b>$x$\\u{1b}[2J"^1000000000000')
    result = forest.query("leaf(x) select value(x)")
    page = ElementTree.fromstring(result._repr_html_())
    assert ["".join(cell.itertext()) for cell in page.iter("td")] == [r"<b>$x$\x1b[2J"] * 10
    assert "\x1b" not in repr(result)
    assert repr(forest.query("leaf(x)")).endswith("(10 of 1,000,000,000,000 rows)")
