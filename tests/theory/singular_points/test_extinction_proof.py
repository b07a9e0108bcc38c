"""The proof of extinction in finite time, against an integration."""

from scipy.integrate import solve_ivp
from support import typed

from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.theory.local_stability import stability


def test_the_power_that_the_proof_names_reaches_zero():
    model = typed({"x": "x*(1 - x) - sqrt(x)*y", "y": "sqrt(x)*y - y"})
    proof = stability(model, for_proof=True).approaches["E0"].proof
    assert (proof.prey, proof.predator, to_text(proof.exponent)) == ("x", "y", "0.5")

    def rates(_, state):  # of u = sqrt(x) and y
        u, y = state
        return [(u * (1 - u**2) - y) / 2, u * y - y]

    solution = solve_ivp(rates, (0, 1), [1e-4, 1e-2], events=lambda _, state: state[0], atol=1e-12)
    assert len(solution.t_events[0]) == 1
