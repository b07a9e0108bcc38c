"""The options by which an author chooses the scales and the names of a dimensionless form."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from ecoepi_cli.errors import InputError, excerpt
from ecoepi_cli.formula.names import canonical_name
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.reading.request import COMMAND_LINE
from ecoepi_cli.reading.yaml_nodes import given_twice_error

if TYPE_CHECKING:
    from ecoepi_cli.theory.scaling import ScalingChoices

scales_option = click.option(
    "--scales", metavar="S=K,t=1/r", multiple=True, help="Divide these states, or the time t, by these scales."
)
names_option = click.option(
    "--names", metavar="OLD=NEW,...", multiple=True, help="Your names for the scaled states, parameters and time."
)


def read_choices(scales: Iterable[str], names: Iterable[str]) -> ScalingChoices:
    """Returns what the uses of --scales and --names say. Raises InputError."""
    from ecoepi_cli.theory.scaling import ScalingChoices  # only now, since most sections are not scaled

    scale_texts = _read_assignments(scales, "--scales", "S=K,t=1/r")
    formulas = {name: parse_expression(text, COMMAND_LINE) for name, text in scale_texts.items()}
    return ScalingChoices(formulas, _read_assignments(names, "--names", "S=u,t=T"))


def _read_assignments(lists: Iterable[str], option: str, example: str) -> dict[str, str]:
    assignments = {}
    for assignment in ",".join(lists).split(","):
        if not assignment.strip():
            continue
        typed_name, _, text = assignment.partition("=")
        name = canonical_name(typed_name)
        if not name or not text.strip():
            message = f"{option} expects assignments, found {excerpt(assignment)}"
            raise InputError(message, COMMAND_LINE, f"Write {option} {example}.")
        if name in assignments:
            raise given_twice_error(name, COMMAND_LINE, COMMAND_LINE)
        assignments[name] = text.strip()
    return assignments
