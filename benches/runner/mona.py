"""`msoc check` beside MONA, on families of formulas that grow with a number n.

MONA reads WS2S over the first-child (`.0`), next-sibling (`.1`) encoding of a forest. Phrasing
matters a great deal to it, so each family has the fastest one known, except `a_flat`, whose point
is a bad one.
"""

import re
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from .bench import Bench, Row
from .measure import Failure
from .report import Line, at_least, faster, ratio

AXES = """\
pred descendant(var1 p, var1 q) = p.0 <= q;
pred child(var1 p, var1 q) = p.0 <= q & ~ex1 r: p < r & r.0 <= q;
pred later(var1 p, var1 q) = p < q & ~ex1 r: p <= r & r.0 <= q;
"""


@dataclass(frozen=True)
class Programs:
    mso: str
    mona: str


def numbered(prefix: str, n: int) -> list[str]:
    return [f"{prefix}{i}" for i in range(1, n + 1)]


def translated(formula: str) -> str:
    """MONA's spelling of a first-order formula of ours. A label is a set, named in capitals."""
    for ours, theirs in {"exists": "ex1", "forall": "all1", " and ": " & ", "->": "=>"}.items():
        formula = formula.replace(ours, theirs)
    return re.sub(r'is "(\w+)"', lambda label: f"in {label[1].upper()}", formula)


