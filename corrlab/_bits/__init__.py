"""How many bits a clustering saves in describing a table, by minimum description length.

Without clusters, each cell is described by the density of its own column. With them, a cluster has
a Gaussian, whose numbers must be stated, and each row must say what describes it. Noise keeps the
columns' densities, and so may a stray row of a cluster. docs/choosing.md has the formula.
"""

from corrlab._bits.score import Background

__all__ = ["Background"]
