"""The equations among a few columns of an ordinary table, each with its own rows and exceptions."""

from corrlab.equations._equation import Equation
from corrlab.equations._finder import EquationFinder

__all__ = ["Equation", "EquationFinder"]
