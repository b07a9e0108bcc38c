"""What a parameter set is, once it is put together and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from ecoepi_cli.model.notes import InputNote


@dataclass(frozen=True)
class Setting:
    """One set of values at which a model is analysed."""

    values: Mapping[str, Fraction] = field(default_factory=dict)  # of the parameters and the conserved totals
    initial: Mapping[str, Fraction] = field(default_factory=dict)  # the initial values of the states
    until: Fraction | None = None  # the time at which a simulation ends
    defaulted: tuple[str, ...] = ()  # the names whose values came from the model, and not from the user
    varied: tuple[str, ...] = ()  # the names whose values differ between the sets of one command
    label: str = ""  # what the output calls this set
    is_numeric: bool = False  # whether the analysis is to be done at these values, and not in symbols
    warnings: tuple[InputNote, ...] = ()  # what the user should know about the values
