"""The equilibrium equations of one face, in the states and the auxiliary variables.

An auxiliary variable stands for a formula in the states: a total such as N, a force of infection, or a `let` name.
A variable is "varying" if it is a state or an auxiliary variable, and not a constant of the model. Every variable is
known by its index in the polynomial ring.
"""

from dataclasses import dataclass

from ecoepi_cli.algebra.ratio import Ratio, add_up
from ecoepi_cli.theory.system import AbbreviatedSystem


@dataclass(frozen=True)
class FaceEquations:
    """One equation for each state that is present, and one for each auxiliary variable that is not zero.

    Attributes:
        states: the states that are present.
        terms: the terms of each variable's equation. For a state they are its rate, per head where the state is a
            factor of every term. For an auxiliary variable they are that variable less its definition.
        rates: the terms of each state's whole rate.
        replaced_by_totals: the states whose equation is that of a conserved total.
    """

    states: tuple[int, ...]
    terms: dict[int, list[Ratio]]
    rates: dict[int, list[Ratio]]
    replaced_by_totals: frozenset[int]

    def left_sides(self) -> dict[int, Ratio]:
        """Returns, for each variable, the quantity that its equation makes zero."""
        return {variable: add_up(terms) for variable, terms in self.terms.items()}

    @property
    def auxiliaries(self) -> list[int]:
        return [variable for variable in self.terms if variable not in self.states]


def varying_variables_in(abbreviated: AbbreviatedSystem, value: Ratio) -> set[int]:
    """Returns the states and auxiliary variables in the value, those inside functions included."""
    return abbreviated.symbols.with_inner_variables(value.variables) & abbreviated.varying_variables


def variables_in_functions(abbreviated: AbbreviatedSystem, value: Ratio) -> set[int]:
    """Returns the variables that stand inside a function, such as exp, in the value."""
    symbols = abbreviated.symbols
    return symbols.with_inner_variables(value.variables & symbols.atoms.keys())
