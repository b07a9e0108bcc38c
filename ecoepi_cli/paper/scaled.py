"""Prepares a section that opens with the dimensionless form, and then analyses that."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ecoepi_cli.formula.expression import constant_value
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.theory.system import with_totals

if TYPE_CHECKING:
    from ecoepi_cli.theory.scaling import ScaledForm


def scaled_plan(form: ScaledForm, request: Request) -> Plan:
    """Returns the plan of the scaled model, in whose names the request gives its values and ranges.

    A conserved total that the scaling has made a number is fixed at it.
    """
    model = with_totals(form.scaled)
    spoken_for = {*request.symbolic_names, *request.given.values}
    levels = {total.left: constant_value(total.right) for total in form.totals}
    fixed = {}
    for total in model.totals:
        level = levels.get(total.formula)
        if level is not None and total.name not in spoken_for:
            fixed[total.name] = level
    return Plan(replace(request, fixed=fixed | request.fixed), with_totals, model)
