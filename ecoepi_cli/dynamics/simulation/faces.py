"""The invariant faces of a model. Each has one field, so that all that lies on a face shares its coordinates."""

from collections.abc import Collection, Mapping, Sequence

from ecoepi_cli.dynamics.simulation.face_field import FaceField
from ecoepi_cli.dynamics.simulation.model_setup import rates_at
from ecoepi_cli.model.definition import Model
from ecoepi_cli.numerics.integration.vector_field import largest_siphon_among
from ecoepi_cli.theory.system import Values


class FaceFields:
    """Makes the field of a face when it is first asked for. The `free` parameters stay arguments of each field."""

    def __init__(self, model: Model, values: Values, free: Sequence[str]) -> None:
        self.model = model
        self.values = values
        self.free = tuple(free)
        self._rates = rates_at(model, values, free)
        self._field_by_support: dict[tuple[str, ...], FaceField] = {}

    def on_smallest_face(
        self, states: Collection[str], typical_states: Mapping[str, float], *free: float
    ) -> FaceField | None:
        """Returns the field on the smallest invariant face on which these states may be positive.

        Args:
            states: The states that are present.
            typical_states: A typical value of each state.
            free: A typical value of each free parameter.

        Returns:
            The field, or None if a rate is undefined on that face.
        """
        try:
            support = self._smallest_invariant_support(states)
            if support not in self._field_by_support:
                typical = {**typical_states, **dict(zip(self.free, free))}
                self._field_by_support[support] = FaceField(self.model, self.values, support, self.free, typical)
        except ZeroDivisionError:
            return None
        return self._field_by_support[support]

    def _smallest_invariant_support(self, present: Collection[str]) -> tuple[str, ...]:
        model = self.model
        others = [state for state in model.states if state not in present and state not in model.signed_states]
        absent = largest_siphon_among(self._rates, others)
        return tuple(state for state in model.states if state not in absent)
