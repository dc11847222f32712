"""This module reads the files inside a zipped workbook, which the formats call "parts"."""

import posixpath
from collections.abc import Iterator
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, parse
from zipfile import ZipFile

_CHUNK_BYTES = 2**14


class Link(NamedTuple):
    """Holds a relationship from one part to another: its type, such as "worksheet", and the path of its target."""

    kind: str
    part: str


def opened(archive: ZipFile, part: str) -> IO[bytes]:
    """Opens a part of the archive. Its name may be stored in any letter case, and some programs use backslashes."""
    names = {name.replace("\\", "/").lstrip("/").lower(): name for name in archive.namelist()}
    return archive.open(names.get(part.lower(), part))


def tree(archive: ZipFile, part: str) -> Element:
    """Parses a whole XML part, and returns its root element."""
    with opened(archive, part) as content:
        return parse(content).getroot()


def links(archive: ZipFile, part: str) -> dict[str, Link]:
    """Returns a part's relationships to other parts, by id. Pass "" as the part for those of the archive itself."""
    folder, name = posixpath.split(part)
    return {
        link.attrib["Id"]: Link(
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"].replace("\\", "/"))).lstrip("/"),
        )
        for link in tree(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    }


def part_of_kind(found: dict[str, Link], kind: str) -> str | None:
    """Returns the path of the first related part of this type, such as "styles", or None if there is none."""
    return next((link.part for link in found.values() if link.kind == kind), None)


def local(name: str) -> str:
    """Returns a tag or attribute name without its namespace, which differs between Strict and other workbooks."""
    return name.rpartition("}")[2]


def streamed(archive: ZipFile, part: str, holder: str) -> Iterator[Element]:
    """Yields each child of the element at the path `holder`, and finally the root element with the rest of the
    document.

    Children are dropped from the tree as they are parsed and yielded, so that a large part takes little memory.
    """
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
