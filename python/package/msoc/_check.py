"""Proving claims."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from . import _native
from ._errors import QueryWarning, warn
from ._query import Dialect, Source, bindings, limits, parameters, text_or_path

Verdict = Literal["proved", "refuted", "satisfiable", "unsatisfiable", "undecided"]


@dataclass(frozen=True)
class Example:
    """A forest with an assignment: an answer to a query, or a counterexample to a claim."""

    term: str
    """The forest, which `msoc.parse(term, format="term")` reads."""

    assignment: dict[str, int | list[int]]
    """The id of each node variable, and the ids of each set."""

    document: str | None
    """For a claim about XPath, JSONPath or Tregex, the forest as XML, JSON or a treebank."""

    is_smallest: bool
    """Whether it is known that no forest with fewer nodes would do."""

    drawing: str = field(repr=False)
    """A line for each node, with its id and the variables that stand on it."""


@dataclass(frozen=True)
class Report:
    """What `check` found out about one claim or query."""

    name: str
    is_claim: bool

    verdict: Verdict
    """Whether a claim is proved or refuted, or a query satisfiable, or else "undecided"."""

    example: Example | None
    """A counterexample or an answer, if one has at most 100,000 nodes."""

    states: int | None
    """The live states of the minimal automaton, unless a budget was passed."""

    warnings: list[str]
    """That the query has no answer, or why there is no verdict."""


def check(
    source: Source,
    *,
    dialect: Dialect | None = None,
    params: Mapping[str, object] | None = None,
    namespaces: Mapping[str, str] | None = None,
    max_states: int | None = None,
    max_memory: int | None = None,
) -> list[Report]:
    """Decides whether each claim holds on every forest, and each query has an answer on some.

    The arguments are those of `Query`. Passing a budget gives the verdict "undecided".

    Raises:
        QueryError: If the source has errors.
    """
    described = (text_or_path(source), dialect, bindings(namespaces), parameters(params))
    reports, warnings = _native.check(described, limits(max_states, max_memory))
    warn(warnings, QueryWarning)
    return [_report(**fields) for fields in reports]


def _report(example: dict[str, Any] | None, **fields: Any) -> Report:  # noqa: ANN401
    return Report(example=None if example is None else _example(**example), **fields)


def _example(assignment: list[tuple[str, bool, list[int]]], **fields: Any) -> Example:  # noqa: ANN401
    nodes = {name: ids if is_set else ids[0] for name, is_set, ids in assignment}
    return Example(assignment=nodes, **fields)
