"""A report as data. Every string is plain text, and none is ever read as markup."""

from dataclasses import dataclass
from typing import Literal

from ...core.display import Units
from ...core.result import Figure

Paper = Literal["A4", "Letter"]
PAPERS: tuple[Paper, ...] = ("A4", "Letter")
Tone = Literal["plain", "strong", "small", "warning", "notice"]


@dataclass(frozen=True)
class Heading:
    words: str
    major: bool = False
    """It begins one test among several."""
    aside: str = ""
    lines: int = 2
    """How many of those that follow must fit on its page."""


@dataclass(frozen=True)
class Text:
    words: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Facts:
    """Labels with their values, in one column or several."""

    pairs: tuple[tuple[str, str], ...]
    across: int = 1


@dataclass(frozen=True)
class Row:
    cells: tuple[str, ...]
    """With one cell, it heads the rows that follow."""
    strong: tuple[int, ...] = ()
    """The cells that stand out."""
    z_score: float | None = None


@dataclass(frozen=True)
class Table:
    heads: tuple[str, ...]
    rows: tuple[Row, ...]
    numeric: tuple[int, ...] = ()
    """The columns that are set to the right."""
    scale_after: int | None = None
    """The column after which z-scores are drawn on a scale. In a row that has none, that cell takes the room."""


@dataclass(frozen=True)
class Plots:
    figures: tuple[Figure, ...]
    units: Units


Block = Heading | Text | Facts | Table | Plots


@dataclass(frozen=True)
class Document:
    title: str
    patient: str
    """At the top of every page, as are the stamps."""
    stamps: tuple[str, ...]
    footer: str
    blocks: tuple[Block, ...]
    dated: bool = True
    """Whether the file's own properties may tell when it was made."""
    small_print: str = ""
    """At the foot of the first page, where it cannot take a page to itself."""
