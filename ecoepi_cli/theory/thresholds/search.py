"""Goes through the equilibria, and keeps the thresholds that are shown to occur."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from ecoepi_cli.formula.expression import ZERO, Compare, definitions_used, size
from ecoepi_cli.formula.functions import SWITCHES
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.equilibria import equilibria_by_face
from ecoepi_cli.theory.local_stability import CharacteristicFactor, Stability, WhyUndecided, stability
from ecoepi_cli.theory.system import Values, candidate_letters
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.branches import SymbolicBranch
from ecoepi_cli.theory.thresholds.folds import zero_eigenvalue_candidates
from ecoepi_cli.theory.thresholds.hopf import hopf_candidates
from ecoepi_cli.theory.thresholds.hurwitz_zeros import last_criterion, may_vanish
from ecoepi_cli.theory.thresholds.locations import CandidateThreshold
from ecoepi_cli.theory.thresholds.results import CriticalValue, CriticalValues, UndecidedBifurcation
from ecoepi_cli.theory.thresholds.study import ParameterStudy
from ecoepi_cli.theory.thresholds.transcritical import is_block_of_invaders, transcritical_candidates
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

if TYPE_CHECKING:
    from ecoepi_cli.theory.thresholds.witnesses import WitnessFinder

# The letters that the proofs use, each followed by those that take its place if the model has it.
_LETTERS = (
    ("f", "F", "g"),  # the rates
    ("w", "u", "z"),  # the right null vector
    ("v", "z", "l"),  # the left null vector
    ("P", "Q", "Z"),  # an equilibrium's polynomial
    ("omega", "Omega", "nu", "varpi"),  # a frequency
)


@accepts(ModelKind.ORDINARY)
def critical_values(
    model: Model, values: Values | None, parameter: str, watcher: Watcher = SILENT, found: Stability | None = None
) -> CriticalValues:
    """Returns the values of one parameter at which an equilibrium bifurcates, in terms of the others.

    Args:
        model: the model.
        values: numbers for some of the other parameters.
        parameter: the name of the one that varies.
        watcher: receives progress and partial results.
        found: the model's stability at these values, if the caller has it.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"x": "r*x*(1 - x/K) - h"}, "harvesting", {})
    >>> (fold,) = critical_values(model, {}, "h").values
    >>> fold.type, to_text(fold.equation)
    ('saddle-node', 'h == r*K/4')
    """
    watcher.partial(lambda: CriticalValues(model, parameter, undecided=(Undecided(Lacking.ALL_THRESHOLDS),)))
    verdicts = found or stability(model, values)
    solved = equilibria_by_face(model, values)
    if parameter not in solved.system.parameters:
        return CriticalValues(model, parameter, undecided=verdicts.undecided)

    study = ParameterStudy(solved, verdicts, parameter)
    letters = {choices[0]: study.document_names.namer.new_name(*candidate_letters(*choices)) for choices in _LETTERS}
    has_switches = any(atom.function in SWITCHES for atom in solved.system.symbols.atoms.values())
    finished: list[_BranchThresholds] = []

    def result_so_far() -> CriticalValues:
        return _assemble(model, study, finished, letters, has_switches)

    for position, verdict in enumerate(verdicts.rows):
        watcher.partial(result_so_far)
        watcher.progress(position, len(verdicts.rows))
        thresholds = _BranchThresholds(SymbolicBranch(study, verdict))
        thresholds.search()
        finished.append(thresholds)
    return result_so_far()


class _BranchThresholds:
    """The thresholds of one row. What is left in doubt is dropped if the equilibrium is unstable in any case."""

    def __init__(self, branch: SymbolicBranch) -> None:
        self.branch = branch
        self.values: list[CriticalValue] = []
        self.doubts: list[UndecidedBifurcation] = []
        self._has_jacobian = branch.stability.why_undecided is not WhyUndecided.NO_JACOBIAN
        self._is_always_unstable = branch.stability.verdict == "unstable"

    @property
    def is_examined(self) -> bool:
        """Whether linearisation can tell where its stability changes."""
        if not self._has_jacobian:
            return False
        is_degenerate = any("zero" in factor.outcomes for factor in self.branch.factors)
        return self._is_always_unstable or not is_degenerate

    def search(self) -> None:
        """Fills in `values` and `doubts`."""
        name = self.branch.row.name
        if not self._has_jacobian:
            return
        if self.is_examined and self.branch.stability.verdict == "undecided":
            self.doubts.append(UndecidedBifurcation(name, None))
        for candidate in self._candidates():
            value = self._certify(candidate)
            if value:
                self.values.append(self._with_definitions(value))
            elif not self._is_always_unstable:
                self.doubts.append(UndecidedBifurcation(name, candidate.value.type))

    def _candidates(self) -> Iterator[CandidateThreshold]:
        branch = self.branch
        by_block: dict[tuple[str, ...], list[CharacteristicFactor]] = {}
        for factor in branch.factors:
            if not factor.has_zero_root:
                by_block.setdefault(factor.states, []).append(factor)

        other_factors: list[CharacteristicFactor] = []
        for states, factors in by_block.items():
            if is_block_of_invaders(branch, states):
                yield from transcritical_candidates(branch, factors)
            else:
                other_factors += factors
        yield from zero_eigenvalue_candidates(branch, other_factors)
        for factor in branch.factors:
            yield from hopf_candidates(branch, factor)

    def _certify(self, candidate: CandidateThreshold) -> CriticalValue | None:
        """Returns the threshold with a point of it. A zero eigenvalue keeps its type only if that is not degenerate."""
        value = candidate.value
        side_conditions = [*candidate.side_conditions, *self._no_zero_in_other_blocks(value.states)]
        example = self._witness_finder.find(candidate._replace(side_conditions=side_conditions))
        if example:
            return replace(value, example=example)

        if value.type in ("transcritical", "saddle-node") and candidate.proves_zero_eigenvalue:
            weaker = replace(value, type="zero-eigenvalue", proof=None)
            example = self._witness_finder.find(candidate._replace(value=weaker))
            if example:
                return replace(weaker, example=example)
        return None

    def _no_zero_in_other_blocks(self, states: tuple[str, ...]) -> list[Compare]:
        conditions = []
        for factor in self.branch.factors:
            last = last_criterion(factor)
            if set(factor.states).isdisjoint(states) and may_vanish(last):
                conditions.append(Compare(last.quantity, "!=", ZERO))
        return conditions

    @cached_property
    def _witness_finder(self) -> WitnessFinder:
        from ecoepi_cli.theory.thresholds.witnesses import WitnessFinder  # NumPy is slow to import

        return WitnessFinder(self.branch)

    def _with_definitions(self, value: CriticalValue) -> CriticalValue:
        """Adds the definitions that the threshold uses, and what a view needs in order to print it."""
        row = self.branch.row
        definitions = self.branch.definitions
        statement = value.threshold.nodes()
        proof = value.proof.nodes() if value.proof else []
        familiar = self.branch.study.statements.document_names.formulas
        unfamiliar = [
            formula for name, formula in definitions_used(definitions, *statement).items() if name not in familiar
        ]
        return replace(
            value,
            is_readable=sum(map(size, (*statement, *unfamiliar))) <= budgets.UNSOLVED_SIZE,
            always_exists=not row.exists_if and not row.constraints,
            definitions=definitions_used(definitions, *statement, *proof),
        )


def _assemble(
    model: Model,
    study: ParameterStudy,
    finished: Sequence[_BranchThresholds],
    letters: Mapping[str, str],
    has_switches: bool,
) -> CriticalValues:
    """Returns the result for the rows that are finished, and names the others as undecided."""
    listed = study.stability.equilibria
    rows = [verdict.row for verdict in study.stability.rows]
    supports = {row.name: row.support for row in rows}
    values: list[CriticalValue] = []
    doubts: list[UndecidedBifurcation] = []
    for thresholds in finished:
        values += thresholds.values
        doubts += thresholds.doubts
    unexamined = [thresholds.branch.row.name for thresholds in finished if not thresholds.is_examined]
    unexamined += [row.name for row in (*listed.families, *listed.singular)]
    auxiliary_unknowns: list[str] = []
    for row in rows:
        auxiliary_unknowns += row.as_printed.auxiliary_unknowns

    undecided = study.stability.undecided
    not_reached = [row.name for row in rows[len(finished) :]]
    if not_reached:
        undecided += (Undecided(Lacking.THRESHOLDS, tuple(not_reached)),)
    return CriticalValues(
        model=model,
        parameter=study.parameter_name,
        values=tuple(values),
        doubts=tuple(dict.fromkeys(doubts)),
        unexamined=tuple(unexamined),
        document_names=dict(study.document_names.formulas),
        auxiliary_unknowns=tuple(auxiliary_unknowns),
        letters=letters,
        undecided=undecided,
        switching=supports if has_switches else {},
        supports=supports,
        interior=listed.interior,
    )
