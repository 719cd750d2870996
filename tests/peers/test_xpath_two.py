"""What XPath takes from version 2.0, at random, against Saxon."""

import json
import random

import pytest
from saxonche import PySaxonProcessor

NODES = ["a", "b", "*", ".//a", "*:a", "@*:k", "b/text()", "(* except a)", "(.//* intersect */*)"]
NUMBERS = [".//@n", "*/@n", "(.//@n, 4)", "distinct-values(.//@n)"]
PATTERNS = [
    "'^a'",
    "'b$'",
    r"'\w\s'",
    "'[a-c-[b]]+'",
    "'A.', 'i'",
    "'a b', 'x'",
    "'.', 'q'",
    r"'\c\C'",
]
REPLACEMENTS = ["'a', 'x'", "'(a)(b?)', '$2$1'", r"'\s+', '\$'", "'B', '', 'i'"]
FORMS = {
    "nodes": ["{leaf}", "({nodes} except {nodes})", "({nodes} intersect {nodes})", "{leaf}[{test}]"]
    + ["(if ({test}) then {nodes} else ())", "(if ({test}) then {nodes} else {nodes})"],
    "text": ["string(.)", "string(@k)", "upper-case({text})", "lower-case({text})", "$v"]
    + ["replace({text}, {replacement})", "string-join({nodes}, '|')"]
    + ["string-join(distinct-values({nodes}), '|')", "string-join(({text}, {nodes}), ',')"]
    + ["(if ({test}) then {text} else {text})"],
    "number": ["count({nodes})", "abs({number} - 3)", "count(distinct-values({nodes}))"]
    + ["max(({numbers}, -9))", "min(({numbers}, 9))", "avg(({numbers}, 1))"]
    + ["(if ({test}) then {number} else 2)"],
    "test": ["exists({nodes})", "empty({nodes})", "matches({text}, {pattern})", "{number} > 1"]
    + ["ends-with({text}, 'b')", "ends-with({text}, {text})", "{nodes} = ('a', 'ab', $v)"]
    + ["{text} != ('a', 'b')", "max({numbers}) > 2", "{number} = (1, 2)"],
}
VALUE = "a'\" {b}\\"


class Parts(dict):
    """Each key gives a random expression of that kind."""

    def __init__(self, draw, depth):
        self.draw, self.depth = draw, depth

    def __missing__(self, kind):
        plain = {
            "leaf": NODES,
            "numbers": NUMBERS,
            "pattern": PATTERNS,
            "replacement": REPLACEMENTS,
        }
        forms = plain.get(kind) or FORMS[kind][: 1 if self.depth <= 0 else None]
        return self.draw.choice(forms).format_map(Parts(self.draw, self.depth - 1))


def element(draw, depth):
    name = draw.choice(["a", "a", "b", "p:a"])
    attributes = f' n="{draw.randrange(-3, 6)}"' + draw.choice(["", ' k="aB"', ' p:k="ab"'])
    pieces = ["a", "ab", "B c", "a_.b", "é"]
    content = "".join(
        element(draw, depth - 1) if depth and draw.random() < 0.7 else draw.choice(pieces)
        for _ in range(draw.randrange(4))
    )
    return f"<{name}{attributes}>{content}</{name}>"


def test_random_expressions_give_the_results_of_saxon(msoc, seeds, tmp_path):
    saxon, file = PySaxonProcessor(license=False), tmp_path / "random.xml"
    for seed in seeds(200):
        draw = random.Random(seed)
        file.write_text(f'<r xmlns:p="u">{"".join(element(draw, 2) for _ in range(4))}</r>')
        kind = draw.choice(list(FORMS))
        text = Parts(draw, 3)[kind]
        xpath = {"nodes": f"count(//*[{text}])", "test": f"sum(//*[{text}]/@n)"}.get(kind, text)
        if kind in ("text", "number"):
            xpath = text.replace("string(.)", "string(/r/*[1])")
        processor = saxon.new_xpath_processor()
        processor.set_context(file_name=str(file))
        theirs = processor.evaluate_single(
            f"let $v := '{VALUE.replace(chr(39), 2 * chr(39))}' return string({xpath})"
        )
        printed = msoc.run("run", "--xpath", xpath, file, "--arg", "v", VALUE, "--format", "json")
        ours = json.loads(printed)[0]["result"]
        expected = theirs.string_value if theirs else ""
        assert ours == (expected if kind == "text" else pytest.approx(float(expected))), (
            seed,
            xpath,
        )
