"""Claims about when an equilibrium exists, which is where its coordinates are real and those of its support positive.

Conditions are proved sufficient in one of these ways:

- The claim gives formulas, and the conditions make each positive.
- They imply the conditions of the equilibrium's row in the table of equilibria.
- They give the first and last coefficients of the row's polynomial opposite signs. It then has a positive root, by the
  intermediate value theorem, and the other coordinates must be positive at any such root.
- They imply the conditions under which the row has an odd number of points.

They are proved necessary if they follow from the signs of the coordinates, or from the row's own conditions. The model
S' = L - b S I - m S, I' = b S I - (m + g) I has an equilibrium with S = (m + g)/b and I = L/(m + g) - m/b.
The condition b L > m (m + g) is necessary and sufficient for it, since it says that I is positive.
"""

from collections.abc import Sequence

from ecoepi_cli.algebra.polynomials import coefficients
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Compare, Condition, definitions_used, names_in, positivity_condition
from ecoepi_cli.theory.equilibria import EquilibriumComponent, Row
from ecoepi_cli.theory.system import Symbols, Values
from ecoepi_cli.verification.claimed_equilibrium import ClaimedEquilibrium
from ecoepi_cli.verification.corrections import CitedFormulas, ExistsAtRoot, ExistsIff, cite_formulas, cite_row
from ecoepi_cli.verification.equilibrium_sets import ExplicitPoint, WholeComponent
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.implications import (
    ToRatio,
    alternatives,
    holds_on,
    holds_on_all,
    positive_quantities,
    try_proof,
)
from ecoepi_cli.verification.radicals import RealRegion
from ecoepi_cli.verification.reasons import Because
from ecoepi_cli.verification.sufficiency import are_generic, sufficiency_finding
from ecoepi_cli.verification.symbolic_analysis import SymbolicAnalysis
from ecoepi_cli.verification.trial_points import TrialPoint, holds_where_tested


def sufficient_for_existence(conditions: Sequence[Condition], equilibrium: ClaimedEquilibrium) -> Finding:
    """Returns the finding for the statement that the equilibrium exists wherever the conditions hold."""
    return sufficiency_finding(
        conditions,
        lambda case: _proves_existence(case, equilibrium),
        Because.SIGNS_OF_COORDINATES,
        lambda: _sufficiency_by_trials(conditions, equilibrium),
    )


def _proves_existence(case: Sequence[Compare], equilibrium: ClaimedEquilibrium) -> bool:
    point = equilibrium.point
    if point and try_proof(_explicit_point_exists, case, point):
        return True
    sets = equilibrium.candidates if point and equilibrium.is_whole_row else equilibrium.certain_sets
    components = [kind.component for kind in sets if isinstance(kind, WholeComponent)]
    for method in (_component_exists, _has_odd_count):
        for component in components:
            if try_proof(method, case, component, equilibrium.analysis):
                return True
    return False


def _explicit_point_exists(case: Sequence[Compare], point: ExplicitPoint) -> bool:
    """Returns True only where the case makes the point a real equilibrium that is positive on its support.

    Whatever stands under a root or a logarithm, in the coordinates or in the rates, must be shown positive first.
    """
    system = point.system
    symbols = point.symbols
    coordinates = point.nonzero_coordinates
    radicands = [point.restrict(radicand) for radicand in system.radicands]
    radicands = [radicand for radicand in radicands if radicand]
    arguments = _arguments_of_powers_and_logarithms([*coordinates, *radicands], symbols)

    region = point.for_all_values().assuming(positive_quantities(case, symbols.ratio)).region
    if not all(region.sign(value) == 1 for value in (*arguments, *radicands)):
        return False
    # The coordinates are now known to be real, so their square roots are positive.
    region = RealRegion(symbols, system.region, region.facts, real=coordinates)
    return all(region.sign(value) == 1 for value in coordinates) and not any(point.residuals())


def _arguments_of_powers_and_logarithms(quantities: Sequence[Ratio], symbols: Symbols) -> list[Ratio]:
    """Returns those that occur anywhere in the quantities, the inner ones first."""
    variables: set[int] = set()
    for quantity in quantities:
        variables |= symbols.with_inner_variables(quantity.variables)
    arguments = []
    for variable, atom in symbols.atoms.items():
        if variable in variables and atom.function in ("pow", "log"):
            arguments.append(atom.arguments[0])
    return arguments


