"""The time and the memory of one command."""

import statistics
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

# A command is repeated until it has run for this long, or this often.
ENOUGH_SECONDS = 1.5
ENOUGH_RUNS = 25


class Failure(Exception):
    """The benchmark cannot go on: a tool failed, or two tools disagree."""


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    @property
    def count(self) -> int:
        return int(self.output.split()[0])


def progress(message: str) -> None:
    print(f"[{time.strftime('%H:%M:%S')}] {message}", file=sys.stderr)


def run_once(command: list, keep_output: bool = True) -> tuple[float, str]:
    """The wall time and the output."""
    words = list(map(str, command))
    stdout = subprocess.PIPE if keep_output else subprocess.DEVNULL
    start = time.perf_counter()
    done = subprocess.run(words, stdout=stdout, stderr=subprocess.PIPE, text=True)
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        raise Failure(f"`{' '.join(words)}` ended with status {done.returncode}:\n{done.stderr}")
    return seconds, done.stdout or ""


def measure(command: list, keep_output: bool = True) -> Measurement:
    # A child of this process would start with its peak memory, so GNU time stands between.
    with tempfile.NamedTemporaryFile("r") as usage:
        watched = ["/usr/bin/time", "--format=%M", f"--output={usage.name}", *command]
        first, output = run_once(watched, keep_output)
        megabytes = int(usage.read()) * 1024 / 1e6
    times = []
    while first + sum(times) < ENOUGH_SECONDS and len(times) < ENOUGH_RUNS:
        times.append(run_once(command, keep_output)[0])
    return Measurement(statistics.median(times or [first]), megabytes, output)


def agree(subject: str, answers: dict[str, int]) -> int:
    """The answer that all give."""
    if len(set(answers.values())) != 1:
        raise Failure(f"the answers to {subject} differ: {answers}")
    return next(iter(answers.values()))
