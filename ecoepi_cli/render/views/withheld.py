"""The note on a proof that failed its check."""

from ecoepi_cli.certificates.checker import Assertion, Failure
from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.render.document import Equation, Inline, Status, series, text
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.view import Record

_FAULTS = {
    Assertion.HYPOTHESES: template("no values were found that meet its hypotheses"),
    Assertion.DEFINITION: template("one of its constants has no value"),
    Assertion.ORTHANT: template("a rate on the boundary of the orthant is not as stated"),
    Assertion.DERIVATIVE: template("a derivative is not as stated"),
    Assertion.BOUND: template("a bound does not follow"),
    Assertion.FUNCTION: template("its function is not least at the equilibrium"),
    Assertion.SIGN: template("a quantity does not have the stated sign"),
    Assertion.INVARIANT_SET: template("its function may stay constant away from the equilibrium"),
    Assertion.BOUNDARY: template("it does not keep solutions from the boundary"),
    Assertion.LIMIT: template("its conclusion does not follow"),
}


def withheld_note(failure: Failure) -> list[Inline]:
    """Returns the sentences that say why a proof is not given."""
    fault = text(_FAULTS[failure.assertion])
    if failure.values:
        values = series(Equation(Sym(name), value) for name, value in failure.values.items())
        fault = text("{fault} at {values}", fault=fault, values=values)
    return text(
        "It is {withheld}, since it failed its check: {fault}. "
        "That is a fault in ecoepi and not in the model; please report it.",
        withheld=Status("withheld"),
        fault=fault,
    )


def failure_data(failure: Failure) -> Record:
    """Returns the failure for JSON."""
    return {"assertion": failure.assertion.value, "at": dict(failure.values)}
