"""The parts of a zipped workbook."""

import posixpath
from collections.abc import Iterator
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, parse
from zipfile import ZipFile

_CHUNK_BYTES = 2**14


class Link(NamedTuple):
    kind: str
    part: str


def opened(archive: ZipFile, part: str) -> IO[bytes]:
    """Parts are named in any letter case, and by some programs with backslashes."""
    names = {name.replace("\\", "/").lstrip("/").lower(): name for name in archive.namelist()}
    return archive.open(names.get(part.lower(), part))


def tree(archive: ZipFile, part: str) -> Element:
    with opened(archive, part) as content:
        return parse(content).getroot()


def links(archive: ZipFile, part: str) -> dict[str, Link]:
    """The parts to which a part refers, by id. The archive itself is the part with no name."""
    folder, name = posixpath.split(part)
    return {
        link.attrib["Id"]: Link(
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"].replace("\\", "/"))).lstrip("/"),
        )
        for link in tree(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    }


def part_of_kind(found: dict[str, Link], kind: str) -> str | None:
    return next((link.part for link in found.values() if link.kind == kind), None)


def local(name: str) -> str:
    """A tag or attribute without its namespace, which differs between Strict and other workbooks."""
    return name.rpartition("}")[2]


def streamed(archive: ZipFile, part: str, holder: str) -> Iterator[Element]:
    """Each child of the element at the path `holder`, let go once it is whole; and last the root, with all the rest."""
    builder = TreeBuilder()
    document, parser = builder.start("document", {}), XMLParser(target=builder)
    parent = None
    with opened(archive, part) as content:
        while chunk := content.read(_CHUNK_BYTES):
            parser.feed(chunk)
            parent = document.find(holder) if parent is None else parent
            if parent is not None:
                yield from parent[:-1]
                del parent[:-1]
    parser.close()
    if (parent := document.find(holder)) is not None:
        yield from parent
    yield document[0]
