"""A state with an inflow keeps a denominator from zero only if it stands in it, and is lost at a bounded rate."""

import pytest

from ecoepi_cli.reading.python_objects import model_from_objects
from ecoepi_cli.theory.boundedness import bounds


@pytest.mark.parametrize(
    ("equations", "supplied"),
    [
        ({"S": "A - b*S*I/(S + I) - m*S", "I": "b*S*I/(S + I) - g*I"}, ("S",)),
        ({"x": "x*(1 - x) - a*x*y/(x + y)", "y": "a*x*y/(x + y) - d*y"}, ()),
        ({"S": "A - m*S", "x": "x*(1 - x) - a*x*y/(x + y)", "y": "a*x*y/(x + y) - d*y"}, ()),
        ({"S": "A - b*sqrt(S)*I - m*S", "I": "b*sqrt(S)*I - g*I"}, ()),
    ],
)
def test_supplied_states(equations, supplied):
    assert bounds(model_from_objects(equations, "example", {})).supplied == supplied
