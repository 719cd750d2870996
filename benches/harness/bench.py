"""What the sections share: the binary, a folder that holds the corpus, and the report."""

import json
from functools import cache
from pathlib import Path

from .measure import Measurement, measure, run_once
from .report import Report


class Bench:
    def __init__(self, msoc: Path, folder: Path, is_quick: bool, plot: Path | None) -> None:
        self.msoc = msoc
        self.folder = folder
        self.is_quick = is_quick
        # By what factor the inputs are smaller than in a whole run.
        self.shrink = 50 if is_quick else 1
        self.plot = plot
        self.report = Report()

    @cache
    def compress(self, name: str, *flags: str) -> tuple[Path, Measurement]:
        """The `.fslp` of a file in the folder, and what it took to make."""
        target = self.folder / f"{name}{''.join(flags)}.fslp"
        return target, measure([self.msoc, "compress", self.folder / name, "-o", target, *flags])

    def count(self, query: str, data: Path) -> Measurement:
        return measure([self.msoc, "run", "-e", query, data, "--count"])

    def answers(self, query: str, data: Path, *flags) -> Measurement:
        """Prints the answers to nowhere."""
        return measure([self.msoc, "run", "-e", query, data, *flags], keep_output=False)

    def info(self, data: Path) -> dict:
        return json.loads(run_once([self.msoc, "info", data, "--format", "json"])[1])

    def write(self, name: str, text: str) -> Path:
        path = self.folder / name
        path.write_text(text, encoding="utf-8")
        return path
