"""Random XPaths on random documents, against libxml2, and counterexamples against xmllint."""

import json
import math
import random
import subprocess

import pytest
from lxml import etree

AXES = """child descendant descendant-or-self self parent ancestor ancestor-or-self
    following-sibling preceding-sibling following preceding attribute""".split()
TEXTS = ["1", "2", "12", "0.1", "x", "xy", "y", " 1 ", "-2", "+1", "é x"]
COMPARISONS = ["=", "=", "!=", "<", "<=", ">", ">="]
DOCUMENTS = 12


def element(rng, depth):
    name = rng.choice("aabbc")
    names = rng.sample(["p", "q", "xml:lang"], rng.choice([0, 0, 1, 1, 2]))
    attributes = "".join(f' {name}="{rng.choice([*TEXTS, ""])}"' for name in names)
    content = ""
    for _ in range(rng.choice([0, 1, 1, 2, 3, 4]) if depth < 4 else 0):
        content += rng.choices(
            [element(rng, depth + 1), rng.choice(TEXTS), "<!--x-->", "<?p 1?>"], [10, 8, 1, 1]
        )[0]
    return f"<{name}{attributes}>{content}</{name}>"


class Queries:
    def __init__(self, seed):
        self.rng = random.Random(seed)

    def pick(self, *choices):
        return self.rng.choice(choices)()

    def step(self, depth):
        rng = self.rng
        if rng.random() < 0.1:
            return rng.choice([".", ".."])
        axis = rng.choice([*AXES, "", "", "", "", "attribute"])
        tests = ["a", "b", "*", "*", "node()", "text()", "c"]
        tests += [rng.choice(["comment()", "processing-instruction()", "a", "*"])]
        test = rng.choice(["p", "q", "*", "node()"] if axis == "attribute" else tests)
        filters = rng.choice([0, 0, 1, 1, 2]) if depth > 0 else 0
        filters = "".join(f"[{self.filter(depth - 1)}]" for _ in range(filters))
        return (axis and f"{axis}::") + test + filters

    def path(self, depth):
        path = self.rng.choice(["", "", "", "", "", "//", "/"]) + self.step(depth)
        while self.rng.random() < 0.3:
            path += self.rng.choice(["/", "/", "//"]) + self.step(depth)
        return path

    def nodes(self, depth):
        if depth <= 0 or self.rng.random() < 0.8:
            return self.path(depth)
        return self.pick(
            lambda: f"({self.path(depth - 1)} | {self.path(depth - 1)})",
            lambda: f"({self.nodes(depth - 1)})[{self.filter(depth - 1)}]",
            lambda: f"({self.nodes(depth - 1)})/{self.step(depth - 1)}",
        )

    def filter(self, depth):
        return self.pick(
            lambda: self.rng.choice(["1", "1", "2", "3", "last()", "last() - 1"]),
            lambda: f"position() {self.rng.choice(COMPARISONS)} {self.number(0)}",
            lambda: self.rng.choice(["position() mod 2 = 1", self.number(depth)]),
            *[lambda: self.boolean(depth)] * 5,
        )

    def constant(self):
        return self.rng.choice([f"'{self.rng.choice([*TEXTS, '', 'a'])}'", "1", "2", "0.1"])

    def boolean(self, depth):
        comparison = self.rng.choice(COMPARISONS)
        simple = [
            lambda: self.nodes(depth),
            lambda: f"{self.nodes(depth)} {comparison} {self.constant()}",
            lambda: f"{self.any(depth)} {comparison} {self.any(depth)}",
            lambda: (
                self.rng.choice(["contains", "starts-with"])
                + f"({self.text(depth)}, {self.text(0)})"
            ),
        ]
        compound = [
            lambda: f"not({self.any(depth - 1)})",
            lambda: f"({self.boolean(depth - 1)} {self.rng.choice(['and', 'or'])} {self.any(0)})",
            lambda: f"lang({self.text(0)})",
        ]
        return self.pick(*simple, *simple, *(compound if depth >= 0 else []))

    def number(self, depth):
        simple = [
            lambda: self.rng.choice(["0", "1", "2", "3", "1.5"]),
            lambda: self.rng.choice(["position()", "last()"]),
            lambda: f"count({self.nodes(depth - 1)})",
        ]
        sign = self.rng.choice(["+", "-", "*", "div", "mod"])
        function = self.rng.choice(["floor", "ceiling", "round", "number", "-"])
        compound = [
            lambda: f"({self.any(depth - 1)} {sign} {self.any(depth - 1)})",
            lambda: f"{function}({self.any(depth - 1)})",
            lambda: f"sum({self.nodes(depth - 1)})",
            lambda: f"string-length({self.text(depth - 1)})",
        ]
        return self.pick(*simple, *(compound if depth > 0 else []))

    # libxml2 spells a fraction with fewer digits than the standard, so no text is made of one.
    def text(self, depth):
        function = self.rng.choice(["string", "name", "local-name", "normalize-space"])
        simple = [
            self.constant,
            lambda: self.nodes(depth - 1),
            lambda: f"{function}({self.rng.choice(['', self.nodes(depth - 1)])})",
        ]
        pair = self.rng.choice(["concat", "substring-before", "substring-after"])
        compound = [
            lambda: f"{pair}({self.text(depth - 1)}, {self.text(depth - 1)})",
            lambda: f"substring({self.text(depth - 1)}, {self.number(0)}, {self.number(0)})",
            lambda: f"translate({self.text(depth - 1)}, 'x1x', 'é')",
            lambda: f"string(boolean({self.nodes(0)}))",
        ]
        return self.pick(*simple, *(compound if depth > 0 else []))

    def any(self, depth):
        if depth < 0:
            return self.rng.choice([self.constant(), "@p", ".", "a"])
        return self.pick(
            lambda: self.nodes(depth - 1),
            lambda: self.number(depth),
            lambda: self.text(depth),
            lambda: f"({self.boolean(depth - 2)})",
        )


