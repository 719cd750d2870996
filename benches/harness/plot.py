"""A dot plot as SVG: a row for each query, a mark for each tool, and time on a log scale."""

import math
from html import escape
from pathlib import Path

from .report import duration

WIDTH, LEFT, RIGHT, TOP, ROW = 760, 60, 30, 70, 24

# Okabe and Ito's colours, which readers with any colour vision can tell apart, and a shape each.
MARKS = [
    ("#0072b2", "m-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0"),
    ("#e69f00", "m-5-5h10v10h-10z"),
    ("#009e73", "m0-7l7 12h-14z"),
    ("#cc79a7", "m0-7l7 7-7 7-7-7z"),
]


def text(x: float, y: float, content: str, anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(content)}</text>'


def rule(path: str) -> str:
    return f'<path d="{path}" stroke="#ddd"/>'


def mark(tool: int, x: float, y: float) -> str:
    colour, shape = MARKS[tool]
    return f'<path d="M{x:.1f} {y:.1f}{shape}" fill="{colour}"/>'


def draw(target: Path, title: str, times: dict[str, dict[str, float]]) -> None:
    """`times` has, for each query, the seconds of each tool."""
    powers = [math.log10(seconds) for row in times.values() for seconds in row.values()]
    low, high = math.floor(min(powers)), math.floor(max(powers)) + 1
    bottom = TOP + ROW * len(times)

    def across(power: float) -> float:
        return LEFT + (power - low) / (high - low) * (WIDTH - LEFT - RIGHT)

    parts = ['<rect width="100%" height="100%" fill="white"/>', text(LEFT, 22, title)]
    for tool, name in enumerate(next(iter(times.values()))):
        parts += [mark(tool, LEFT + 7 + 110 * tool, 44), text(LEFT + 20 + 110 * tool, 48, name)]
    for power in range(low, high + 1):
        parts.append(rule(f"M{across(power):.0f} {TOP - 6}V{bottom}"))
        parts.append(text(across(power), bottom + 18, duration(10.0**power), "middle"))
    for index, (query, row) in enumerate(times.items()):
        y = TOP + ROW * (index + 0.5)
        parts += [rule(f"M{LEFT} {y:.0f}H{WIDTH - RIGHT}"), text(LEFT - 14, y + 4, query, "end")]
        parts += [mark(tool, across(math.log10(time)), y) for tool, time in enumerate(row.values())]
    start = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom + 32}" '
        f'font-family="sans-serif" font-size="13"><title>{escape(title)}</title>'
    )
    target.write_text("\n".join([start, *parts, "</svg>\n"]), encoding="utf-8")
