"""Random Tregex patterns on random sentences, against a matcher that tries every node."""

import itertools
import json
import random
import re
from collections import Counter

TAGS = ["NP", "NP-SBJ", "VP", "PP", "NN", "CC", "IN", "VB", "CONJP", ",", "AUX"]
WORDS = ["a", "b", "NP", r"a\/b", "a/b", r"\*", "*", r"a\b"]
# Of Collins's rules, those that these tags can meet: where each search starts, and what it finds.
HEADS = {
    "NP": ([(-1, "NN"), (1, "NP")], -1),
    "VP": ([(1, "VB"), (1, "AUX"), (1, "VP"), (1, "NN"), (1, "NP")], 1),
    "PP": ([(-1, "IN")], -1),
    "CONJP": ([(-1, "CC"), (-1, "IN")], -1),
}


class Node:
    def __init__(self, rng, ids, parent, is_word=False, has_id=True):
        self.parent, self.children = parent, []
        self.id = next(ids) if has_id else parent.id
        self.written = rng.choice(WORDS if is_word else TAGS)
        self.label = re.sub(r"\\([/*])", r"\1", self.written)
        is_tag = self.label == "," or len(self.above()) > 2
        size = 0 if is_word or is_tag else rng.choice([0, 1, 2, 3, 3])
        for _ in range(size):
            self.children.append(Node(rng, ids, self, size > 1 and rng.random() < 0.1))
        if not is_word and not size:
            self.children = [Node(rng, ids, self, True, False)]

    def __str__(self):
        inside = " ".join(map(str, self.children))
        return f"({self.written} {inside})" if inside else self.written

    def above(self):
        return [self.parent, *self.parent.above()] if self.parent else []

    def below(self):
        return [node for child in self.children for node in [child, *child.below()]]

    def sentence(self):
        top = [self, *self.above()][-1]
        return [top, *top.below()]

    def leaves(self):
        return [node for node in [self, *self.below()] if not node.children]

    def span(self):
        words = self.sentence()[0].leaves()
        return words.index(self.leaves()[0]), words.index(self.leaves()[-1]) + 1

    def later_sisters(self):
        sisters = self.parent.children if self.parent else [self]
        return sisters[sisters.index(self) + 1 :]

    def head(self):
        category, children = self.label.split("-")[0], self.children
        if category not in HEADS or not children:
            return children[:1]
        searches, default = HEADS[category]
        found = [
            child
            for way, wanted in searches
            for child in children[::way]
            if child.children and child.label.split("-")[0] == wanted
        ]
        if not found:
            return children[::default][:1]
        at = children.index(found[0])
        is_joined = at > 1 and children[at - 1].label in ("CC", "CONJP")
        return [children[at - 2 if is_joined and children[at - 2].label != "," else at]]


def chain(step, goes_on=lambda _: True):
    def reached(node):
        return [end for one in step(node) for end in [one, *(reached(one) if goes_on(one) else [])]]

    return reached


def only_child(node):
    return node.children if len(node.children) == 1 else []


def starting_next(node):
    return [other for other in node.sentence() if other.span()[0] == node.span()[1]]


def is_phrase(node):
    return node.label in ("NP", "VP")


FORWARDS = {
    ("<", ">"): lambda node: node.children,
    ("<<", ">>"): Node.below,
    ("<,", ">,"): lambda node: node.children[:1],
    ("<-", ">`"): lambda node: node.children[-1:],
    ("<2", ">2"): lambda node: node.children[1:2],
    ("<-2", ">-2"): lambda node: node.children[-2:-1],
    ("<:", ">:"): only_child,
    ("<<,", ">>,"): chain(lambda node: node.children[:1]),
    ("<<-", ">>-"): chain(lambda node: node.children[-1:]),
    ("<<:", ">>:"): chain(only_child),
    ("<#", ">#"): Node.head,
    ("<<#", ">>#"): chain(Node.head),
    ("<+(NP|VP)", ">+(NP|VP)"): chain(lambda node: node.children, is_phrase),
    (".+(NP|VP)", ",+(NP|VP)"): chain(starting_next, is_phrase),
    ("<+[NP|VP]", ">+/^[NV]P$/"): chain(lambda node: node.children, is_phrase),
    ("<+!/^[NV]P$/", ">+[!NP|VP]"): chain(lambda node: node.children, lambda n: not is_phrase(n)),
    (":",): Node.sentence,
    (".", ","): starting_next,
    ("..", ",,"): lambda node: [one for one in node.sentence() if one.span()[0] >= node.span()[1]],
    ("$++", "$--"): Node.later_sisters,
    ("$.", "$,"): lambda node: node.later_sisters()[:1],
    ("$",): lambda node: (
        [one for one in node.parent.children if one != node] if node.parent else []
    ),
    ("==",): lambda node: [node],
    ("<=",): lambda node: [node, *node.children],
    ("<<<",): lambda node: node.children and node.leaves(),
    ("<<<2",): lambda node: node.children and node.leaves()[1:2],
    ("<<<-1",): lambda node: node.children and node.leaves()[-1:],
}
DESCRIPTIONS = {
    "NP": "NP$",
    "VP|PP": "(VP|PP)$",
    "@NP": "NP",
    "@/P$/": "[^-]*P(-|$)",
    "/^N/": "N",
    "a": "a$",
    "__": "",
    "!/^[NV]/": "[^NV]",
    "*": r"\*$",
    r"/^a\/b$/": "a/b$",
    "/^.{3,4}$/": ".{3,4}$",
    r"/\\/": r".*\\",
}
# Descriptions with a variable group, each with a regex whose first group is the variable's text.
GROUPS = {
    "/^(.)/#1": "(.)",
    "/(.)(.)$/#2": ".*.(.)$",
    "@/(.)P$/#1": "[^-]*(.)P(-|$)",
    "/^[NV]/#0": "([NV])",
    "NP|VP#1": "(NP|VP)$",
    "__#1": "(.*)",
}


