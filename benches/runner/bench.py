"""What every row is given: the binary, the settings, and a folder of files that are made once."""

import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from .measure import Command, Contestant, Result, progress, race, run
from .report import Line


def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:12]


@dataclass(frozen=True)
class Bench:
    msoc: Path
    work: Path
    repeats: int
    scale: float
    events: int
    treebank: Path | None
    # Another build of msoc, which some rows time beside this one.
    baseline: Path | None = None

    def scaled(self, size: int) -> int:
        return max(2, round(size * self.scale))

    def race(self, *contestants: Contestant) -> list[Result]:
        return race(contestants, self.repeats)

    def path(self, name: str) -> Path:
        """A place in the work folder."""
        (self.work / name).parent.mkdir(parents=True, exist_ok=True)
        return self.work / name

    def kept(self, name: str, make: Callable[[Path], object]) -> Path:
        """Makes a file or a folder unless it exists. It gets its name only once it is whole."""
        target = self.path(name)
        if not target.exists():
            progress(f"making {name}")
            draft = target.with_name(f"draft-{target.name}")
            make(draft)
            draft.rename(target)
        return target

    @cached_property
    def binary_digest(self) -> str:
        return digest(self.msoc)

    def stored(self, source: Path, *flags: str) -> Path:
        """The `.fslp` of a document. Each binary reads only files of its own making."""
        name = f"{self.binary_digest}/{source.name}{''.join(flags)}.fslp"
        compress: Command = [self.msoc, "compress", source, *flags, "--force", "-o"]
        return self.kept(name, lambda out: run([*compress, out]))

    def compress(self, source: Path) -> Command:
        return [self.msoc, "compress", source, "-o", self.path("scratch.fslp"), "--force"]

    def query(self, formula: str, data: Path, flags: str = "--count") -> Command:
        return [self.msoc, "run", "-e", formula, data, *flags.split()]

    def info(self, data: Path) -> dict[str, Any]:
        return dict(json.loads(run([self.msoc, "info", data, "--format", "json"]).output))

    def driver(self, library: str) -> Path:
        """Compiles the C++ program beside this file that is named after the library it calls."""
        source = Path(__file__).with_name(f"{library}.cpp")
        compiler: Command = ["g++", "-O2", "-std=c++17", source, f"-l{library}", "-o"]
        return self.kept(f"{library}-{digest(source)}", lambda out: run([*compiler, out]))


Row = Callable[[Bench], Iterator[Line]]
