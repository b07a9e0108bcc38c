"""What a referee sees only in a whole section: names defined before use, and remarks that agree with the theorems."""

import sympy
from support import typed

from ecoepi_cli.formula.expression import Sym, expand_definitions
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.paper import paper
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.render.latex.page import Page
from ecoepi_cli.render.manuscript import latex_text
from ecoepi_cli.render.views import global_proofs
from ecoepi_cli.theory.global_stability import Extinction, global_stability

SIRS = {"P": "A - (v + m)*P", "S": "v*P - b*S*I - m*S + k*R", "I": "b*S*I - (g + d + m)*I", "R": "g*I - (k + m)*R"}


def section(equations, **entry):
    found = paper(Plan(Request(), model=typed(equations, infected=["I"], **entry)))
    return " ".join(latex_text([found], Page()).split())


def test_a_rumour_is_never_called_a_disease():
    latex = section(SIRS, title="The spread of a rumour")
    assert "infection-free equilibrium" in latex and "the infection is uniformly persistent" in latex
    assert "boundary equilibrium" not in latex and "the disease" not in latex


def test_a_coordinate_that_a_formula_names_is_defined():
    latex = section(SIRS)
    equilibria = latex[latex.index("{Equilibria}") : latex.index("{Local stability}")]
    assert "v P^{*}" not in equilibria or "P^{*} =" in equilibria.replace("&", "")
    assert "S^{0} = S^{0}" not in latex


def test_a_sum_that_is_named_leaves_the_derivative_as_it_was(monkeypatch):
    monkeypatch.setattr(global_proofs, "_COMMON_SUM_SIZE", 2)
    monkeypatch.setattr(global_proofs, "_COMMON_SUM_USES", 1)
    system = typed({"S": "A - b*S*I - m*S", "I": "b*S*I - (g + m)*I"}, infected=["I"])
    step = next(theorem for theorem in global_stability(system).theorems if "I" in theorem.support).main_step
    named = global_proofs._with_common_sum_named(step, Sym("Delta"), system.states)
    assert "Delta" in to_text(named.derivative)

    def derivative(of):
        written_out = expand_definitions(of.derivative, {name.name: formula for name, formula in of.definitions})
        return sympy.sympify(to_text(written_out), locals={name: sympy.Symbol(name) for name in "SI"})

    assert sympy.cancel(derivative(named) - derivative(step)) == 0


def test_a_state_that_only_dilutes_the_infection_is_put_at_zero():
    equations = {
        "S": "A - d*S - b*S*I/(S + I + R)",
        "I": "b*S*I/(S + I + R) - (d + v)*I - (g + (h - g)*c/(I + c))*I",
        "R": "(g + (h - g)*c/(I + c))*I - d*R",
    }
    (theorem,) = global_stability(typed(equations, infected=["I"], assumptions=["g < h"])).theorems
    step = next(step for step in theorem.steps if isinstance(step, Extinction))
    assert [to_text(state) for state, _ in step.mediant.ends] == ["R", "S"]
    assert "R" not in to_text(step.mediant.quotient)
