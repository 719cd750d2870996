#!/usr/bin/env python3
"""Builds the benchmark's XML documents from the files of four Debian packages."""

import argparse
import gzip
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple


class Origin(NamedTuple):
    package: str
    folder: str
    pattern: str


ORIGINS = {
    "mame.xml": Origin("mame-data", "hash", "*.xml"),
    "kanjidic2.xml": Origin("kanjidic-xml", "*", "kanjidic2.xml.gz"),
    "cldr.xml": Origin("unicode-cldr-core", "common/main", "*.xml"),
    "mime.xml": Origin("shared-mime-info", "packages", "freedesktop.org.xml"),
}

# What may only start a document: a byte-order mark and the XML declaration; and the DOCTYPE.
START = re.compile(rb"(?:\xef\xbb\xbf)?(?:\s*<\?xml[^>]*>)?")
DOCTYPE = re.compile(rb"<!DOCTYPE[^\[>]*>")


def installed_files(origin: Origin) -> list[Path]:
    """The package's matching files in sorted order, or none if it is not installed."""
    try:
        query = subprocess.run(["dpkg-query", "--listfiles", origin.package], capture_output=True)
    except FileNotFoundError:
        return []
    paths = map(Path, sorted(query.stdout.decode().splitlines()))
    wanted = f"{origin.folder}/{origin.pattern}"
    return [path for path in paths if path.match(wanted) and path.is_file()]


def missing_packages() -> list[str]:
    return [origin.package for origin in ORIGINS.values() if not installed_files(origin)]


def write_collection(sources: list[Path], target: Path) -> None:
    """Writes the documents one after another inside an `all` element."""
    with target.open("wb") as out:
        out.write(b"<all>\n")
        for source in sources:
            document = source.read_bytes()
            out.write(DOCTYPE.sub(b"", document[START.match(document).end() :], count=1))
        out.write(b"</all>\n")


def build(folder: Path, stride: int = 1) -> None:
    """Writes the documents. A collection takes one in every `stride` of its files."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, origin in ORIGINS.items():
        sources = installed_files(origin)
        if origin.pattern.startswith("*"):
            write_collection(sources[::stride], folder / name)
        else:
            unpack = gzip.decompress if sources[0].suffix == ".gz" else bytes
            (folder / name).write_bytes(unpack(sources[0].read_bytes()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=f"where to write {', '.join(ORIGINS)}")
    folder = parser.parse_args().folder
    if missing := missing_packages():
        sys.exit(f"error: packages are missing; run: apt-get install {' '.join(missing)}")
    build(folder)


if __name__ == "__main__":
    main()
