"""Made-up tables with the faults of real ones. Each gives its rows and its true equations.

An equation is (column, {other column: coefficient}, constant).
"""

import numpy as np
import pandas as pd


def lines(random, *parts, decimals=2):
    """Each part is (x values, slope, constant, scatter)."""
    x = np.concatenate([part[0] for part in parts])
    y = np.concatenate([a * t + b + random.normal(0, s, len(t)) for t, a, b, s in parts])
    truth = [("y", {"x": a}, b) for _, a, b, _ in parts]
    return pd.DataFrame({"x": x, "y": y}).round(decimals), truth


def clump_at_the_crossing(random):
    level = np.r_[random.uniform(1, 9, 45), random.normal(4, 0.15, 25)]
    rising = np.r_[random.uniform(2, 8, 40), random.normal(4, 0.15, 25)]
    return lines(random, (level, 0, 4, 0.08), (rising, 1, 0, 0.01))


def level_line_in_noise(random):
    table, truth = lines(random, (random.uniform(0, 10, 100), 0, 5, 0.04))
    noise = pd.DataFrame(random.uniform(0, 10, (200, 2)), columns=["x", "y"])
    return pd.concat([table, noise]), truth


def set_points(random):
    return lines(random, (np.repeat([5, 15, 30], 30) + random.normal(0, 0.5, 90), 3, 2, 0.7))


def exact_set_points(random):
    return lines(random, (np.repeat([1.0, 2, 5, 10, 20], 20), 3, 2, 1.5))


def two_thick_lines(random):
    x = random.uniform(0, 10, (2, 30))
    return lines(random, (x[0], -5, 80, 2), (x[1], -3, 45, 2), decimals=1)


def vee(random):
    x = random.uniform(0, 10, (2, 45))
    return lines(random, (x[0], -2, 40, 0.7), (x[1], 2, 0, 1.6))


def skewed_line_and_a_fixed_price(random):
    km = random.lognormal(0.8, 0.65, 550)
    table, truth = lines(
        random, (km, 2.5, 3, 0.3 + 0.3 * km), (random.uniform(14, 22, 25), 0, 60, 0)
    )
    return table.assign(y=(2 * table["y"]).round() / 2), truth


def scatter_that_grows(random):
    x = random.lognormal(0, 1.2, 400)
    return lines(random, (x, 2, 1, 0.16 * x), decimals=3)


def two_levels(random):
    x = random.uniform(0, 10, (2, 60))
    return lines(random, (x[0], 0, 5, 0.08), (x[1], 0, 8, 0.08))


def catalogue(random):
    sizes = np.r_[random.choice(random.integers(50, 400, 12), 170), random.integers(50, 400, 30)]
    return lines(random, (sizes, 6, 200, 130), decimals=0)


def few_rows_and_an_outlier(random):
    table, truth = lines(random, (np.arange(1.0, 13), random.uniform(1, 3), 0.5, 0))
    table.loc[random.integers(12), "y"] += 9
    return table, truth


def two_short_segments(random):
    a, b = random.integers(1, 4), random.integers(8, 14)
    return lines(random, (np.arange(1, 9), a, 1, 0), (np.arange(10, 18), b, 1 + 9 * (a - b), 0))


def close_parallel_lines(random):
    x = random.uniform(0, 10, (2, 300))
    return lines(random, (x[0], 1, 0, 0.055), (x[1], 1, 0.2, 0.055), decimals=4)


def fees(random):
    goods = (2 * random.lognormal(2.5, 0.6, 300)).round() / 2
    extra = random.uniform(1, 6, 300).round(2) * (random.uniform(size=300) < 0.5)
    total = goods + extra + random.choice([1, 1.5, 2], 300)
    truth = [("total", {"goods": 1, "extra": 1}, fee) for fee in (1, 1.5, 2)]
    return pd.DataFrame({"goods": goods, "extra": extra, "total": total}).round(2), truth