class Patterns:
    """Each part is its text, and a function from a node and the names so far to each match's."""

    def __init__(self, seed):
        self.rng, self.names = random.Random(seed), []
        self.groups = self.rng.choice([0, 0, 0.7])

    def whole(self):
        """One pattern, or two with a bar between, without brackets around either."""
        parts = [self.node(2, [], True) for _ in range(self.rng.choice([1, 1, 2]))]
        text = " | ".join(text[1:-1] for text, _ in parts)
        return text, lambda node: [names for _, part in parts for names in part(node, {})]

    def node(self, depth, known, may_name):
        rng = self.rng
        text = rng.choice(list(DESCRIPTIONS))
        fits = lambda node, _, regex=DESCRIPTIONS[text]: re.match(regex, node.label)  # noqa: E731
        name, group = None, None
        if rng.random() < self.groups and "%unsure" not in known:
            text, group = rng.choice(list(GROUPS.items()))
            text += "%c"
            known.append("%c")

            def fits(node, names):
                found = re.match(group, node.label)
                return found and names.get("%c", found[1]) == found[1]

        nodes = [one for one in known if one[0] != "%"]
        if nodes and not group and rng.random() < 0.3:
            other, sign = rng.choice(nodes), rng.choice(["=", "=", "~"])
            text, field = sign + other, id if sign == "=" else lambda node: node.label
            fits = lambda node, names: field(node) == field(names[other])  # noqa: E731
        elif may_name and len(self.names) < 2 and rng.random() < 0.4:
            name = "mn"[len(self.names)]
            self.names.append(name)
            known.append(name)
            text += f"={name}"
        parts = [
            self.condition(depth - 1, known, may_name) for _ in range(rng.randint(depth > 1, depth))
        ]

        def matches(node, names):
            found = [names | ({name: node} if name else {})] if fits(node, names) else []
            if found and group:
                found[0]["%c"] = re.match(group, node.label)[1]
            for _, part in parts:
                found = [more for names in found for more in part(node, names)]
            return found

        return f"({' '.join([text, *(part[0] for part in parts)])})", matches

    def condition(self, depth, known, may_name):
        choice = self.rng.choice(["!", "?", "|", *"....."])
        if choice == ".":
            return self.related(depth, known, may_name)
        first, second = list(known), list(known)
        text, one = self.related(depth, first, may_name and choice != "!")
        if choice == "!":
            return f"!{text}", lambda node, names: [] if one(node, names) else [names]
        if choice == "|":
            other_text, other = self.related(depth, second, may_name)
        if "%c" not in known and "%c" in first + second or "%unsure" in first + second:
            known.append("%unsure")
        if choice == "?":
            return f"?{text}", lambda node, names: one(node, names) or [names]
        return f"[{text} | {other_text}]", lambda node, names: one(node, names) + other(node, names)

    def related(self, depth, known, may_name):
        signs, forwards = self.rng.choice(list(FORWARDS.items()))
        sign = self.rng.choice(signs)
        text, matches = self.node(depth, known, may_name)

        def holds(node, names):
            backwards = (one for one in node.sentence() if node in forwards(one))
            ends = forwards(node) if sign == signs[0] else backwards
            return [more for end in ends for more in matches(end, names)]

        return f"{sign} {text}", holds


def test_random_patterns_match_what_trying_every_node_matches(msoc, seeds, tmp_path):
    file, matching = tmp_path / "sentences.mrg", 0
    for seed in seeds(120):
        patterns, ids = Patterns(seed), itertools.count()
        sentences = [Node(patterns.rng, ids, None) for _ in range(10)]
        file.write_text("\n".join(map(str, sentences)))
        pattern, matches = patterns.whole()
        matched = {
            (node, *map(names.get, patterns.names))
            for sentence in sentences
            for node in sentence.sentence()
            for names in matches(node)
        }
        # A word has its tag's id, but is a match of its own.
        expected = Counter(tuple(node and node.id for node in match) for match in matched)
        rows = json.loads(msoc.run("run", "--tregex", pattern, file, "--format", "json"))
        found = [tuple(node_id(row[name]) for name in ["x", *patterns.names]) for row in rows]
        assert Counter(found) == expected, f"{seed}: {pattern}"
        matching += bool(expected)
    assert matching > len(seeds(120)) / 3


def test_every_phrase_has_the_head_that_the_rules_give(msoc, tmp_path):
    file, rng, ids = tmp_path / "sentences.mrg", random.Random(0), itertools.count()
    sentences = [Node(rng, ids, None) for _ in range(3000)]
    file.write_text("\n".join(map(str, sentences)))
    nodes = [node for sentence in sentences for node in sentence.sentence()]
    expected = {(node.id, head.id) for node in nodes for head in node.head()}
    rows = msoc.rows("--tregex", "__ <# __=head", file)
    assert {tuple(map(node_id, row)) for row in rows} == expected


def node_id(cell):
    """A name that may be left out is a set."""
    cell = next(iter(cell), None) if isinstance(cell, list) else cell
    return cell["id"] if isinstance(cell, dict) else cell
