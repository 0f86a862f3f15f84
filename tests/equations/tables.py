"""An order book whose rules are known, and short ways to ask the finder."""

from functools import cache

import numpy as np
import pandas as pd

from corrlab import EquationFinder


def found(table, **options):
    return EquationFinder(**options).fit(table).equations_


def said(table, kind="exact", **options):
    return {(str(e), e.where) for e in found(table, **options) if e.kind == kind}


def orders(seed, n=400):
    r = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "zone": r.choice(["east", "west"], n),
            "units": r.integers(1, 30, n),
            "price": r.uniform(2, 90, n).round(2),
        }
    )
    table["net"] = (table.units * table.price).round(2)
    table["vat"] = (table.net * np.where(table.zone == "east", 0.05, 0.21)).round(2)
    table["post"] = r.choice([0, 3.9, 7.5], n)
    table["total"] = (table.net + table.vat + table.post).round(2)
    table["stars"] = pd.Series(r.integers(1, 6, n)).mask(r.random(n) < 0.4)
    table.loc[[5, 50, 200], "total"] += [10, -0.09, 300]
    return table


ORDER_RULES = {
    ("net = units × price", None),
    ("total = net + vat + post", None),
    ("vat = 0.05 net", "zone = east"),
    ("vat = 0.21 net", "zone = west"),
}


@cache
def finder_of_orders(seed):
    """Fitted once for all tests, which must leave it as it is."""
    return EquationFinder().fit(orders(seed))
