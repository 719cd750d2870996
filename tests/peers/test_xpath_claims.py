"""Random claims about XPaths that select text and the document node, against libxml2."""

import collections
import functools
import itertools
import json
import random
import subprocess

from lxml import etree

AXES = """child child descendant descendant-or-self self parent parent ancestor ancestor-or-self
    following-sibling preceding-sibling following""".split()
FILTERS = """1 last() text() not(*) not(..) .. not(node()) a @p self::text() self::* .='x'
    count(node())=1""".split()


class Document:
    """XPath's nodes, numbered in document order.

    lxml cannot return the document node, so each node is a path to it, and libxml2 is only asked
    whether a set has that node.
    """

    def __init__(self, text):
        self.tree, self.paths = etree.XML(text).getroottree(), []
        self.visit("/self::node()")
        self.nodes = frozenset(range(len(self.paths)))
        self.select = functools.cache(self.select)

    def visit(self, path):
        self.paths.append(path)
        for step in ["@*", "node()"]:
            for index in range(int(self.tree.xpath(f"count({path}/{step})"))):
                self.visit(f"{path}/{step}[{index + 1}]")

    def select(self, xpath, start=None):
        xpath = f"({xpath})" if start is None else f"{self.paths[start]}/{xpath}"
        size = self.tree.xpath(f"count({xpath})")
        has = [self.tree.xpath(f"count({xpath} | {path})") == size for path in self.paths]
        return frozenset(itertools.compress(itertools.count(), has))


def element(rng, depth):
    name, attribute = rng.choice("aab"), rng.choice(["", "", ' p="x"'])
    content = "".join(
        rng.choices([element(rng, depth + 1), rng.choice("xy"), "<!--x-->"], [5, 5, 1])[0]
        for _ in range(rng.choice([0, 1, 1, 2, 3]) if depth < 3 else 0)
    )
    return f"<{name}{attribute}>{content}</{name}>"


class Claims:
    """Each part is a pair: its text, and its value as a function of a document."""

    def __init__(self, seed):
        self.rng = random.Random(seed)

    def step(self):
        rng = self.rng
        if rng.random() < 0.15:
            return rng.choice(["..", "..", "@p"])
        test = rng.choice(["node()", "node()", "text()", "text()", "*", "a"])
        return f"{rng.choice(AXES)}::{test}" + rng.choice(["", "", f"[{rng.choice(FILTERS)}]"])

    def relation(self):
        path = "/".join(self.step() for _ in range(self.rng.choice([1, 1, 2])))
        return f'xpath"{path}"', lambda document, start: document.select(path, start)

    def literal(self):
        start = self.rng.choice(["/", "/*", "//a", "//*", "//text()", "//node()", "//a/text()"])
        longer = f"{start.rstrip('/')}/{self.step()}"
        path = self.rng.choice([start, longer, longer, f"{longer} | /"])
        return f'xpath"{path}"', lambda document: document.select(path)

    def set(self):
        (one, first), (other, second) = self.literal(), self.literal()
        relation, leads = self.relation()
        return self.rng.choice(
            [(one, first)] * 5
            + [
                (f"({one} | {other})", lambda d: first(d) | second(d)),
                (f"({one} & {other})", lambda d: first(d) & second(d)),
                (f"(_ - {one})", lambda d: d.nodes - first(d)),
                (f"{relation}({one})", lambda d: {n for at in first(d) for n in leads(d, at)}),
                (f"{{ z : some({relation}(z)) }}", lambda d: {n for n in d.nodes if leads(d, n)}),
            ]
        )

    def claim(self):
        """Its variables, its formula, and whether it holds of a document and some nodes."""
        (s, one), (t, other) = self.set(), self.set()
        (r, leads), (q, follows) = self.relation(), self.relation()
        size = self.rng.choice([1, 2])
        return self.rng.choice(
            [
                ("", f"{s} == {t}", lambda d: one(d) == other(d)),
                ("", f"{s} subset {t}", lambda d: one(d) <= other(d)),
                ("", f"none({s} & {t})", lambda d: not one(d) & other(d)),
                ("", f"apart({s}, {t})", lambda d: not one(d) & other(d)),
                ("", f"some({s}) -> some({t} - {s})", lambda d: not one(d) or other(d) - one(d)),
                ("", f"count({s} & {t}) < {size}", lambda d: len(one(d) & other(d)) < size),
                ("", f"count({s} | {t}) >= {size}", lambda d: len(one(d) | other(d)) >= size),
                ("", f"forall x in {s}: not x in {t}", lambda d: not one(d) & other(d)),
                ("", f"exists X: X == {s} and X subset {t}", lambda d: one(d) <= other(d)),
                ("x", f"x in {s} -> x in {t}", lambda d, x: x not in one(d) or x in other(d)),
                ("x", f"x in {s} -> none({r}(x))", lambda d, x: not (x in one(d) and leads(d, x))),
                ("x", f"not {r}(x, x)", lambda d, x: x not in leads(d, x)),
                ("x, y", f"{r}(x, y) -> x < y", lambda d, x, y: y not in leads(d, x) or x < y),
                (
                    "x, y",
                    f"{r}(x, y) -> not {q}(y, x)",
                    lambda d, x, y: not (y in leads(d, x) and x in follows(d, y)),
                ),
            ]
        )


def test_random_claims_hold_or_fail_as_in_libxml2(msoc, seeds):
    rng, verdicts = random.Random(0), collections.Counter()
    texts = [rng.choice(["", "", "<!--x-->"]) + element(rng, 0) for _ in range(40)]
    documents = [Document(text) for text in texts]
    for seed in seeds(150):
        variables, formula, holds = Claims(seed).claim()
        names = variables.replace(",", "").split()
        source = f"pred apart(A, B) = none(A & B); claim c({variables}) = {formula};"
        try:
            printed = msoc.run("check", "-e", source, "--message-format", "json")
        except subprocess.CalledProcessError as failed:
            printed = failed.stdout
        report = json.loads(printed.splitlines()[-1])
        verdicts[report.get("verdict")] += 1
        if report.get("verdict") == "refuted":
            example = report["example"]
            nodes = [example["assignment"][name] for name in names]
            assert not holds(Document(example["xml"]), *nodes), f"{seed}: {formula}"
            continue
        assert report.get("verdict") == "proved", f"{seed}: {formula}"
        for text, document in zip(texts, documents, strict=True):
            for nodes in itertools.product(document.nodes, repeat=len(names)):
                assert holds(document, *nodes), f"{seed}: {formula} on {text}"
    print(verdicts)
    assert min(verdicts["proved"], verdicts["refuted"]) > len(seeds(150)) / 5
