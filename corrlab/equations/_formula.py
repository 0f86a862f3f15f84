"""A formula is a small tree. Each node gives its value, its interval and its text."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from corrlab._geometry.equations import quoted
from corrlab._input.types import Floats
from corrlab.equations._cells import Bounds, Cells, Order

#: The place of each column in its table. Terms are printed in that order.
Places = Mapping[str, int]


class Formula:
    """What all nodes share."""

    def value(self, cells: Cells) -> Floats:
        raise NotImplementedError

    def bounds(self, cells: Cells) -> Bounds:
        """The least and the largest value that the intervals of the cells allow."""
        raise NotImplementedError

    def text(self, places: Places) -> str:
        raise NotImplementedError

    @property
    def parts(self) -> tuple["Formula", ...]:
        return ()

    @property
    def own_numbers(self) -> tuple[float, ...]:
        """The constants of this node alone."""
        return ()

    def nodes(self) -> Iterator["Formula"]:
        yield self
        for part in self.parts:
            yield from part.nodes()

    @property
    def inputs(self) -> frozenset[str]:
        return frozenset(node.name for node in self.nodes() if isinstance(node, Column))

    @property
    def numbers(self) -> list[float]:
        """All its constants, other than 0 and ±1."""
        return [x for node in self.nodes() for x in node.own_numbers if abs(x) not in (0, 1)]

    @property
    def divides(self) -> bool:
        return any(isinstance(n, Product) and min(n.own_numbers) < 0 for n in self.nodes())

    @property
    def order(self) -> Order | None:
        """That of the rows, if it reads an earlier one."""
        return next((n.rows for n in self.nodes() if isinstance(n, Earlier | Moving)), None)


@dataclass(frozen=True)
class Column(Formula):
    name: str

    def value(self, cells: Cells) -> Floats:
        return cells.values(self.name)

    def bounds(self, cells: Cells) -> Bounds:
        return cells.bounds(self.name)

    def text(self, places: Places) -> str:
        return quoted(self.name)


@dataclass(frozen=True)
class _OfOne(Formula):
    inner: Formula

    @property
    def parts(self) -> tuple[Formula, ...]:
        return (self.inner,)


@dataclass(frozen=True)
class Earlier(_OfOne):
    """The value so many rows before."""

    lag: int
    rows: Order

    def value(self, cells: Cells) -> Floats:
        return self.inner.value(cells.earlier(self.rows, self.lag))

    def bounds(self, cells: Cells) -> Bounds:
        return self.inner.bounds(cells.earlier(self.rows, self.lag))

    def text(self, places: Places) -> str:
        inner = self.inner.text(places)
        return f"previous {inner}" if self.lag == 1 else f"({inner} {self.lag} rows before)"


@dataclass(frozen=True)
class Moving(_OfOne):
    """The mean or the sum over the last rows, the present one included."""

    window: int
    rows: Order
    is_mean: bool = True

    def _each_row(self, cells: Cells) -> Iterator[Cells]:
        for _ in range(self.window):
            yield cells
            cells = cells.earlier(self.rows, 1)

    def _total(self, values: Iterable[Floats]) -> Floats:
        return np.asarray(sum(values)) / (self.window if self.is_mean else 1)

    def value(self, cells: Cells) -> Floats:
        return self._total(map(self.inner.value, self._each_row(cells)))

    def bounds(self, cells: Cells) -> Bounds:
        low, high = self._total(np.array(self.inner.bounds(row)) for row in self._each_row(cells))
        return cells.widened(low, high)

    def text(self, places: Places) -> str:
        what = "mean" if self.is_mean else "sum"
        return f"{what}({self.inner.text(places)}, last {self.window} rows)"


@dataclass(frozen=True)
class Log(_OfOne):
    """The natural logarithm."""

    def value(self, cells: Cells) -> Floats:
        return np.log(self.inner.value(cells))

    def bounds(self, cells: Cells) -> Bounds:
        low, high = self.inner.bounds(cells)
        return cells.widened(np.log(np.maximum(low, 0)), np.log(high))

    def text(self, places: Places) -> str:
        return f"log({self.inner.text(places)})"


@dataclass(frozen=True)
class Abs(_OfOne):
    def value(self, cells: Cells) -> Floats:
        return np.abs(self.inner.value(cells))

    def bounds(self, cells: Cells) -> Bounds:
        low, high = self.inner.bounds(cells)
        return np.maximum(0, np.maximum(low, -high)), np.maximum(-low, high)

    def text(self, places: Places) -> str:
        return f"abs({self.inner.text(places)})"


@dataclass(frozen=True)
class Product(Formula):
    factors: tuple[tuple[Formula, float], ...]  # each with its exponent

    @classmethod
    def of(cls, factors: Iterable[tuple[Formula, float]]) -> "Product":
        """In one standard order, so that equal products compare as equal."""
        return cls(_merged(factors))

    @property
    def parts(self) -> tuple[Formula, ...]:
        return tuple(factor for factor, _ in self.factors)

    @property
    def own_numbers(self) -> tuple[float, ...]:
        return tuple(exponent for _, exponent in self.factors)

    def value(self, cells: Cells) -> Floats:
        result: Floats = np.ones(len(cells.rows))
        for factor, exponent in self.factors:
            result = result * factor.value(cells) ** exponent
        return result

    def bounds(self, cells: Cells) -> Bounds:
        low: Floats = np.ones(len(cells.rows))
        high = low
        for factor, exponent in self.factors:
            ends = _power(*factor.bounds(cells), exponent)
            corners = [own * end for own in (low, high) for end in ends]
            low, high = cells.widened(np.fmin.reduce(corners), np.fmax.reduce(corners))
        return low, high

    def text(self, places: Places) -> str:
        def power(factor: Formula, exponent: float) -> str:
            text = _bracketed(factor, places)
            if exponent == 1:
                return text
            size = f"(1/{number(1 / exponent)})" if _divides(exponent) else number(exponent)
            return f"{text}^{size}"

        factors = sorted(self.factors, key=lambda f: (isinstance(f[0], Sum), _place(f[0], places)))
        above = [power(factor, exponent) for factor, exponent in factors if exponent > 0]
        below = [power(factor, -exponent) for factor, exponent in factors if exponent < 0]
        return " / ".join([" × ".join(above) or "1", *below])


@dataclass(frozen=True)
class Sum(Formula):
    """The root of every formula."""

    terms: tuple[tuple[Formula, float], ...]  # each with its weight
    constant: float = 0.0

    @classmethod
    def of(cls, terms: Iterable[tuple[Formula, float]], constant: float = 0.0) -> "Sum":
        """In one standard order, so that equal sums compare as equal."""
        return cls(_merged(terms), float(constant) + 0.0)

    @property
    def parts(self) -> tuple[Formula, ...]:
        return tuple(term for term, _ in self.terms)

    @property
    def weights(self) -> list[float]:
        return [weight for _, weight in self.terms]

    @property
    def _common_weight(self) -> float | None:
        """A weight that several terms share, and that is written once, as in (a + b) / 2."""
        sizes = {abs(weight) for weight in self.weights}
        return sizes.pop() if len(sizes) == 1 and len(self.terms) > 1 and sizes != {1} else None

    @property
    def own_numbers(self) -> tuple[float, ...]:
        return (*([self._common_weight] if self._common_weight else self.weights), self.constant)

    def value(self, cells: Cells) -> Floats:
        result = np.full(len(cells.rows), self.constant)
        for term, weight in self.terms:
            result += weight * term.value(cells)
        return result

    def bounds(self, cells: Cells) -> Bounds:
        low = high = np.full(len(cells.rows), self.constant)
        for term, weight in self.terms:
            least, largest = term.bounds(cells)[:: 1 if weight > 0 else -1]
            low, high = cells.widened(low + weight * least, high + weight * largest)
        return low, high

    def text(self, places: Places) -> str:
        terms = self.terms
        if common := self._common_weight:
            terms = ((Sum(tuple((term, weight / common) for term, weight in terms)), common),)
        pieces = [
            (weight < 0, _weighted(term, abs(weight), places))
            for term, weight in sorted(terms, key=lambda t: (t[1] < 0, _place(t[0], places)))
        ]
        if self.constant or not pieces:
            all_subtract = all(falls for falls, _ in pieces)
            at = 0 if self.constant > 0 and all_subtract else len(pieces)
            pieces.insert(at, (self.constant < 0, number(abs(self.constant))))
        (is_negative, first), *rest = pieces
        signed = (f" - {text}" if falls else f" + {text}" for falls, text in rest)
        return (f"-{first}" if is_negative else first) + "".join(signed)


def evaluate(formula: Formula, cells: Cells) -> Floats:
    """With NaN where it has no value, as after a division by zero."""
    with np.errstate(all="ignore"):
        values = formula.value(cells)
    return np.where(np.isfinite(values), values, np.nan)


def width(formula: Formula, cells: Cells) -> Floats:
    """Of the interval that the rounding of the cells leaves open."""
    low, high = formula.bounds(cells)
    return high - low


def number(value: float) -> str:
    return f"{value + 0.0:.11g}"


def _merged(pairs: Iterable[tuple[Formula, float]]) -> tuple[tuple[Formula, float], ...]:
    totals: dict[Formula, float] = {}
    for node, amount in pairs:
        totals[node] = totals.get(node, 0.0) + float(amount)
    return tuple((node, totals[node]) for node in sorted(totals, key=repr) if totals[node])


def _power(low: Floats, high: Floats, exponent: float) -> Bounds:
    if exponent == 1:
        return low, high
    if exponent % 1:
        low = np.maximum(low, 0)
    ends, spans_zero = (low**exponent, high**exponent), (low < 0) & (high > 0)
    least, largest = np.minimum(*ends), np.maximum(*ends)
    if exponent < 0:
        return np.where(spans_zero, -np.inf, least), np.where(spans_zero, np.inf, largest)
    return np.where(spans_zero, np.minimum(least, 0), least), largest


def _place(formula: Formula, places: Places) -> tuple[bool, int]:
    """An earlier row comes first, as in `previous balance + deposit`."""
    return not isinstance(formula, Earlier), min(places[name] for name in formula.inputs)


def _divides(value: float) -> bool:
    """Whether it reads better as a divisor, as 1 / 12 does."""
    return len(number(1 / value)) + 3 < len(number(value))


def _bracketed(formula: Formula, places: Places) -> str:
    text = formula.text(places)
    return f"({text})" if isinstance(formula, Sum | Product) else text


def _weighted(term: Formula, weight: float, places: Places) -> str:
    text = _bracketed(term, places) if isinstance(term, Sum) else term.text(places)
    if isinstance(term, Log) and len(number(weight * np.log(10))) < len(number(weight)):
        text, weight = f"log10{text.removeprefix('log')}", float(number(weight * np.log(10)))
    if weight == 1:
        return text
    is_mean = isinstance(term, Sum) and weight < 1 and "." not in number(1 / weight)
    if is_mean or _divides(weight):
        return f"{text} / {number(1 / weight)}"
    if text.startswith("1 / "):
        return number(weight) + text[1:]
    return f"{number(weight)} {'× ' if isinstance(term, Sum | Product) else ''}{text}"
