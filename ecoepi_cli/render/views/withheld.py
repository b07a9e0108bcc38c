"""The note on a proof that failed its check."""

from ecoepi_cli.certificates.checker import Assertion, Failure
from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.render.document import Equation, Inline, Status, series
from ecoepi_cli.render.views.view import Record

_FAULTS = {
    Assertion.HYPOTHESES: "no values were found that meet its hypotheses",
    Assertion.DEFINITION: "one of its constants has no value",
    Assertion.ORTHANT: "a rate on a face of the orthant is not as stated",
    Assertion.DERIVATIVE: "a derivative is not as stated",
    Assertion.BOUND: "a bound does not follow",
    Assertion.FUNCTION: "its function is not least at the equilibrium",
    Assertion.SIGN: "a quantity does not have the stated sign",
    Assertion.INVARIANT_SET: "its function may stay constant away from the equilibrium",
    Assertion.BOUNDARY: "it does not keep solutions from the boundary",
    Assertion.LIMIT: "its conclusion does not follow",
}


def withheld_note(failure: Failure) -> list[Inline]:
    """Returns the sentences that say why a proof is not given."""
    values = series(Equation(Sym(name), value) for name, value in failure.values.items())
    place: list[Inline] = [" at ", *values] if values else []
    return [
        "It is ",
        Status("withheld"),
        f", since it failed its check: {_FAULTS[failure.assertion]}",
        *place,
        ". That is a fault in ecoepi and not in the model; please report it.",
    ]


def failure_data(failure: Failure) -> Record:
    """Returns the failure for JSON."""
    return {"assertion": failure.assertion.value, "at": dict(failure.values)}
