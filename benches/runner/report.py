"""Figures, verdicts on targets, and Markdown tables."""

import os
import platform
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from .measure import Result


@dataclass(frozen=True)
class Verdict:
    target: str
    is_met: bool

    def __str__(self) -> str:
        return f"{self.target}: {'met' if self.is_met else 'missed'}"

    def __and__(self, other: "Verdict") -> "Verdict":
        return Verdict(f"{self.target}, {other.target}", self.is_met and other.is_met)


Cell = str | int | Result | Verdict
# A cell for each column's heading. Neighbouring lines with the same headings form one table.
Line = dict[str, Cell]


def number(value: float) -> str:
    """Three significant digits, or a whole number."""
    return f"{value:,.0f}" if value >= 99.5 else f"{value:.3g}"


def ratio(value: float) -> str:
    return f"{number(value)}×"


def memory(megabytes: float) -> str:
    return f"{number(megabytes)} MB"


def duration(seconds: float) -> str:
    for unit, size in [("s", 1), ("ms", 1e-3), ("µs", 1e-6)]:
        if seconds >= size:
            return f"{number(seconds / size)} {unit}"
    return f"{number(seconds * 1e9)} ns"


def at_most(figure: float, bound: float, show: Callable[[float], str] = ratio) -> Verdict:
    return Verdict(f"≤ {show(bound)}", figure <= bound)


def at_least(figure: float, bound: float) -> Verdict:
    return Verdict(f"≥ {ratio(bound)}", figure >= bound)


def faster(ours: Result, peer: str, theirs: Result, target: float | None = None) -> Line:
    """Both costs, and how many times faster msoc is, which must reach the target."""
    gain = theirs.seconds / ours.seconds
    line: Line = {"msoc": ours, peer: theirs, f"{peer} ÷ msoc": ratio(gain)}
    return line if target is None else line | {"Target": at_least(gain, target)}


def share(ours: Result, peer: str, theirs: Result, target: float | None = None) -> Line:
    """Both costs, and msoc's time as a share of the peer's, which must not pass the target."""
    part = ours.seconds / theirs.seconds
    verdict: Cell = "" if target is None else at_most(part, target)
    return {"msoc": ours, peer: theirs, f"msoc ÷ {peer}": ratio(part), "Target": verdict}


def is_missed(line: Line) -> bool:
    return any(isinstance(cell, Verdict) and not cell.is_met for cell in line.values())


def text(cell: Cell) -> str:
    if isinstance(cell, Result):
        return duration(cell.seconds) + (f", {memory(cell.megabytes)}" if cell.megabytes else "")
    return f"{cell:,}" if isinstance(cell, int) else str(cell).replace("|", "\\|")


def print_tables(title: str, lines: list[Line]) -> None:
    print(f"## {title}\n")
    for headings, run in groupby(lines, key=list):
        table = list(run)
        filled = [heading for heading in headings if any(line[heading] != "" for line in table)]
        print(f"| {' | '.join(filled)} |\n{'|---' * len(filled)}|")
        for line in table:
            print(f"| {' | '.join(text(line[heading]) for heading in filled)} |")
        print(flush=True)


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor = model[1] if model else platform.machine()
    system = platform.freedesktop_os_release()["PRETTY_NAME"]
    return f"{len(os.sched_getaffinity(0))} cores of {processor}, {system}"
