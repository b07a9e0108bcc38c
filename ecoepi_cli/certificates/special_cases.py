"""A theorem that holds where some parameters vanish, stated in the names of the general model; and its check.

The proof is an ordinary one, for the model with the zeros put in. But its statement uses the general model's R0 and
abbreviations, and it cites the general model's bounds, which were proved for positive parameters. So the check goes
through both the bounds and the theorem again, as they are printed, with the parameters at zero. It also requires the
condition for existence, such as R0 > 1, to be the very one that was derived for the case.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli.certificates.bounds import Bounds
from ecoepi_cli.certificates.check_bounds import check_bounds
from ecoepi_cli.certificates.check_theorems import check_theorem
from ecoepi_cli.certificates.checker import Assertion, Checker, Failure, checking
from ecoepi_cli.certificates.numbers import Numbers
from ecoepi_cli.certificates.premises import Values, model_premises
from ecoepi_cli.certificates.theorems import GlobalTheorem
from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym, excess, expand_definitions


class Process(Enum):
    """What a model loses when a parameter vanishes, as far as the form of its rates shows it."""

    DISEASE_DEATH = auto()
    REMOVAL = auto()  # from an infected class; the model does not show whether by death or by recovery
    SATURATION = auto()
    INFECTION = auto()  # of a protected class, such as the vaccinated
    REINFECTION = auto()
    RETURN = auto()  # to a susceptible class
    LOSS_OF_IMMUNITY = auto()


class VanishingParameter(NamedTuple):
    """A parameter, with the process that it governs and the states that this acts on."""

    name: str
    process: Process | None  # None if part of the process remains without it
    states: tuple[str, ...]


@dataclass(frozen=True)
class SpecialCase:
    """Where the parameters vanish, the theorem holds. Of the general model it says nothing.

    With `needed_for_backward`, the case has no endemic equilibrium unless the theorem's `exists_if` holds, which is
    R0 > 1. A backward bifurcation therefore needs one of the parameters.
    """

    vanishing: tuple[VanishingParameter, ...]
    theorem: GlobalTheorem
    needed_for_backward: bool = False

    @property
    def zeros(self) -> dict[str, Fraction]:
        """The values that define the case."""
        return {parameter.name: Fraction(0) for parameter in self.vanishing}

    @property
    def conditions(self) -> tuple[Compare, ...]:
        """All the hypotheses, beginning with those such as k == 0."""
        equalities = [Compare(Sym(name), "==", ZERO) for name in self.zeros]
        return (*equalities, *self.theorem.conditions)


def check_special_case(
    case: SpecialCase,
    derived: GlobalTheorem,
    bounds: Bounds,
    stars: Mapping[str, str],
    values: Values,
    suggestions: Sequence[Numbers] = (),
) -> Failure | None:
    """The first assertion that fails; None if none does.

    Args:
        case: The case with its theorem, as printed.
        derived: The same theorem in the special case's own names.
        bounds: The general model's proposition on bounds.
        stars: The name of each state's value at the equilibrium.
        values: The parameters that were fixed in the general model.
        suggestions: Values of the other parameters and of the stars that may meet the hypotheses.
    """
    with_zeros = {**values, **case.zeros}
    with checking() as failures:
        checker = Checker(bounds.model, model_premises(bounds, with_zeros))
        for printed, own in zip(_existence_margins(case.theorem), _existence_margins(derived), strict=True):
            checker.require_identity(Assertion.DEFINITION, printed, own)
    if failures:
        return failures[0]
    return check_bounds(bounds, with_zeros) or check_theorem(case.theorem, bounds, stars, with_zeros, suggestions)


def _existence_margins(theorem: GlobalTheorem) -> list[Expr]:
    """R0 - 1 for the condition R0 > 1, in the parameters."""
    return [expand_definitions(excess(condition), theorem.definitions) for condition in theorem.exists_if or ()]
