"""Markdown on standard output, and a closing table of the targets."""


def number(value: float) -> str:
    """Three significant digits, or a whole number."""
    return f"{value:,.0f}" if value >= 99.5 else f"{value:.3g}"


def duration(seconds: float) -> str:
    for unit, size in [("s", 1), ("ms", 1e-3), ("µs", 1e-6)]:
        if seconds >= size:
            return f"{number(seconds / size)} {unit}"
    return f"{number(seconds * 1e9)} ns"


def ratio(value: float) -> str:
    return f"{number(value)}×"


def memory(megabytes: float) -> str:
    return f"{number(megabytes)} MB"


def cost(measurement) -> str:
    return f"{duration(measurement.seconds)}, {memory(measurement.megabytes)}"


class Report:
    def __init__(self) -> None:
        self.targets: list[list[str]] = []

    def heading(self, title: str) -> None:
        self.text(f"## {title}")

    def text(self, paragraph: str) -> None:
        print(paragraph, end="\n\n", flush=True)

    def table(self, header: list[str], rows: list[list]) -> None:
        def line(cells: list) -> str:
            texts = (f"{cell:,}" if isinstance(cell, int) else cell for cell in cells)
            return "| " + " | ".join(text.replace("|", "\\|") for text in texts) + " |"

        self.text("\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)]))

    def at_most(self, subject: str, values: list[float], show, *bounds: float) -> None:
        """Records the worst of `values` against a target and, if given, a further one."""
        self._target(
            subject, values, show, [("≤", bound, max(values) <= bound) for bound in bounds]
        )

    def at_least(self, subject: str, values: list[float], show, *bounds: float) -> None:
        self._target(
            subject, values, show, [("≥", bound, min(values) >= bound) for bound in bounds]
        )

    def _target(self, subject: str, values: list[float], show, bounds: list[tuple]) -> None:
        span = " to ".join(dict.fromkeys([show(min(values)), show(max(values))]))
        cells = [
            f"{sign} {show(bound)}: {'met' if met else 'missed'}" for sign, bound, met in bounds
        ]
        self.targets.append([subject, span, *cells, ""][:4])

    def summary(self) -> None:
        if self.targets:
            self.heading("Targets")
            self.table(["What", "Measured", "Target", "Further target"], self.targets)