def partition(sets: list[str]) -> str:
    """Says that the sets partition `N`. Halving keeps MONA's automata small."""

    def disjoint(part: list[str]) -> list[str]:
        left, right = part[: len(part) // 2], part[len(part) // 2 :]
        apart = f"empty(({' union '.join(left)}) inter ({' union '.join(right)}))"
        return [*disjoint(left), *disjoint(right), apart] if left else []

    return "(" + " & ".join([*disjoint(sets), f"N = {' union '.join(sets)}"]) + ")"


def mona_program(
    formula: str,
    labels: Sequence[str] = (),
    nodes: Sequence[str] = (),
    sets: Sequence[str] = (),
    predicates: str = "",
) -> str:
    """`N` is the set of nodes, which the labels partition. A closed formula is a claim."""
    labels = [*labels, "Other"] if labels else []
    conditions = ["(all1 p: p in N => p^ in N)", *([partition(labels)] if labels else [])]
    conditions += [f"{node} in N" for node in nodes] + [f"{name} sub N" for name in sets]
    forest = " & ".join(conditions)
    variables = {"var1": nodes, "var2": [*labels, *sets]}
    declared = "".join(f"{kind} {', '.join(own)};\n" for kind, own in variables.items() if own)
    question = f"({formula}) & ({forest})" if nodes or sets else f"({forest}) => ({formula})"
    return f"ws2s;\nvar2 N;\n{AXES}{declared}{predicates}{question};\n"


def unary(node: str, formula: str, labels: list[str], for_mona: str | None = None) -> Programs:
    mona = mona_program(translated(for_mona or formula), labels, [node])
    return Programs(f"query main({node}) = {formula};", mona)


def labelled(i: int) -> str:
    return f'x{i} is "l{i}"'


def filters(axis: str, node: str, n: int) -> str:
    return " and ".join(f'(exists v: {axis}({node}, v) and v is "{x}")' for x in numbered("l", n))


def nested_path(n: int) -> Programs:
    formula = labelled(1)
    for i in range(2, n + 1):
        formula = f"{labelled(i)} and (exists x{i - 1}: child(x{i - 1}, x{i}) and {formula})"
    return unary(f"x{n}", formula, numbered("L", n))


def flat_path(n: int) -> Programs:
    steps = "".join(f"{labelled(i)} and child(x{i}, x{i + 1}) and " for i in range(1, n))
    formula = f"exists {', '.join(numbered('x', n - 1))}: {steps}{labelled(n)}"
    return unary(f"x{n}", formula, numbered("L", n))


def descendant_path(n: int) -> Programs:
    formula = f"descendant(x{n - 1}, x{n})"
    for i in range(n - 1, 0, -1):
        step = f"descendant(x{i - 1}, x{i}) and " if i > 1 else ""
        formula = f"(exists x{i}: {step}{labelled(i)} and {formula})"
    return unary(f"x{n}", f"{labelled(n)} and {formula}", numbered("L", n))


def labelled_children(n: int) -> Programs:
    return unary("x", filters("child", "x", n), numbered("L", n))


def levels_down(n: int) -> Programs:
    steps = "".join(f"(exists x{i + 1}: child(x{i}, x{i + 1}) and " for i in range(n))
    return unary("x0", f'{steps}x{n} is "b"' + ")" * n, ["B"])


def alternation(n: int) -> Programs:
    formula = f'x{n} is "b"'
    for i in range(n, 0, -1):
        step = f"child(x{i - 1}, x{i})"
        start = f"forall x{i}: ({step}) ->" if i % 2 else f"exists x{i}: {step} and"
        formula = f"({start} {formula})"
    # MONA's quantifiers also range over the positions outside the forest.
    return unary("x0", formula, ["B"], re.sub(r"child\(\w+, (\w+)\)", r"\1 in N & \g<0>", formula))


def cousins(n: int) -> Programs:
    parents = "exists u: child(u, p) and exists v: child(v, q)"
    levels = "".join(f"pred c{i + 1}(p, q) = {parents} and c{i}(u, v);\n" for i in range(n))
    predicates = "pred c0(var1 p, var1 q) = later(p, q) | later(q, p);\n"
    predicates += translated(levels).replace("(p, q)", "(var1 p, var1 q)")
    return Programs(
        f"pred c0(p, q) = sibling(p, q);\n{levels}query main(x, y) = c{n}(x, y);",
        mona_program(f"c{n}(x, y)", nodes=["x", "y"], predicates=predicates),
    )


def colourings(n: int) -> Programs:
    colours = numbered("C", n)
    disjoint = " and ".join(f"none(C{i} & ({' | '.join(colours[i:])}))" for i in range(1, n))
    independent = " and ".join(f"independent({colour})" for colour in colours)
    edge = "exists u, v: child(u, v) and u in S and v in S"
    return Programs(
        f"pred independent(S) = not {edge};\nquery main({', '.join(colours)}) = "
        f"{' | '.join(colours)} == _ and {disjoint} and {independent};",
        mona_program(
            f"{partition(colours)} & {translated(independent)}",
            sets=colours,
            predicates=f"pred independent(var2 S) = ~{translated(edge)};\n",
        ),
    )


def divisible(n: int) -> Programs:
    """MONA cannot count, so its sets spell each subforest's size modulo n, in binary."""
    bits = numbered("R", (n - 1).bit_length())

    def spells(node: str, size: int) -> str:
        tests = (f"{node} {'in' if size >> i & 1 else 'notin'} {bit}" for i, bit in enumerate(bits))
        return f"({' & '.join(tests)})"

    def sums(below: int) -> str:
        cases = (f"({spells('u.1', k)} => {spells('u', (below + k + 1) % n)})" for k in range(n))
        return f"({spells('u.0', below)} => ({' & '.join(cases)}))"

    within = " & ".join(f"{bit} sub N" for bit in bits)
    sizes = f"(all1 u: u in N => ({' & '.join(map(sums, range(n)))}))"
    formula = f"ex2 {', '.join(bits)}: ({within}) & {sizes} & {spells('x.0', n - 1)}"
    return unary("x", f"count(subtree(x)) % {n} == 0", [], formula)


def containment(n: int) -> Programs:
    narrow, wide = (
        f'(x is "b" and exists u: u is "a" and {axis}(u, x) and ({filters(axis, "u", n)}))'
        for axis in ["child", "descendant"]
    )
    claim = f"forall x: {narrow} -> {wide}"
    mona = mona_program(translated(claim), ["A", "B", *numbered("L", n)])
    return Programs(f"claim contained() = {claim};", mona)


# Each family's description, the n at which it is compared, and its programs.
FAMILIES: dict[str, tuple[str, int, Callable[[int], Programs]]] = {
    "a": ("a path of n labelled children", 32, nested_path),
    "a_flat": ("the same, all quantifiers in front", 10, flat_path),
    "b_rev": ("a path of n labelled descendants", 32, descendant_path),
    "c": ("children labelled l1 … ln", 10, labelled_children),
    "d": ("a `b` exactly n levels down", 10, levels_down),
    "e": ("n-th cousins", 32, cousins),
    "g": ("colourings with n set variables", 8, colourings),
    "h_local": ("subtree size divisible by n", 64, divisible),
    "j": ("n alternating quantifiers along `child`", 10, alternation),
    "k_node": ("containment of two paths with n filters", 6, containment),
}


def against_mona(bench: Bench) -> Iterator[Line]:
    mso, mona, gains = bench.path("family.mso"), bench.path("family.mona"), []
    for name, (description, size, family) in FAMILIES.items():
        programs = family(n := bench.scaled(size))
        mso.write_text(programs.mso)
        mona.write_text(programs.mona)
        is_claim = programs.mso.startswith("claim")
        # `-n` skips the analysis of the automaton, which only a claim needs.
        flags = ["-q"] if is_claim else ["-q", "-n"]
        ours, theirs = bench.race(
            [bench.msoc, "check", "--deny-warnings", mso], ["mona", *flags, mona]
        )
        if is_claim and b"Formula is valid" not in theirs.output:
            raise Failure(f"msoc proves the claim of {name}, and MONA does not")
        gains.append(theirs.seconds / ours.seconds)
        yield {"Family": f"`{name}`", "Query": description, "n": n, **faster(ours, "MONA", theirs)}
    mean = statistics.geometric_mean(gains)
    yield {"Families": "Geometric mean", "MONA ÷ msoc": ratio(mean), "Target": at_least(mean, 80)}


ROWS: dict[str, Row] = {"families": against_mona}
