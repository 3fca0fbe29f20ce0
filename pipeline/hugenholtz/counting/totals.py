"""An order's exact totals."""

from hugenholtz.counting.prefixes import totals_under
from hugenholtz.diagrams.census import Totals
from hugenholtz.diagrams.family import Family


def totals(family: Family, n: int) -> Totals:
    """How many topologies and diagrams a `family` has at order `n`. Raises UsageError if that is out of range.

    >>> totals(Family(), 4)
    Totals(topologies=12, labellings=39)
    """
    family.check_order(n)
    return totals_under(family, n, "")
