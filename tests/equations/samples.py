"""The finder's own objects, made from a few columns, for tests of its parts."""

import numpy as np
import pandas as pd

from corrlab.equations._cells import Cells
from corrlab.equations._columns import measurements
from corrlab.equations._formula import Column, Sum
from corrlab.equations._sample import Sample
from corrlab.equations._trends.lines import Target


def sample_of(**columns):
    frame = pd.DataFrame(columns)
    return Sample(Cells.of(frame), measurements(frame), 0)


def linear(constant=0.0, **weights):
    return Sum.of([(Column(name), weight) for name, weight in weights.items()], constant)


def target_of(**columns):
    """Column `y`, to be explained by all others."""
    sample = sample_of(**columns)
    j, rows = sample.index["y"], np.arange(len(sample.rows))
    return Target(sample, j, rows, np.delete(np.arange(len(sample.names)), j))


def fit_on(target, *masks, form="sum"):
    """A mixture with a line in `x`, started on each of the masks, which go by row of the table."""
    terms = (target.sample.index["x"],)
    return target.fit([target.start(form, terms, 1.0 * mask[target.sample.rows]) for mask in masks])
