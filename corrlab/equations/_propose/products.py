"""Products, ratios and functions of columns, alone or beside a further term.

For example `price × quantity × (1 - discount)`, `abs(a - b)`, `a × b + c` and `kg / m^2`.
"""

from collections.abc import Callable, Iterator
from itertools import combinations, permutations

import numpy as np

from corrlab._input.types import Floats, Ints
from corrlab.equations._formula import Abs, Column, Formula, Log, Product, Sum, evaluate
from corrlab.equations._numbers import digits
from corrlab.equations._propose import regression
from corrlab.equations._propose.points import points_of
from corrlab.equations._propose.ransac import exact_fits
from corrlab.equations._propose.regression import CLOSE, closest, unexplained
from corrlab.equations._propose.screen import Screen, Sketch

Factor = tuple[Formula, float]
_Pairing = Callable[[range, int], Iterator[tuple[int, ...]]]

_KEPT = 3  # of each kind of shape, in each block of rows
_BEAM, _LONGEST_PRODUCT = 4, 4  # So many products are extended by a factor, up to so many factors.
_MOST_TERMS = 4  # in a sum of products
_EXPONENT_DIGITS, _LARGEST_EXPONENT = 3, 6  # Any other power only imitates some curve.
_NEARLY_LINEAR = 0.1  # So does one that is within this of 1,
_NEARLY_CONSTANT = 0.1  # or within this of 0.
_MOST_POWERS = 6  # factors in a product of powers
_ROWS_FOR_SUMS = 64  # All products of two columns are tried at once, so the rows are few.


def _times(a: Formula, b: Formula, exponent: float = 1) -> Product:
    return Product.of([(a, 1), (b, exponent)])


#: Each shape in numbers and as a formula. Simpler ones come first, and so win a tie.
_OF_ONE: list[tuple[Callable[[Floats], Floats], Callable[[Column], Formula]]] = [
    (lambda a: a, lambda a: a),
    (np.log, Log),
    (np.square, lambda a: Product.of([(a, 2)])),
    (np.abs, Abs),
    (np.reciprocal, lambda a: Product.of([(a, -1)])),
    (np.sqrt, lambda a: Product.of([(a, 0.5)])),
    (lambda a: a**3, lambda a: Product.of([(a, 3)])),
    (np.log1p, lambda a: Log(Sum.of([(a, 1)], 1))),
]
_OF_TWO: list[tuple[Callable[..., Floats], Callable[..., Formula], _Pairing]] = [
    (np.multiply, _times, combinations),
    (np.divide, lambda a, b: _times(a, b, -1), permutations),
    (lambda a, b: np.abs(a - b), lambda a, b: Abs(Sum.of([(a, 1), (b, -1)])), combinations),
    (lambda a, b: a / (a + b), lambda a, b: _times(a, Sum.of([(a, 1), (b, 1)]), -1), permutations),
]


class _Shapes:
    """Every shape of one or two of the shortlisted columns."""

    def __init__(self, screen: Screen) -> None:
        self.X = screen.X[:, screen.shortlist]
        self.columns = [screen.columns[j] for j in screen.shortlist]
        each = range(len(self.columns))
        self.kinds = [(value, build, np.c_[each]) for value, build in _OF_ONE]
        pairs = {how: np.array([*how(each, 2)], int).reshape(-1, 2) for *_, how in _OF_TWO}
        self.kinds += [(value, build, pairs[how]) for value, build, how in _OF_TWO]
        self.starts = np.cumsum([0, *(len(inputs) for *_, inputs in self.kinds)])
        self.of_one = len(_OF_ONE) * len(self.columns)

    def values(self, rows: Ints) -> Floats:
        X = self.X[rows]
        return np.hstack([value(*(X[:, j] for j in inputs.T)) for value, _, inputs in self.kinds])

    def formula(self, i: int) -> Formula:
        kind = int(np.searchsorted(self.starts, i, "right")) - 1
        _, build, inputs = self.kinds[kind]
        return build(*(self.columns[j] for j in inputs[i - self.starts[kind]]))


