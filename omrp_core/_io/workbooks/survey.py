"""What calamine does not tell of a sheet, or what must be known before it reads one.

Calamine fills the whole rectangle that a sheet's cells span, and copies a shared text into each
cell, so a small file can exhaust the memory. It gives an error as an empty cell or as 0, and does
not say which cells are formulas or hidden. So each format has a surveyor of its own.
"""

from collections.abc import Callable
from typing import TypeAlias
from xml.parsers import expat

from attrs import Factory, define

from .areas import Area, Place

Attributes: TypeAlias = dict[str, str]

# A sheet is read as a full rectangle, so one stray cell far away could fill the memory.
MAX_CELLS = 2**24
UNCALCULATED = "a formula that was never calculated"


@define
class Survey:
    """A sheet's extent from A1, its count of letters, and its cells that are not what they seem.

    `flaws` describes the cells that hold no result. `formulas` are the cells that formulas fill,
    and `calculated` says whether the program that saved them works out their values.
    """

    calculated: bool = True
    rows: int = 0
    columns: int = 0
    letters: int = 0
    flaws: dict[Place, str] = Factory(dict)
    formulas: set[Place] = Factory(set)
    merged: list[Area] = Factory(list)
    hidden_rows: set[int] = Factory(set)
    hidden_columns: list[range] = Factory(list)

    def reach(self, rows: int, columns: int) -> None:
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)


def walk(xml: bytes, closed: Callable[[str, Attributes, dict[str, str]], None], *tags: str) -> None:
    """Call `closed` at the end of each of `tags`, with its attributes and what lies inside it.

    An inner text is kept under its tag, and an inner attribute under `tag.attribute`.
    """
    parser = expat.ParserCreate()
    parser.buffer_text = True
    open_tags: list[tuple[str, Attributes]] = []
    inner: dict[str, str] = {}

    def start(name: str, attributes: Attributes) -> None:
        tag = name.rpartition(":")[2]
        open_tags.append((tag, attributes))
        if tag in tags:
            inner.clear()
        else:
            inner.setdefault(tag, "")
            for key, value in attributes.items():
                inner[f"{tag}.{key}"] = value

    def text(part: str) -> None:
        inner[open_tags[-1][0]] = inner.get(open_tags[-1][0], "") + part

    def end(name: str) -> None:
        tag, attributes = open_tags.pop()
        if tag in tags:
            closed(tag, attributes, inner)

    def refuse(*declaration: object) -> None:
        raise ValueError("it declares a document type")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, refuse
    parser.Parse(xml, True)
