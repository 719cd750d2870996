"""Subtrees and edits of random documents with namespaces, against the names that lxml gives."""

import random
import subprocess

from lxml import etree


def element(chance, depth, prefixes):
    declared = [prefix for prefix in "pq" if chance.random() < 0.3]
    attributes = [f'xmlns:{prefix}="urn:{prefix}{chance.randrange(2)}"' for prefix in declared]
    prefixes = prefixes + [f"{prefix}:" for prefix in declared]
    if chance.random() < 0.3:
        attributes.append(f'xmlns="{chance.choice(["", "urn:d", "urn:e"])}"')
    if chance.random() < 0.4:
        attributes.append(f'{chance.choice(prefixes)}k="v"')
    if chance.random() < 0.5:
        attributes.append('mark=""')
    name = chance.choice(prefixes) + chance.choice("ab")
    count = chance.randint(1, 3) if depth else 0
    children = "".join(element(chance, chance.randrange(depth), prefixes) for _ in range(count))
    return f"<{name} {' '.join(attributes)}>{children}</{name}>"


def documents(seeds, tmp_path):
    for seed in seeds(30):
        file = tmp_path / f"{seed}.xml"
        file.write_text(f"<r>{element(random.Random(seed), 6, [''])}</r>")
        yield file, etree.parse(file).getroot()


def names(elements):
    return [(one.tag, dict(one.attrib)) for one in elements]


def test_subtrees(msoc, seeds, tmp_path):
    for file, root in documents(seeds, tmp_path):
        rows = msoc.rows("-e", 'kind(x) == "element" select tree(x)', file)
        found = [names(etree.fromstring(tree).iter()) for (tree,) in rows]
        assert found == [names(one.iter()) for one in root.iter()]


def test_unwrapping(msoc, seeds, tmp_path):
    for file, root in documents(seeds, tmp_path):
        printed = msoc.run("edit", "-e", 'some(x/"@mark")', file, "--unwrap")
        kept = [one for one in root.iter() if "mark" not in one.attrib]
        assert names(etree.fromstring(printed).iter()) == names(kept)


def test_an_edit_is_refused_just_if_a_prefix_is_undeclared(msoc, seeds, tmp_path):
    for file, root in documents(seeds, tmp_path):
        query = 'some(x/"@mark") and some(x/"@p:k" | x/"@q:k")'
        targets = root.xpath("//*[@mark][@*[name() = 'p:k' or name() = 'q:k']]")
        try:
            etree.fromstring(msoc.run("edit", "-e", query, file, "--rename", "p:c"))
            is_accepted = True
        except subprocess.CalledProcessError:
            is_accepted = False
        assert is_accepted == all("p" in one.nsmap for one in targets)