def number_nodes(tree, first):
    """msoc's id of each node, by its key, and the next id."""
    ids, root = {}, tree.getroot()

    def visit(node):
        nonlocal first
        ids[node], first = first, first + 1
        own = [(node, name) for name in node.attrib] if isinstance(node.tag, str) else []
        own += [(node, "#text")] if len(node) and node.text else []
        ids[node, "#text"] = ids[node]
        for key in own:
            ids[key], first = first, first + 1
        for child in node:
            visit(child)
            if child.tail:
                ids[child, "#tail"], first = first, first + 1

    for top in [*reversed(list(root.itersiblings(preceding=True))), root, *root.itersiblings()]:
        visit(top)
    return ids, first


def key(found):
    if not isinstance(found, str):
        return found
    return found.getparent(), found.attrname or ("#text" if found.is_text else "#tail")


def corpus(seed, folder):
    rng, trees, files, first = random.Random(seed), [], [], 0
    for index in range(DOCUMENTS):
        text = rng.choice(["", "", "<!--1-->"]) + f"<a>{element(rng, 1)}{element(rng, 1)}</a>"
        # libxml2 misses the root on the `preceding` axis if it is the document's first child.
        text = f"<!--1-->{text}<?p x?>" if index == DOCUMENTS - 1 else text
        files.append(folder / f"{index}.xml")
        files[-1].write_text(text)
        tree = etree.parse(files[-1])
        ids, first = number_nodes(tree, first)
        trees.append((tree, ids))
    return trees, files


def test_random_xpaths_select_what_libxml2_selects(msoc, seeds, tmp_path):
    selecting = 0
    for seed in seeds(300):
        if seed % 25 == 0:
            trees, files = corpus(seed, tmp_path)
        queries = Queries(seed)
        xpath = queries.rng.choice(["//" + queries.step(2), "//*/" + queries.step(1)])
        xpath = queries.rng.choice(
            [xpath, f"{xpath}/{queries.step(0)}", f"//*[{queries.filter(2)}]"]
        )
        if seed % 10 == 0:
            xpath = f"({xpath})[{queries.filter(0)}]"
        expected = []
        for tree, ids in trees:
            # lxml leaves the document node out.
            expected += [ids[tree.getroot()]] * tree.xpath(f"boolean(({xpath})[not(..)])")
            expected += [ids[key(found)] for found in tree.xpath(xpath)]
        found = msoc.run("run", "--xpath", xpath, "--keep-all", "--show", "id", *files).split()
        assert list(map(int, found)) == expected, f"{seed}: {xpath}"
        selecting += bool(expected)
    assert selecting > len(seeds(300)) / 2


def test_random_scalars_are_what_libxml2_gives(msoc, seeds, tmp_path):
    trees, files = corpus(1, tmp_path)
    for seed in seeds(60):
        queries = Queries(seed)
        xpath = f"string({queries.text(2)})" if seed % 2 else f"number({queries.number(2)})"
        # At the top, libxml2 has no position, and lxml starts from the root element.
        if "position()" in xpath or "last()" in xpath:
            continue
        found = [str(row[0]) for row in msoc.rows("--xpath", xpath, "--keep-all", *files)]
        style = etree.XML(
            '<stylesheet xmlns="http://www.w3.org/1999/XSL/Transform" version="1.0">'
            '<output method="text" encoding="utf-8"/>'
            '<template match="/"><value-of/></template></stylesheet>'
        )
        style[1][0].set("select", xpath)
        for one, (tree, _) in zip(found, trees, strict=True):
            other = str(etree.XSLT(style)(tree))
            is_close = xpath.startswith("number") and math.isclose(float(one), float(other))
            assert one == other or is_close, f"{seed}: {xpath}"


