"""Names for the coordinates of an equilibrium on the boundary, such as S_0 for the value of S at E0."""

import re
from typing import NamedTuple

from ecoepi_cli.model.definition import Model

# The first of these that the model leaves free names the reproduction numbers.
REPRODUCTION_NUMBER_STEMS = ("R", "Q", "Rep")

# R_1 would look like the number R1, and E_1 like the equilibrium E1.
_RESERVED_STEMS = (*REPRODUCTION_NUMBER_STEMS, "E")

# The subscript is 1 for the equilibrium E1, F1 for the continuum F1, and S1 for the singular point S1.
_COORDINATE = re.compile(r"(?P<state>\w+)_(?:eq)?(?P<subscript>[FS]?\d+)")


class Coordinate(NamedTuple):
    """The value of one state at one equilibrium."""

    state: str
    equilibrium: str


def coordinate_name(model: Model, state: str, equilibrium: str) -> str:
    """Returns S_0 for the state S at E0, or S_eq0 where S_0 would look like something else.

    >>> model = Model("empty", {}, {}, (), {})
    >>> coordinate_name(model, "S", "E0"), coordinate_name(model, "R", "E0")
    ('S_0', 'R_eq0')
    """
    subscript = equilibrium.removeprefix("E")
    usual_name = f"{state}_{subscript}"
    if state in _RESERVED_STEMS or not model.namer().is_free(usual_name):
        return f"{state}_eq{subscript}"
    return usual_name


def named_coordinate(model: Model, name: str) -> Coordinate | None:
    """Returns the coordinate to which `coordinate_name` gives this name, if there is one."""
    match = _COORDINATE.fullmatch(name)
    if not match or match["state"] not in model.states:
        return None
    subscript = match["subscript"]
    equilibrium = f"E{subscript}" if subscript.isdigit() else subscript
    if coordinate_name(model, match["state"], equilibrium) != name:
        return None
    return Coordinate(match["state"], equilibrium)
