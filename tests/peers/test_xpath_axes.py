"""XPaths on axes that are long enough for indexes, summaries and far positions, against libxml2."""

import random

from lxml import etree

from test_xpath import AXES, COMPARISONS, TEXTS, key, number_nodes


def test_long_axes_give_what_libxml2_gives(msoc, seeds, tmp_path):
    rng, file, selecting = random.Random(1), tmp_path / "long.xml", 0

    def record(number, content=""):
        fields = "".join(f"<n>{rng.choice([*TEXTS, rng.randrange(300)])}</n>" for _ in range(2))
        fields += f"<v>{rng.randrange(-20, 99) / 10}</v>" + rng.choice(["", "<x/>"])
        references = f"i{rng.randrange(500)} i{rng.randrange(500)}"
        return f'<s xml:id="i{number}" ref="{references}">{fields}{content}</s>'

    deep = ""
    for number in range(120):
        deep = record(number, deep)
    records = [record(number) for number in range(120, 280)]
    file.write_text(f"<r>{''.join(records[:80])}{deep}{''.join(records[80:])}</r>")
    tree = etree.parse(file)
    ids, _ = number_nodes(tree, 0)
    for seed in seeds(80):
        rng = random.Random(seed)
        axis = rng.choice([axis for axis in AXES if axis not in ("self", "parent", "attribute")])
        step, far = f"{axis}::s", rng.choice([18, 40, 101, 110])
        sign = rng.choice(COMPARISONS)
        position = rng.choice([far, f"last() - {far}", f"position() {sign} {far}"])
        xpath = rng.choice(
            [
                f"//s[x]/{step}[{position}]",
                f"//s[x]/{step}[{position}][{rng.choice(['1', 'last()', 'x'])}]/v",
                f"//s[x]/{axis}::{rng.choice(['*', 'text()'])}[{position}]",
                f"(//s[x]/{step}[{position}])[3]",
                f"//s[{step}[{far}]/v {sign} v]",
                f"//s[count({step}[{position}]) {sign} v * 10]",
                f"//s[n {sign} {step}/n]",
                f"//s[{step}/v {sign} {rng.choice(['v + 1', '//s[x]/n', 'following::n'])}]",
                f"//s[sum({step}/v) {sign} v * 30]",
                f"//s[id(@ref)/n {sign} n]",
            ]
        )
        expected = sorted({ids[key(found)] for found in tree.xpath(xpath)})
        found = msoc.run("run", "--xpath", xpath, "--show", "id", file).split()
        assert list(map(int, found)) == expected, f"{seed}: {xpath}"
        selecting += bool(expected)
    assert selecting > len(seeds(80)) / 2
