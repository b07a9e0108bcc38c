"""Names for the coordinates of an equilibrium on the boundary, such as S_0 for the value of S at E0."""

import re
from typing import NamedTuple

from ecoepi_cli.model.definition import Model

NUMBER_STEMS = ("R", "Q", "Rep")  # the first of these that the model leaves free names the reproduction numbers
_RESERVED_STEMS = (*NUMBER_STEMS, "E")  # R_1 would look like the number R1, and E_1 like the equilibrium E1
_COORDINATE = re.compile(r"(?P<state>\w+)_(?:eq)?(?P<number>[FS]?\d+)")


class Coordinate(NamedTuple):
    state: str
    equilibrium: str


def coordinate_name(model: Model, state: str, equilibrium: str) -> str:
    """S_0 for the state S at E0, or S_eq0 where S_0 would look like something else."""
    number = equilibrium.removeprefix("E")
    usual = f"{state}_{number}"
    if state in _RESERVED_STEMS or not model.namer().is_free(usual):
        return f"{state}_eq{number}"
    return usual


def named_coordinate(model: Model, name: str) -> Coordinate | None:
    """The coordinate to which `coordinate_name` gives this name, if there is one."""
    match = _COORDINATE.fullmatch(name)
    if not match or match["state"] not in model.states:
        return None
    number = match["number"]
    equilibrium = f"E{number}" if number.isdigit() else number
    if coordinate_name(model, match["state"], equilibrium) != name:
        return None
    return Coordinate(match["state"], equilibrium)
