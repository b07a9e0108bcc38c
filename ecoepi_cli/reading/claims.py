"""Reads a claims file, which lists what a paper says about a model."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from pathlib import Path

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.model.claims import StatedClaim
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.notes import InputNote
from ecoepi_cli.reading.claim_entry import ClaimReader, read_parameter_values, with_defaults
from ecoepi_cli.reading.registry import without_version
from ecoepi_cli.reading.text_files import read_text
from ecoepi_cli.reading.yaml_nodes import Node, parse_yaml

_FILE_KEYS = ("model", "claims", "parameters", "let", "title", "source")


class ClaimsFile:
    """A claims file that has been parsed as YAML. Its claims can be read once the model is known.

    Attributes:
        model: The name of the model that the file gives, with its place, or None.
        notes: The notes on the file, for the user.
    """

    def __init__(self, path: Path) -> None:
        self.notes: list[InputNote] = []
        root = parse_yaml(read_text(path, self.notes), str(path))
        top_level = Node(without_version(root, "a claims file"), root.place)
        self._blocks = top_level.mapping("a claims file", _FILE_KEYS)
        if "claims" not in self._blocks or self._blocks["claims"].is_empty:
            raise InputError("the file holds no claims", Place(str(path)), "Add a list under claims:.")

        self.model: tuple[str, Place] | None = None
        if "model" in self._blocks:
            entry = self._blocks["model"]
            self.model = (entry.text("model"), entry.place)

    def values(self, model: Model, given: Mapping[str, Fraction] | None = None) -> dict[str, Fraction]:
        """The parameter values: the model's defaults, overridden by the file's values, and those by the `given`."""
        values = read_parameter_values(self._blocks.get("parameters"), model)
        if given:
            values.update(given)
        return with_defaults(model, values)

    def claims(
        self,
        model: Model,
        base: Mapping[str, Fraction],
        numbers: Mapping[str, Expr] | None = None,
        given: Collection[str] = (),
    ) -> list[StatedClaim]:
        """Read the claims.

        Args:
            model: The model that they are about.
            base: The parameter values from which a claim with values starts, as `values` returns them.
            numbers: The formulas of R0 and its like, which a claim may use where the file does not define them.
            given: The parameters whose values in `base` the user has given.

        Raises:
            InputError: With the line of the first faulty claim.
        """
        set_by_user = {*read_parameter_values(self._blocks.get("parameters"), model), *given}
        # A default that is a formula is left out, so that it is worked out anew from each claim's values.
        fixed = {name: value for name, value in base.items() if name in set_by_user or name not in model.derived_values}

        claims = []
        for position, entry in enumerate(self._blocks["claims"].items("claims"), 1):
            reader = ClaimReader(entry, model, self._blocks.get("let"), numbers or {})
            claims.append(reader.read(f"claim {position}", fixed))
        return claims
