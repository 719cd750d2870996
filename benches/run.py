#!/usr/bin/env python3
"""Runs msoc beside its peers, checks that their answers agree, and prints Markdown tables.

The exit code is 1 if a target is missed, and 2 if a row could not be measured or answers differ.
docs/performance.md has the method, and what must be installed.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

sys.dont_write_bytecode = True

from runner import cliffs, compression, events, growth, mame, mona, records, searches
from runner.bench import Bench, Row
from runner.measure import Failure, progress
from runner.report import Line, describe_machine, is_missed, print_tables

GROUPS: dict[str, dict[str, Row]] = {
    "mame": mame.QUERY_ROWS,
    "xml": mame.OTHER_ROWS,
    "searches": searches.ROWS,
    "records": records.ROWS,
    "events": events.ROWS,
    "compression": compression.ROWS,
    "mona": mona.ROWS,
    "growth": growth.ROWS | cliffs.ROWS,
}


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {group}: {' '.join(rows)}" for group, rows in GROUPS.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"groups, and their rows:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    option = parser.add_argument
    option("names", nargs="*", metavar="NAME", help="groups or rows (default: all)")
    option("--msoc", type=Path, help="the binary to time (default: a fresh release build)")
    option("--baseline", type=Path, help="another build, to time beside it in the row log-search")
    option("--work", type=Path, help="a folder that keeps the generated data for later runs")
    option("--repeats", type=int, default=5, help="the turns that each tool takes (default: 5)")
    option("--scale", type=float, default=1.0, help="shrinks the inputs, as by 0.02 (default: 1)")
    option("--events", type=int, help="the event log's records (default: ten million, scaled)")
    option("--treebank", type=Path, help="IcePaHC: a folder of .psd or .psd.xz files")
    options = parser.parse_args()
    if unknown := set(options.names).difference(GROUPS, *GROUPS.values()):
        parser.error(f"no group or row is named {', '.join(sorted(unknown))}; see --help")
    if not 0 < options.scale <= 1 or options.repeats < 1:
        parser.error("--scale must be above 0 and at most 1, and --repeats at least 1")
    return options


def build_msoc() -> Path:
    command = ["cargo", "build", "--release", "--message-format=json-render-diagnostics"]
    messages = map(json.loads, subprocess.check_output(command, cwd=sys.path[0]).splitlines())
    return next(Path(message["executable"]) for message in messages if message.get("executable"))


def measure(bench: Bench, names: list[str]) -> int:
    """Prints the tables of the groups and rows that are named, and returns the exit code."""
    print(f"Measured on {describe_machine()}.\n")
    if bench.scale < 1:
        print(f"The inputs are scaled by {bench.scale:g}. The targets are for their full size.\n")
    exit_code = 0
    for group, rows in GROUPS.items():
        lines: list[Line] = []
        for name, row in rows.items():
            if not names or group in names or name in names:
                progress(name)
                try:
                    lines.extend(row(bench))
                except (Failure, ImportError, OSError) as failure:
                    progress(f"error: {failure}")
                    lines.append({"Row": name, "Not measured": str(failure).splitlines()[0]})
                    exit_code = 2
        if lines:
            print_tables(group, lines)
        exit_code = max(exit_code, int(any(map(is_missed, lines))))
    return exit_code


def main() -> None:
    options = parse_arguments()
    with tempfile.TemporaryDirectory(prefix="msoc-bench-") as temporary:
        bench = Bench(
            msoc=(options.msoc or build_msoc()).resolve(),
            work=(options.work or Path(temporary)).resolve() / f"scale-{options.scale:g}",
            repeats=options.repeats,
            scale=options.scale,
            events=options.events or round(10_000_000 * options.scale),
            treebank=options.treebank,
            baseline=options.baseline and options.baseline.resolve(),
        )
        sys.exit(measure(bench, options.names))


if __name__ == "__main__":
    main()
