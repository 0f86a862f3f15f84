"""The equations among a few columns of an ordinary table, each with its own rows and exceptions.

Read `_formula.py` first, and then `EquationFinder._search`, through which the data passes once:

1. `_propose/` has a short proposer for each family of formulas.
2. `_rule.py` says whether a row obeys, and `_verify.py` whether a rule is more than chance.
3. `_select.py` keeps the simplest set, and `_solve.py` says how a person would solve each rule.

`_family.py` applies the rules to every row. `_trends/` describes what they leave.

Two known methods run through it. By *minimum description length* (Rissanen, "Modeling by shortest
data description", Automatica, 1978), an equation is believed if it shortens the description of its
column by more than it takes to state. Lengths, costs and savings are in nats: bits times ln 2.
*RANSAC* (Fischler and Bolles, "Random sample consensus", Communications of the ACM, 1981) finds the
rows that obey an equation, by fitting it through a few random rows many times.
"""

from corrlab.equations._equation import Equation
from corrlab.equations._finder import EquationFinder

__all__ = ["Equation", "EquationFinder"]