def propose(screen: Screen) -> Iterator[Sketch]:
    shapes, factors = _Shapes(screen), _factors(screen)
    cells, d = screen.sample.cells.at(screen.rows), len(shapes.columns)
    powers = np.column_stack([evaluate(factor, cells) ** exponent for factor, exponent in factors])
    tried: list[list[Formula]] = []
    for rows in screen.blocks():
        y, step, F = screen.y[rows], screen.step[rows], shapes.values(rows)
        for start, stop in ((0, shapes.of_one), (shapes.of_one, F.shape[1])):
            tried += [
                [shapes.formula(start + i)] for i in closest(y, step, F[:, start:stop], _KEPT)
            ]
        Z = regression.standardised(np.c_[F, y], np.ones(len(y)))
        shape, column, left = regression.best_pair(Z[:, -1], Z[:, :-1], Z[:, :d])
        if left < CLOSE:
            tried.append([shapes.formula(shape), shapes.columns[column]])
        tried += [[product] for product in _long_products(y, step, powers[rows], factors)]
    tried += _sums_of_products(screen, shapes)
    for sketch in dict.fromkeys(map(Sketch.of, tried)):
        if screen.is_nearly_exact(sketch.terms):
            yield sketch
    yield from _power_laws(screen)


def _factors(screen: Screen) -> list[Factor]:
    """Each column, and for one that could be a flag or a rate, one plus or minus it."""
    factors: list[Formula] = [screen.columns[j] for j in screen.shortlist]
    for j in screen.shortlist:
        largest = np.nanmax(np.abs(screen.X[:, j]), initial=0)
        if largest <= 100:
            unit = 1 if largest <= 1 else 1 / 100
            factors += [Sum.of([(screen.columns[j], sign * unit)], 1) for sign in (-1, 1)]
    return [(factor, exponent) for exponent in (1.0, -1.0) for factor in factors]


def _long_products(
    y: Floats, step: Floats, powers: Floats, factors: list[Factor]
) -> Iterator[Product]:
    """Multiply the products that fit best by each further factor."""
    beam: list[tuple[int, ...]] = [()]
    for _ in range(_LONGEST_PRODUCT):
        F = np.hstack([powers[:, own].prod(axis=1)[:, None] * powers for own in beam])

        def grown(i: int, beam: list[tuple[int, ...]] = beam) -> tuple[int, ...]:
            return tuple(sorted((*beam[i // len(factors)], i % len(factors))))

        for i in closest(y, step, F, 1):
            if len((product := Product.of(factors[j] for j in grown(i))).factors) > 1:
                yield product
        best = np.argsort(unexplained(y, F), kind="stable")[: 2 * _BEAM]
        beam = list(dict.fromkeys(map(grown, best)))[:_BEAM]


def _sums_of_products(screen: Screen, shapes: _Shapes) -> Iterator[list[Formula]]:
    """Such as `hours × rate + overtime × premium`, or `a × b + c - d`."""
    d, rows = len(shapes.columns), np.arange(min(len(screen.y), _ROWS_FOR_SUMS))
    products = range(*shapes.starts[len(_OF_ONE) : len(_OF_ONE) + 2])
    squares = range(2 * d, 3 * d)
    among = [*range(d), *squares, *products]
    F = shapes.values(rows)[:, among]
    for terms in regression.stepwise(screen.y[rows], F, screen.trust[rows], 2 * _MOST_TERMS, d):
        if len(terms.chosen) <= _MOST_TERMS and terms.misfit < CLOSE:
            yield [shapes.formula(among[i]) for i in terms.chosen]


def _power_laws(screen: Screen) -> Iterator[Sketch]:
    """A product of powers is a sum of logarithms."""
    y = np.log(screen.y)
    trust = np.where(np.isfinite(y), screen.trust, 0)
    if 2 * np.count_nonzero(trust) < len(y):
        return
    y = np.where(trust > 0, y, 0)
    for terms in regression.stepwise(y, np.log(screen.X), trust, _MOST_POWERS):
        if terms.misfit > CLOSE:
            continue
        columns = [screen.columns[j] for j in terms.chosen]
        points = points_of([*map(Log, columns)], screen.column, screen.sample)
        points = points.on(points.y > 0)
        tolerance = points.y_grid_tolerance / points.y
        logs = points._replace(
            y=np.log(points.y), y_tolerance=tolerance, y_grid_tolerance=tolerance
        )
        for *exponents, _ in exact_fits(logs, screen.sample.random, [1.0] * len(columns)):
            product = Product.of(zip(columns, exponents, strict=True))
            if product.own_numbers not in ((), (1,)) and all(map(_is_a_law, product.own_numbers)):
                yield Sketch.of([product])


def _is_a_law(exponent: float) -> bool:
    is_odd = 0 < abs(abs(exponent) - 1) < _NEARLY_LINEAR or abs(exponent) < _NEARLY_CONSTANT
    return (
        not is_odd and digits(exponent) <= _EXPONENT_DIGITS and abs(exponent) <= _LARGEST_EXPONENT
    )
