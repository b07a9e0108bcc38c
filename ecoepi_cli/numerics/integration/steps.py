"""What the methods share: the steps that they yield, and the spans of time on which they restart."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ecoepi_cli.formula.switches import has_switch
from ecoepi_cli.formula.timing import freeze_switches, switching_times
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.numerics.integration.vector_field import VectorField

_SAME_TIME = 1e-12  # a switch this close to the start, relatively, is the start rounded in another way


class SolverStep(NamedTuple):
    """The point at which a step ends."""

    time: float
    position: Array
    field: VectorField  # the smooth field that holds here
    is_sliding: bool = False  # along a switching surface


class TimeSpan(NamedTuple):
    """A stretch of time with no switch in time, and the field that holds on it."""

    start: float
    end: float
    field: VectorField


def spans_between_switches(field: VectorField, since: float, until: float) -> Iterator[TimeSpan]:
    """Cuts the time from `since` to `until` at each switch in time, so that no solver steps over one."""
    if not any(has_switch(formula) for formula in field.formulas):
        yield TimeSpan(since, until, field)
        return
    switches = [time for time in switching_times(field.formulas, until) if time > since * (1 + _SAME_TIME)]
    for start, end in pairwise([since, *switches, until]):
        middle = (start + end) / 2
        frozen = [freeze_switches(formula, middle) for formula in field.formulas]
        yield TimeSpan(start, end, field.with_formulas(frozen))
