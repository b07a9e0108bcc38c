import inspect
from dataclasses import replace
from types import SimpleNamespace

import pytest
from support import typed

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import ONE
from ecoepi_cli.model.kinds import ModelKind, accepted_kinds, accepts

LOGISTIC = typed("x' = r*x*(1 - x/K)")
DELAYED = replace(LOGISTIC, kind=ModelKind.DELAY)


@accepts(ModelKind.ORDINARY)
def analysis(label, subject, other=None):
    """Its own docstring."""
    return label


def test_a_model_that_is_read_is_ordinary():
    assert LOGISTIC.kind is ModelKind.ORDINARY


def test_a_model_that_is_rewritten_keeps_its_kind():
    assert DELAYED.substitute_parameters({"K": ONE}).kind is ModelKind.DELAY


def test_an_accepted_kind_reaches_the_analysis():
    assert analysis("result", LOGISTIC) == "result"
    assert analysis("result", subject=SimpleNamespace(model=LOGISTIC)) == "result"


@pytest.mark.parametrize("kind", [ModelKind.DELAY, ModelKind.FRACTIONAL, ModelKind.DIFFUSION])
def test_any_other_kind_is_refused_by_name(kind):
    with pytest.raises(InputError, match=f"{kind.value}.* only for ordinary differential equations"):
        analysis("result", replace(LOGISTIC, kind=kind))


@pytest.mark.parametrize(
    "arguments",
    [{"subject": DELAYED}, {"subject": SimpleNamespace(model=DELAYED)}, {"subject": LOGISTIC, "other": DELAYED}],
)
def test_the_model_is_found_wherever_it_stands(arguments):
    with pytest.raises(InputError):
        analysis("result", **arguments)


def test_several_kinds_may_be_accepted():
    states = accepts(ModelKind.ORDINARY, ModelKind.DELAY)(lambda model: model.states)
    assert states(LOGISTIC) == states(DELAYED) == ("x",)
    with pytest.raises(InputError, match="ordinary differential equations and delay differential equations"):
        states(replace(LOGISTIC, kind=ModelKind.FRACTIONAL))


def test_a_generator_refuses_before_it_is_iterated():
    @accepts(ModelKind.ORDINARY)
    def states(model):
        yield from model.states

    with pytest.raises(InputError):
        states(DELAYED)


def test_a_call_without_a_model_does_not_pass_unchecked():
    with pytest.raises(TypeError, match="no model"):
        analysis("result", SimpleNamespace(kind="ordinary"))


def test_the_kinds_cannot_be_left_out():
    with pytest.raises(TypeError):
        accepts()
    with pytest.raises(TypeError):
        accepts(lambda model: model)


def test_the_declaration_can_be_read_and_hides_nothing():
    assert accepted_kinds(analysis) == (ModelKind.ORDINARY,)
    assert accepted_kinds(typed) == ()
    assert analysis.__doc__ == "Its own docstring."
    assert list(inspect.signature(analysis).parameters) == ["label", "subject", "other"]