def test_prefixes_match_by_uri(msoc, tmp_path):
    file = tmp_path / "spaces.xml"
    file.write_text(
        '<r xmlns:p="u" xmlns:q="v"><p:a p:k="1" k="2" q:k="3"/><q:a/><a/>'
        '<a xmlns="u" k="4"><a xmlns=""/><p:a xmlns:p="v"><a/></p:a>'
        '<z:a xmlns:z="u" z:k="5"/></a></r>'
    )
    tree = etree.parse(file)
    for xpath in ["//p:a", "//p:*", "//@p:k", "//@p:*", "//*[namespace-uri() = 'v']", "//@*"]:
        found = msoc.run("run", "--ns", "p=u", "--xpath", f"count({xpath})", file)
        assert int(found) == len(tree.xpath(xpath, namespaces={"p": "u"})), xpath


def declaring_element(rng, depth):
    name = rng.choice("ab")
    prefixes = rng.sample(["", ":m", ":n", ":o"], rng.choice([0, 0, 1, 1, 2, 3]))
    attributes = [
        f' xmlns{prefix}="{rng.choice(["u", "v", "w"] if prefix else ["u", ""])}"'
        for prefix in prefixes
    ]
    attributes.insert(rng.randint(0, len(attributes)), rng.choice(["", ' p="u"', ' p="m"']))
    children = rng.choice([0, 1, 2, 3]) if depth < 3 else 0
    content = "".join(declaring_element(rng, depth + 1) for _ in range(children)) or "v"
    return f"<{name}{''.join(attributes)}>{content}</{name}>"


def namespace_step(rng):
    filters = """name()='m' name()='' local-name()!='xml' .='u' .!='v' 1 2 last() position()>1 ../@p
        .=../@p name()=../@p starts-with(.,'http') string-length()=1 not(.=../../namespace::*)
        parent::*[*] ancestor::*[2] namespace-uri()='' string(.) .=/*/namespace::m""".split()
    test = rng.choice(["*", "*", "*", "node()", "m", "n", "xml", "text()"])
    chosen = rng.sample(filters, rng.choice([0, 1, 1, 2]))
    return f"namespace::{test}" + "".join(f"[{one}]" for one in chosen)


def test_the_namespace_axis_is_that_of_libxml2(msoc, seeds, tmp_path):
    telling = 0
    for seed in seeds(200):
        rng = random.Random(seed)
        if seed % 20 == 0:
            files = [tmp_path / f"{index}.xml" for index in range(4)]
            for file in files:
                file.write_text(declaring_element(rng, 0))
            trees = [etree.parse(file) for file in files]
        step = namespace_step(rng)
        # libxml2 cannot sort namespace nodes, so their elements must come in document order.
        path = rng.choice(["//", "/*/", "/*/*/", "/descendant::*[@p]/", "(//*)[last()]/"]) + step
        xpath = rng.choice(
            [
                path,
                f"count({path})",
                f"count({path})",
                f"string({path})",
                f"name({path})",
                f"{path} = 'v'",
                f"count({path}/..)",
                f"count({path}/ancestor::*[@p])",
                f"count(//*[{step}])",
                f"count(//*[count({step}) > 1])",
                f"count(//*[string({step}) = 'u'])",
                f"count(//*[name({step}) = 'm'])",
                f"count(//*[{step} = @p])",
                f"count(//*[{step} != ../{namespace_step(rng)}])",
            ]
        )
        results = [tree.xpath(xpath) for tree in trees]
        expected = [uri for found in results for _, uri in found] if xpath == path else results
        rows = json.loads(msoc.run("run", "--xpath", xpath, "--format", "json", *files))
        assert [row["result"] for row in rows] == expected, f"{seed}: {xpath}"
        telling += any(expected)
    assert telling > len(seeds(200)) / 3


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("//a[1]", "(//a)[1]"),
        ("//a[b][1]", "//a[1][b]"),
        ("//a[. = 'xy']", "//a[text() = 'xy']"),
        ("//a[@p != '1']", "//a[not(@p = '1')]"),
        ("//a[b = 'x']", "//a[string(b) = 'x']"),
        ("//a[b > 3]", "//a[b >= 4]"),
        ("//*[count(@*) = 3]", "//*[@p and @q]"),
        ("//a[count(@*) > 2]", "//a[false()]"),
        ("//a/node()[1][self::b]", "//a/*[1][self::b]"),
        ("//a/following::b", "//a/following-sibling::*//b"),
        ("//a[node()]", "//a[* or text()]"),
        ("//a[contains(., 'xy')]", "//a[.//text()[contains(., 'xy')]]"),
        ("//a[not(*)][text()[2]]", "//a[false()]"),
    ],
)
def test_xmllint_shows_the_difference_on_a_counterexample(msoc, one, other, tmp_path):
    claim = f'claim same() = xpath"{one}" == xpath"{other}";'
    with pytest.raises(subprocess.CalledProcessError) as refuted:
        msoc.run("check", "-e", claim, "--message-format", "json")
    file = tmp_path / "counterexample.xml"
    file.write_text(json.loads(refuted.value.stdout)["example"]["xml"])
    differ = f"2 * count({one} | {other}) != count({one}) + count({other})"
    shown = subprocess.run(["xmllint", "--xpath", differ, file], capture_output=True, text=True)
    assert (shown.stdout.strip(), shown.stderr) == ("true", "")