def _component_exists(case: Sequence[Compare], component: EquilibriumComponent, analysis: SymbolicAnalysis) -> bool:
    """Its row's conditions follow, or else its polynomial has a positive root."""
    branch = component.branch
    row = analysis.row(component)
    if not branch.is_fully_eliminated or (branch.equations and not component.existence.roots):
        return False
    parameters = _parameters_meeting(_without_states(case, analysis), analysis.symbols.ratio, analysis)
    is_explicit = not row.constraints and _in_parameters_only(row.exists_if, row, analysis) == list(row.exists_if)
    if is_explicit and holds_on(parameters, row.exists_if, analysis.ratio_reader(row.definitions)):
        return True
    if analysis.system.radicands:
        return False
    return _has_positive_root(component, parameters) and _is_positive_at_root(case, component, analysis)


def _has_positive_root(component: EquilibriumComponent, parameters: ExplicitPoint) -> bool:
    """Each polynomial changes sign between zero and infinity."""
    branch = component.branch
    for unknown, poly in zip(branch.unknowns, branch.polys):
        by_power = coefficients(poly, unknown)
        if parameters.region.polynomial_region.sign(by_power[0] * by_power[-1]) != -1:
            return False
    return True


def _is_positive_at_root(case: Sequence[Compare], component: EquilibriumComponent, analysis: SymbolicAnalysis) -> bool:
    """The coordinates that follow from the root are positive."""
    branch = component.branch
    facts = positive_quantities(case, analysis.symbols.ratio)
    facts_at_root = [branch.reduce(component.face.restrict(fact)) for fact in facts]
    region = RealRegion(analysis.symbols, analysis.region.assuming(zero=branch.polys), facts_at_root)
    doubtful = [value for variable, value in branch.steps if variable in component.existence.doubtful]
    return all(region.sign(branch.reduce(value)) == 1 for value in doubtful)


def _has_odd_count(case: Sequence[Compare], component: EquilibriumComponent, analysis: SymbolicAnalysis) -> bool:
    """The conditions follow under which `ecoepi equilibria` says that the row has an odd number of points."""
    row = analysis.printed_row(component)
    if not row.count or not row.count.has_parity:
        return False
    if row.count.most_if_odd < 1 and not row.count.is_unique:
        return False
    wanted = [*_conditions_of_count(row, analysis), *row.count.odd_if]
    parameters = _parameters_meeting(_without_states(case, analysis), analysis.symbols.ratio, analysis)
    if _in_parameters_only(wanted, row, analysis) != wanted:
        return False
    return holds_on(parameters, wanted, analysis.ratio_reader(row.definitions))


def _sufficiency_by_trials(conditions: Sequence[Condition], equilibrium: ClaimedEquilibrium) -> Finding:
    analysis = equilibrium.analysis
    is_generic = are_generic(conditions)
    if not is_generic and not equilibrium.point and not analysis.system.is_rational:
        # The formulas that stand in for a search leave out special values.
        return Finding("unrefuted", Because.SPECIAL_VALUES)

    def exists_if_met(values: Values) -> bool | None:
        points, is_exhaustive = equilibrium.at_values(values)
        if any(point.meets(conditions) for point in points):
            return True
        if not points and is_exhaustive and _are_met_without_point(conditions, equilibrium, values):
            return False
        return None

    return analysis.finding_by_trials(
        exists_if_met,
        lambda _: Because.NOT_SUFFICIENT_FOR_EXISTENCE,
        lambda: _true_conditions(equilibrium),
        equilibrium.needs_search,
        is_generic,
    )


def _are_met_without_point(
    conditions: Sequence[Condition], equilibrium: ClaimedEquilibrium, values: Values
) -> bool | None:
    """Where the point does not exist, a state in the conditions means its formula, if it has just one."""
    formulas = equilibrium.formulas
    if not equilibrium.point and equilibrium.only_candidate is not None:
        row = equilibrium.analysis.row(equilibrium.only_candidate)
        formulas = {**row.definitions, **row.formulas}
    return TrialPoint(equilibrium.analysis.model, values).meets(conditions, formulas)


def necessary_for_existence(conditions: Sequence[Condition], equilibrium: ClaimedEquilibrium) -> Finding:
    """Returns the finding for the statement that the conditions hold wherever the equilibrium exists."""
    if _proves_necessity(conditions, equilibrium):
        return Finding("proved", Because.SIGNS_OF_COORDINATES)

    def are_met(values: Values) -> bool | None:
        return holds_where_tested([point.meets(conditions) for point in equilibrium.at_values(values).points])

    return equilibrium.analysis.finding_by_trials(
        are_met,
        lambda _: Because.NOT_NECESSARY_FOR_EXISTENCE,
        lambda: _true_conditions(equilibrium),
        equilibrium.needs_search,
    )


