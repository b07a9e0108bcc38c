"""The invariant faces of a model, each with one field, so that what lies on a face shares its coordinates."""

from collections.abc import Collection, Mapping, Sequence

from ecoepi_cli.dynamics.simulation.face_field import FaceField
from ecoepi_cli.dynamics.simulation.vector_field import staying_zero
from ecoepi_cli.formula.expression import number
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import Values, fixed_rate


class Faces:
    def __init__(self, model: Model, values: Values, free: Sequence[str]) -> None:
        self.model, self.values, self.free = model, values, tuple(free)
        numbers = {name: number(value) for name, value in values.items() if name not in free}
        self._rates = {state: fixed_rate(model, state, numbers) for state in model.states}
        self._fields: dict[tuple[str, ...], FaceField] = {}

    def holding(self, states: Collection[str], near: Mapping[str, float], *free: float) -> FaceField | None:
        """Returns the field on the least invariant face that holds these states; None if a rate is undefined on it.

        `near` and `free` are typical values of the states and the free parameters.
        """
        model = self.model
        try:
            absent = staying_zero(
                self._rates, [s for s in model.states if s not in states and s not in model.signed_states]
            )
            support = tuple(state for state in model.states if state not in absent)
            if support not in self._fields:
                typical = {**near, **dict(zip(self.free, free))}
                self._fields[support] = FaceField(model, self.values, support, self.free, typical)
        except ZeroDivisionError:
            return None
        return self._fields[support]
