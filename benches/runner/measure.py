"""The time, the memory and the output of commands, and of calls within this process."""

import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

Command = Sequence[str | Path]
Contestant = Command | Callable[[], object]

# A quick contestant is run again and again until its turn has lasted this long.
TURN_SECONDS = 0.04
# A race starts no further round of turns once it has lasted this long.
RACE_SECONDS = 20


class Failure(Exception):
    """A row cannot be measured: a tool failed, or two tools disagree."""


@dataclass(frozen=True)
class Result:
    seconds: float
    # The bytes that a command printed, or the value that a call returned.
    output: Any
    # These two are known only for a command.
    megabytes: float = 0
    cpu_seconds: float = 0

    @property
    def count(self) -> int:
        return int(self.output)


def progress(message: str) -> None:
    print(f"[{time.strftime('%H:%M:%S')}] {message}", file=sys.stderr)


def agree(subject: str, *answers: object) -> None:
    if any(answer != answers[0] for answer in answers):
        shown = " and ".join(repr(answer)[:200] for answer in answers)
        raise Failure(f"the answers to {subject} differ: {shown}")


def in_own_process(function: Callable[..., object], *arguments: str | Path) -> Command:
    """A command that calls one of the runner's functions on strings, so that its memory is known.

    Its time includes starting Python and importing, so this suits only calls of many seconds.
    """
    program = (
        f"import sys; sys.path.insert(0, {str(Path(__file__).parents[1])!r});"
        f" from {function.__module__} import {function.__name__} as call; call(*sys.argv[1:])"
    )
    return [sys.executable, "-B", "-c", program, *arguments]


def run(contestant: Contestant, most_bytes: int = -1) -> Result:
    """Runs once. With `most_bytes`, it stops reading a command's output there, as `head` does."""
    start = time.perf_counter()
    if callable(contestant):
        output = contestant()
        return Result(time.perf_counter() - start, output)
    words = list(map(str, contestant))
    with tempfile.NamedTemporaryFile("r") as peak, tempfile.TemporaryFile("w+") as errors:
        # A direct child would inherit this process's peak memory, so GNU time stands between.
        watch = ["/usr/bin/time", "--quiet", "--format=%M", f"--output={peak.name}"]
        child = subprocess.Popen([*watch, *words], stdout=subprocess.PIPE, stderr=errors)
        assert child.stdout is not None
        with child.stdout:
            output = child.stdout.read(most_bytes)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode != 0:
            errors.seek(0)
            raise Failure(f"status {child.returncode} from {shlex.join(words)}\n{errors.read()}")
        megabytes = int(peak.read()) * 1024 / 1e6
        return Result(seconds, output, megabytes, usage.ru_utime + usage.ru_stime)


def wall_time(contestant: Contestant) -> float:
    """Runs once, and discards the output."""
    if callable(contestant):
        return run(contestant).seconds
    words, environment = list(map(str, contestant)), dict(os.environb)
    discard = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    # The overhead of `subprocess` and GNU time would show in a process of a few milliseconds.
    start = time.perf_counter()
    child = os.posix_spawnp(words[0], words, environment, file_actions=discard)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    seconds = time.perf_counter() - start
    if status != 0:
        raise Failure(f"status {status} from {shlex.join(words)}")
    return seconds


def race(contestants: Sequence[Contestant], rounds: int) -> list[Result]:
    """Each contestant's median time. They take turns, so a drifting machine slows them alike.

    A first run of each gives its output and its memory, and fills the page cache. The time of that
    run counts only if the race has no time left for another.
    """
    deadline = time.perf_counter() + RACE_SECONDS
    results = [run(contestant) for contestant in contestants]
    times: list[list[float]] = [[] for _ in contestants]
    for _ in range(rounds):
        if time.perf_counter() > deadline:
            break
        for contestant, own in zip(contestants, times, strict=True):
            turn_end = time.perf_counter() + TURN_SECONDS
            while time.perf_counter() < turn_end:
                own.append(wall_time(contestant))
    return [
        replace(result, seconds=statistics.median(own or [result.seconds]))
        for result, own in zip(results, times, strict=True)
    ]