def _proves_necessity(conditions: Sequence[Condition], equilibrium: ClaimedEquilibrium) -> bool:
    analysis = equilibrium.analysis
    kinds = equilibrium.candidates
    if equilibrium.point and try_proof(holds_on, equilibrium.point, conditions, analysis.symbols.ratio):
        return True
    if not kinds:
        return False
    if try_proof(holds_on_all, kinds, conditions, analysis.symbols.ratio):
        return True
    if try_proof(_follow_from_rows, conditions, kinds, analysis):
        return True
    return all(try_proof(_follow_from_count, conditions, kind.component, analysis) for kind in kinds)


def _follow_from_rows(
    conditions: Sequence[Condition], kinds: Sequence[WholeComponent], analysis: SymbolicAnalysis
) -> bool:
    """A row's conditions may have alternatives, which the sign prover does not know, so each is taken by itself."""
    parts = []
    for kind in kinds:
        row = analysis.row(kind.component)
        for case in alternatives(row.exists_if):
            parts.append(kind.assuming(positive_quantities(case, analysis.ratio_reader(row.definitions))))
    return bool(parts) and holds_on_all(parts, conditions, analysis.symbols.ratio)


def _follow_from_count(
    conditions: Sequence[Condition], component: EquilibriumComponent, analysis: SymbolicAnalysis
) -> bool:
    """They follow from what the printed row needs of the parameters."""
    row = analysis.printed_row(component)
    if not set(names_in(*conditions)).isdisjoint(analysis.model.states):
        return False
    needed = list(row.exists_if)
    if row.count and row.count.has_parity and row.count.most_if_even <= 0:
        needed += row.count.odd_if  # an even number of points could only be none
    for case in alternatives(_in_parameters_only(needed, row, analysis)):
        parameters = _parameters_meeting(case, analysis.ratio_reader(row.definitions), analysis)
        if not holds_on(parameters, conditions, analysis.symbols.ratio):
            return False
    return True


def _without_states(case: Sequence[Compare], analysis: SymbolicAnalysis) -> list[Compare]:
    return [comparison for comparison in case if set(names_in(comparison)).isdisjoint(analysis.model.states)]


def _in_parameters_only(conditions: Sequence[Condition], row: Row, analysis: SymbolicAnalysis) -> list[Condition]:
    """Returns those that hold no state or unknown, not even through an abbreviation."""
    unknowns = {*analysis.model.states, *row.auxiliary_unknowns}
    kept = []
    for condition in conditions:
        abbreviations = definitions_used(row.definitions, condition)
        if unknowns.isdisjoint(names_in(condition, *abbreviations.values())):
            kept.append(condition)
    return kept


def _conditions_of_count(row: Row, analysis: SymbolicAnalysis) -> list[Condition]:
    """Returns the conditions under which the row's count is stated: those that name no state or unknown."""
    unknowns = {*analysis.model.states, *row.auxiliary_unknowns}
    return [condition for condition in row.exists_if if unknowns.isdisjoint(names_in(condition))]


def _parameters_meeting(case: Sequence[Compare], to_ratio: ToRatio, analysis: SymbolicAnalysis) -> ExplicitPoint:
    """Returns the parameter values at which the comparisons hold, as a point without coordinates."""
    region = RealRegion(analysis.symbols, analysis.region, positive_quantities(case, to_ratio))
    return ExplicitPoint(analysis.system, {}, region)


def _true_conditions(equilibrium: ClaimedEquilibrium) -> ExistsIff | ExistsAtRoot | None:
    """Returns when the equilibrium exists, as a correction."""
    analysis = equilibrium.analysis
    if equilibrium.point and not equilibrium.is_whole_row:
        return _positivity_conditions(equilibrium.point)
    component = equilibrium.only_candidate
    if component is None:
        return None
    row = analysis.row(component)
    if not row.constraints:
        return ExistsIff(cite_formulas(row.exists_if, row.definitions))
    printed = analysis.printed_row(component)
    if printed.count and printed.count.is_unique:
        return ExistsIff(cite_formulas(_conditions_of_count(printed, analysis), printed.definitions))
    return ExistsAtRoot(tuple(row.exists_if), cite_row(row))


def _positivity_conditions(point: ExplicitPoint) -> ExistsIff | None:
    system = point.system
    if not system.is_rational or any(point.residuals()):
        return None
    coordinates = point.nonzero_coordinates
    where_real = RealRegion(system.symbols, system.region, real=coordinates)
    quantities = [radicand for radicand in where_real.radicands.values() if system.region.sign(radicand) != 1]
    quantities += [value for value in coordinates if where_real.sign(value) != 1]
    conditions = [positivity_condition(system.writer.ratio(quantity)) for quantity in quantities]
    return ExistsIff(CitedFormulas(tuple(conditions)))
