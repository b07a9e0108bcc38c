"""The kinds of model, and how an analysis refuses those that it is not meant for.

A theorem on ordinary differential equations may be false once there is a delay. So each analysis names the kinds for
which its results hold, and no other kind gets past its entry point.
"""

from collections.abc import Callable, Iterable
from enum import Enum
from functools import wraps
from typing import ParamSpec, TypeVar

from ecoepi_cli.errors import InputError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class ModelKind(Enum):
    """The kind of differential equations that a model consists of."""

    ORDINARY = "ordinary"
    DELAY = "delay"
    FRACTIONAL = "fractional"
    DIFFUSION = "diffusion"


_IN_MESSAGES = {
    ModelKind.ORDINARY: "ordinary differential equations",
    ModelKind.DELAY: "delay differential equations",
    ModelKind.FRACTIONAL: "fractional differential equations",
    ModelKind.DIFFUSION: "reaction-diffusion equations",
}


def accepts(*kinds: ModelKind) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Declares the kinds of model that an analysis is valid for. It then raises InputError for any other.

    Some argument of the analysis must be a model, or hold one as its attribute `model`. Every such argument is checked.
    Put this decorator above any other.

    >>> from ecoepi_cli.model.definition import Model
    >>> @accepts(ModelKind.ORDINARY)
    ... def count_states(model):
    ...     return len(model.states)
    >>> count_states(Model("empty", {}, {}, (), {}))
    0
    >>> accepted_kinds(count_states)
    (<ModelKind.ORDINARY: 'ordinary'>,)
    """
    if not kinds or not all(isinstance(kind, ModelKind) for kind in kinds):
        raise TypeError("accepts takes one or more kinds of model, as in @accepts(ModelKind.ORDINARY)")

    def decorate(analysis: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        @wraps(analysis)
        def checked(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
            given_kinds = _kinds_among((*args, *kwargs.values()))
            if not given_kinds:
                raise TypeError(f"{analysis.__name__} was given no model")
            for kind in given_kinds:
                if kind not in kinds:
                    raise _refusal(kind, kinds)
            return analysis(*args, **kwargs)

        vars(checked)["accepted_kinds"] = kinds
        return checked

    return decorate


def accepted_kinds(analysis: object) -> tuple[ModelKind, ...]:
    """Returns the kinds that a function has declared with `accepts`. There are none if it has not."""
    return getattr(analysis, "accepted_kinds", ())


def _kinds_among(arguments: Iterable[object]) -> list[ModelKind]:
    kinds = []
    for argument in arguments:
        model = getattr(argument, "model", argument)
        kind = getattr(model, "kind", None)
        if isinstance(kind, ModelKind):
            kinds.append(kind)
    return kinds


def _refusal(given: ModelKind, accepted: Iterable[ModelKind]) -> InputError:
    valid_for = " and ".join(_IN_MESSAGES[kind] for kind in accepted)
    return InputError(f"the model consists of {_IN_MESSAGES[given]}, and this analysis is only for {valid_for}")
