"""Goes through the equilibria, and keeps the thresholds that are shown to occur."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from ecoepi_cli.formula.expression import ZERO, Compare, definitions_used, size
from ecoepi_cli.formula.functions import SWITCHES
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.equilibria import solution
from ecoepi_cli.theory.local_stability import Factor, Stability, WhyUndecided, stability
from ecoepi_cli.theory.system import Values, stems
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.factors import last_criterion
from ecoepi_cli.theory.thresholds.folds import zero_eigenvalues
from ecoepi_cli.theory.thresholds.hopf import hopf_points
from ecoepi_cli.theory.thresholds.places import Proposal
from ecoepi_cli.theory.thresholds.results import CriticalValue, CriticalValues, Doubt
from ecoepi_cli.theory.thresholds.sites import Site, Study
from ecoepi_cli.theory.thresholds.transcritical import is_invaded, transcritical_points
from ecoepi_cli.watcher import SILENT, Watcher

if TYPE_CHECKING:
    from ecoepi_cli.theory.thresholds.witnesses import Witnesses

# What the proofs call the rates, the null vectors, an equilibrium's polynomial and a frequency, with second choices.
_LETTERS = {"f": "fFg", "w": "wuz", "v": "vzl", "P": "PQZ", "omega": ("omega", "Omega", "nu", "varpi")}


def critical_values(
    model: Model, values: Values | None, parameter: str, watcher: Watcher = SILENT, found: Stability | None = None
) -> CriticalValues:
    """The thresholds of a free parameter. `found` is the model's stability at these values, if the caller has it."""
    watcher.partial(lambda: CriticalValues(model, parameter, undecided=("every threshold",)))
    found = found or stability(model, values)
    solved = solution(model, values)
    if parameter not in solved.system.parameters:
        return CriticalValues(model, parameter, undecided=found.undecided)
    study, rows = Study(solved, found, parameter), list[_Row]()
    letters = {key: study.glossary.namer.new_name(*stems(*wishes)) for key, wishes in _LETTERS.items()}

    switches = any(atom.function in SWITCHES for atom in solved.system.symbols.atoms.values())

    def so_far() -> CriticalValues:
        waiting = [result.row.name for result in found.rows[len(rows) :]]
        unsmooth = (row.name for row in (*found.equilibria.families, *found.equilibria.singular))
        return CriticalValues(
            model,
            parameter,
            tuple(value for row in rows for value in row.values),
            tuple(dict.fromkeys(doubt for row in rows for doubt in row.doubts)),
            (*(row.site.row.name for row in rows if not row.is_examined), *unsmooth),
            dict(study.glossary.formulas),
            tuple(name for result in found.rows for name in result.row.shown.solved_for),
            letters,
            found.undecided + ((f"the thresholds of {', '.join(waiting)}",) if waiting else ()),
            {result.row.name: result.row.support for result in found.rows if switches},
            found.equilibria.interior,
        )

    for i, result in enumerate(found.rows):
        watcher.partial(so_far)
        watcher.progress(i, len(found.rows))
        rows.append(_Row(Site(study, result)))
    return so_far()


class _Row:
    """The thresholds of one equilibrium. What is left in doubt is dropped if it is unstable in any case."""

    def __init__(self, site: Site) -> None:
        self.site, self.values, self.doubts = site, list[CriticalValue](), list[Doubt]()
        result, shown = site.result, site.result.shown
        self.factors = shown.linearisation.factors if shown else ()
        is_degenerate = any("zero" in factor.outcomes for factor in self.factors) and result.verdict != "unstable"
        self.is_examined = result.why_undecided is not WhyUndecided.NO_JACOBIAN and not is_degenerate
        if self.is_examined and result.verdict == "undecided":
            self.doubts.append(Doubt(site.row.name, None))
        for proposal in self._proposals() if result.why_undecided is not WhyUndecided.NO_JACOBIAN else ():
            if value := self._witnessed(proposal):
                self.values.append(self._completed(value))
            elif result.verdict != "unstable":
                self.doubts.append(Doubt(site.row.name, proposal.value.type))

    def _witnessed(self, proposal: Proposal) -> CriticalValue | None:
        """The threshold with a point of it. A zero eigenvalue keeps its type only if that point is not degenerate."""
        value = proposal.value
        others = (last_criterion(f) for f in self.factors if set(f.states).isdisjoint(value.states))
        apart = [Compare(c.quantity, "!=", ZERO) for c in others if c.outcome not in ("holds", "fails")]
        if example := self._witnesses.find(proposal._replace(sides=[*proposal.sides, *apart])):
            return replace(value, example=example)
        plain = replace(value, type="zero-eigenvalue", proof=None)
        is_zero = value.type in ("transcritical", "saddle-node") and proposal.is_determinant
        if is_zero and (example := self._witnesses.find(proposal._replace(value=plain))):
            return replace(plain, example=example)
        return None

    @cached_property
    def _witnesses(self) -> "Witnesses":
        from ecoepi_cli.theory.thresholds.witnesses import Witnesses  # NumPy is slow to import

        return Witnesses(self.site)

    def _proposals(self) -> Iterator[Proposal]:
        site, blocks = self.site, dict[tuple[str, ...], list[Factor]]()
        for factor in (factor for factor in self.factors if not factor.has_zero_root):
            blocks.setdefault(factor.states, []).append(factor)
        inside = list[Factor]()
        for states, block in blocks.items():
            if is_invaded(site, states):
                yield from transcritical_points(site, block)
            else:
                inside += block
        yield from zero_eigenvalues(site, inside)
        for factor in self.factors:
            yield from hopf_points(site, factor)

    def _completed(self, value: CriticalValue) -> CriticalValue:
        row, stated = self.site.row, value.threshold.nodes()
        definitions, shared = self.site.definitions, self.site.study.statements.glossary.formulas
        fresh = [formula for name, formula in definitions_used(definitions, *stated).items() if name not in shared]
        return replace(
            value,
            is_readable=sum(map(size, (*stated, *fresh))) <= budgets.UNSOLVED_SIZE,
            always_exists=not row.exists_if and not row.constraints,
            definitions=definitions_used(definitions, *stated, *(value.proof.nodes() if value.proof else ())),
        )
