"""What the reader left out or interpreted, as values. `wording` has the sentence for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple


class Unfit(Enum):
    """Why a column is not used."""

    NOT_ASKED_FOR = auto()
    TEXT = auto()
    MOSTLY_EMPTY = auto()
    UNCOMPUTED = auto()
    MIXED_UNITS = auto()
    ID = auto()
    DATES = auto()
    CLASS = auto()


class Flaw(Enum):
    """Why a row is not used."""

    GAP = auto()
    NOT_A_NUMBER = auto()
    ODD_UNIT = auto()
    TOTAL = auto()
    TOO_FEW_FIELDS = auto()
    TOO_MANY_FIELDS = auto()


class Fault(NamedTuple):
    """A row's flaw, with the column that has it, or with the number of fields and the usual one."""

    flaw: Flaw
    column: str = ""
    fields: int = 0
    width: int = 0


class Quote(NamedTuple):
    """A cell, as an example."""

    text: str
    line: int


class Note:
    """Something that the user is told."""


@dataclass
class ReplacedBytes(Note):
    pass


@dataclass
class GuessedEncoding(Note):
    encoding: str


@dataclass
class ChosenSheet(Note):
    name: str


@dataclass
class FarCell(Note):
    cell: str


@dataclass
class NoHeader(Note):
    pass


@dataclass
class HeaderWithNumbers(Note):
    line: int
    is_guess: bool


@dataclass
class TextAbove(Note):
    lines: Sequence[int]


@dataclass
class CommentsWithNumbers(Note):
    lines: Sequence[int]


@dataclass
class RepeatedHeader(Note):
    lines: Sequence[int]


@dataclass
class SecondTable(Note):
    first_line: int
    last_line: int


@dataclass
class PossibleHeader(Note):
    lines: Sequence[int]


@dataclass
class ColumnsLeftOut(Note):
    reason: Unfit
    names: Sequence[str]


@dataclass
class TextColumns(Note):
    names: Sequence[str]


@dataclass
class UncomputedFormulas(Note):
    names: Sequence[str]


@dataclass
class MixedUnits(Note):
    name: str
    one: Quote
    other: Quote


@dataclass
class CommasAsThousands(Note):
    example: str


@dataclass
class TruthValues(Note):
    names: Sequence[str]


@dataclass
class UnitRemoved(Note):
    name: str
    unit: str


@dataclass
class SignRemoved(Note):
    name: str
    sign: str


@dataclass
class LongNumbers(Note):
    name: str


@dataclass
class LikelyCode(Note):
    name: str
    code: float
    count: int


@dataclass
class ReadAsGaps(Note):
    fault: Fault
    lines: Sequence[int]


@dataclass
class RowsLeftOut(Note):
    fault: Fault
    lines: Sequence[int]


@dataclass
class CostlyGaps(Note):
    names: Sequence[str]
    lost: int
    total: int


@dataclass
class GapsFilled(Note):
    count: int
    filling: str
