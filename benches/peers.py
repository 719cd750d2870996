#!/usr/bin/env python3
"""Runs msoc beside its peers, checks that the answers agree, and prints Markdown tables.

It needs Linux and Debian's packages, and names those that are missing. It installs nothing.
Progress goes to standard error. A whole run writes about 2 GB to a temporary folder.
"""

import argparse
import json
import os
import platform
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

sys.dont_write_bytecode = True

import corpus
from harness import compression, enumeration, queries
from harness.bench import Bench
from harness.measure import Failure, progress
from harness.report import ratio

PROJECT = Path(__file__).resolve().parent.parent


def compile_against_mona(bench: Bench) -> None:
    if bench.is_quick:
        return progress("--quick leaves out the comparison with MONA")
    bench.report.heading("Compiling, against MONA")
    command = ["cargo", "bench", "--quiet", "--bench", "compile"]
    table = subprocess.run(
        command, cwd=PROJECT, stdout=subprocess.PIPE, text=True, check=True
    ).stdout
    bench.report.text(table.strip())
    times = re.findall(r"([\d.]+) ms \| ([\d.]+) ms", table)
    gains = [float(theirs) / float(ours) for theirs, ours in times]
    mean = statistics.geometric_mean(gains)
    bench.report.at_least("MONA's time ÷ `msoc check`'s, geometric mean", [mean], ratio, 10, 100)
    bench.report.at_least("MONA's time ÷ `msoc check`'s, each family", gains, ratio, 1)


# Each section, with the Debian packages that it needs besides the corpus.
SECTIONS = {
    "xml": (queries.xml, ["g++", "libpugixml-dev", "libxml2-utils", "basex"]),
    "json": (queries.json_against_jq, ["jq"]),
    "lazy": (queries.large_formulas, []),
    "speed": (compression.speed, ["libxml2-utils"]),
    "size": (compression.size, ["xz-utils"]),
    "noise": (compression.noise, []),
    "print": (enumeration.printing, []),
    "delay": (enumeration.delay, []),
    "mona": (compile_against_mona, ["mona"]),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    option = parser.add_argument
    option(
        "--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="the sections to run"
    )
    option("--quick", action="store_true", help="small inputs, to try the benchmark itself")
    option("--msoc", type=Path, help="the binary to measure (default: a fresh release build)")
    option("--plot", type=Path, help="where the section `xml` draws its times, as SVG")
    return parser.parse_args()


def is_installed(package: str) -> bool:
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status}", package]
    return subprocess.run(query, capture_output=True).stdout == b"installed"


def require_packages(sections: list[str]) -> None:
    if not shutil.which("dpkg-query"):
        raise Failure("the corpus and the peers come from Debian's packages, and dpkg is missing")
    needed = {"time"}.union(*(SECTIONS[section][1] for section in sections))
    missing = corpus.missing_packages() + sorted(name for name in needed if not is_installed(name))
    if missing:
        raise Failure(f"packages are missing; run: apt-get install {' '.join(missing)}")


def build_msoc() -> Path:
    command = ["cargo", "build", "--release", "--message-format=json-render-diagnostics"]
    built = subprocess.run(command, cwd=PROJECT, stdout=subprocess.PIPE, check=True)
    messages = map(json.loads, built.stdout.splitlines())
    return next(Path(message["executable"]) for message in messages if message.get("executable"))


def describe_machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    system = platform.freedesktop_os_release()["PRETTY_NAME"]
    return f"{len(os.sched_getaffinity(0))} cores of {next(models, platform.machine())}, {system}"


def run(arguments: argparse.Namespace, folder: Path) -> None:
    require_packages(arguments.only)
    msoc = arguments.msoc.resolve() if arguments.msoc else build_msoc()
    bench = Bench(msoc, folder, arguments.quick, arguments.plot)
    corpus.build(folder, stride=bench.shrink)
    bench.report.text(
        f"Measured on {describe_machine()}. A time is the median wall time of a whole process, "
        "with its files in the page cache. Memory is its peak resident size."
    )
    for name, (section, _) in SECTIONS.items():
        if name in arguments.only:
            progress(f"section {name}")
            section(bench)
    bench.report.summary()


def main() -> None:
    arguments = parse_arguments()
    try:
        with tempfile.TemporaryDirectory(prefix="msoc-bench-") as folder:
            run(arguments, Path(folder))
    except (Failure, subprocess.CalledProcessError) as failure:
        sys.exit(f"error: {failure}")


if __name__ == "__main__":
    main()
