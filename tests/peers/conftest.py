"""Runs the command beside other tools. `MSOC` names the binary."""

import json
import os
import subprocess
from decimal import Decimal
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]


class Msoc:
    binary = os.environ.get("MSOC", PROJECT / "target/debug/msoc")

    def run(self, *arguments):
        command = [self.binary, *arguments]
        # The timeout is no test of speed. It names the command that would otherwise never end.
        done = subprocess.run(command, check=True, stdout=subprocess.PIPE, timeout=120)
        return done.stdout.decode()

    def rows(self, *arguments):
        rows = json.loads(self.run("run", *arguments, "--format", "json"), parse_float=Decimal)
        assert rows, "an empty table would agree with too much"
        return [list(row.values()) for row in rows]


@pytest.fixture
def msoc():
    return Msoc()


@pytest.fixture
def data():
    return PROJECT.parent / "shared/data"


@pytest.fixture
def mammals(data, tmp_path):
    """The first of the file's three trees."""
    trees = (data / "newick/Bininda-emonds_2007_mammals.newick").read_text()
    file = tmp_path / "mammals.nwk"
    file.write_text(trees[: trees.index(";") + 1])
    return file


@pytest.fixture
def seeds():
    """So many seeds, times `MSOC_ROUNDS`."""
    return lambda count: range(count * int(os.environ.get("MSOC_ROUNDS", "1")))