def tax_rates(random):
    net, rate = random.lognormal(4, 0.8, 200).round(2), random.choice([0.05, 0.2], 200)
    tax = (rate * net).round(2)
    truth = [("tax", {"net": rate}, 0) for rate in (0.05, 0.2)]
    return pd.DataFrame({"net": net, "tax": tax, "total": net + tax}), truth


def tariffs(random, idle=4):
    km = random.lognormal(1, 0.6, 600)
    minutes, night = km * random.lognormal(1, 0.45, 600), random.uniform(size=600) < 0.45
    fare = np.where(night, 6 + 2.2 * km + 0.15 * minutes, 2.5 + 1.3 * km + 0.45 * minutes)
    kinds = [
        lambda: random.integers(0, 2, 600),
        lambda: random.choice([1, 2, 3], 600, p=[0.7, 0.2, 0.1]),
        lambda: random.integers(0, 24, 600),
        lambda: random.lognormal(0, 1, 600),
        lambda: random.normal(size=600),
    ]
    others = {f"other{j}": kinds[j % 5]() for j in range(idle)}
    columns = {"km": km, "minutes": minutes, **others, "fare": fare + random.normal(0, 0.1, 600)}
    truth = [("fare", {"km": 2.2, "minutes": 0.15}, 6), ("fare", {"km": 1.3, "minutes": 0.45}, 2.5)]
    return pd.DataFrame(columns).round(2), truth


def tariffs_among_twenty_columns(random):
    return tariffs(random, 20)


def cross_among_twenty_columns(random):
    x = random.uniform(0, 10, (2, 150))
    table, truth = lines(random, (x[0], 1, 0, 0.1), (x[1], -1, 10, 0.1))
    return table.assign(**{f"other{j}": random.uniform(size=300) for j in range(20)}), truth


KINDS = [
    *(clump_at_the_crossing, level_line_in_noise, set_points, exact_set_points, two_thick_lines),
    *(vee, skewed_line_and_a_fixed_price, catalogue, few_rows_and_an_outlier, two_short_segments),
    *(close_parallel_lines, fees, tax_rates, tariffs, tariffs_among_twenty_columns),
    *(cross_among_twenty_columns, scatter_that_grows, two_levels),
]


def uniform(random, n, d):
    return random.uniform(size=(n, d))


def skewed(random, n, d):
    kinds = [random.lognormal, random.exponential, lambda size: random.chisquare(1, size)]
    kinds += [lambda size: random.poisson(2, size), lambda size: random.pareto(3, size)]
    return np.column_stack([kinds[random.integers(5)](size=n) for _ in range(d)])


def blobs(random, n, d):
    """Round, and at least six standard deviations apart."""
    count = random.integers(1, 6)
    while True:
        centres = random.uniform(-15, 15, (count, d))
        apart = np.linalg.norm(centres - centres[:, None], axis=2) + 99 * np.eye(count)
        if apart.min() > 6:
            return centres[np.arange(n) % count] + random.normal(size=(n, d))


def is_right(model, table, truth):
    """One cluster for each true equation, which its rows follow, with no other column in it."""
    if len(model.models_) != len(truth):
        return False
    found = set()
    for label, flat in model.models_.items():
        rows = table[model.labels_ == label]
        used = set(table.columns[np.abs(flat.coefficients).sum(axis=0) > 0])
        if any(name.startswith("other") for name in used):
            return False
        misfits = [rows[y] - rows[list(terms)] @ pd.Series(terms) - c for y, terms, c in truth]
        best = int(np.argmin([np.sqrt((misfit**2).mean()) for misfit in misfits]))
        column, terms, _ = truth[best]
        if abs(misfits[best].mean()) > 0.5 * misfits[best].std() + 0.011:
            return False
        solved = flat.solve_for(column, *(["total"] if "tax" in table else []))
        ours = -solved.coefficients[solved.pivots.index(list(table).index(column))]
        if not np.allclose(
            ours[table.columns.get_indexer(list(terms))], list(terms.values()), 0.15, 0.02
        ):
            return False
        found.add(best)
    return len(found) == len(truth) and np.mean(model.labels_ >= 0) > 0.3
