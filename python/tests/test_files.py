"""Saving gives no data away and loses no edit, and forked workers share an open file."""

import importlib.metadata
import io
import multiprocessing
import os
import random
from pathlib import Path

import pytest

import msoc

on_unix = pytest.mark.skipif(os.name != "posix", reason="it needs modes or fork")


@on_unix
def test_an_output_is_as_private_as_its_input(tmp_path):
    source = tmp_path / "a.xml"
    source.write_text("<a><b>secret</b></a>")
    source.chmod(0o600)
    with source.open("rb") as stream:
        forests = [msoc.open(source), msoc.open(stream)]
    for index, forest in enumerate(forests):
        forest.rename('x is "b"', "c")
        forest.save(tmp_path / f"{index}.fslp")
        forest.copy().save(tmp_path / f"{index}.term", text=True)
        forest.decompress(tmp_path / f"{index}.xml")
    assert [path.stat().st_mode & 0o777 for path in tmp_path.iterdir()] == [0o600] * 7


def test_the_second_of_two_edits_is_refused(tmp_path):
    path = tmp_path / "a.fslp"
    msoc.parse("a^2").save(path)
    first, second = msoc.open(path), msoc.open(path)
    for label in "bc":
        first.rename(0, label)
        first.save(path)
    second.rename(1, "d")
    with pytest.raises(msoc.UsageError, match="has changed since it was read"):
        second.save(path)
    assert msoc.open(path).to_string() == "c a\n"


@on_unix
def test_forked_workers_read_one_open_file(tmp_path):
    generator = random.Random(1)
    records = [{f"k{key}": generator.randbytes(100).hex() for key in range(40)} for _ in range(200)]
    document = str(records).replace("'", '"')
    msoc.parse(document).save(tmp_path / "a.fslp")
    forest = msoc.open(tmp_path / "a.fslp")
    expected = forest.to_string()

    def work():
        for _ in range(5):
            assert forest.to_string() == expected

    # Workers that moved the shared offset would only sometimes collide, but would always move it.
    def descriptors():
        links = Path("/proc/self/fd").glob("*")
        own = [link for link in links if link.resolve() == (tmp_path / "a.fslp").resolve()]
        return [int(link.name) for link in own]

    for descriptor in descriptors():
        os.lseek(descriptor, 3, os.SEEK_SET)
    workers = [multiprocessing.get_context("fork").Process(target=work) for _ in range(4)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert [worker.exitcode for worker in workers] == [0] * 4
    assert all(os.lseek(descriptor, 0, os.SEEK_CUR) == 3 for descriptor in descriptors())


def test_the_wheel_and_the_extension_have_the_licence():
    project = Path(__file__).parents[2]
    licence = (project / "LICENSE").read_text()
    assert importlib.metadata.distribution("msoc").read_text("licenses/LICENSE") == licence
    assert (project / "editors/LICENSE").read_text() == licence


def test_appending_adds_trees_and_an_open_forest_keeps_its_version(tmp_path):
    archive = tmp_path / "log.fslp"
    assert msoc.append(archive, io.StringIO('{"a": 1}\n')) == 2
    before = msoc.open(archive)
    assert [msoc.append(archive, io.StringIO(text)) for text in ("", "[2]\n")] == [0, 2]
    assert before.to_string() == '{"a": 1}\n'
    assert msoc.open(archive).to_string() == '{"a": 1}\n[2]\n'
