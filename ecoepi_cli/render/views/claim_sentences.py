"""The words for each reason and each correction that the check of a claim can give."""

from collections.abc import Iterable, Sequence

from ecoepi_cli.formula.expression import Junction, Sym
from ecoepi_cli.render.document import Inline
from ecoepi_cli.theory.at_values import Eigenvalues
from ecoepi_cli.verification import corrections, reasons

Because = reasons.Because

_FIXED_REASONS = {
    Because.VALUE_AGREES: "it agrees",
    Because.POINT_AGREES: "it agrees to the printed digits",
    Because.EIGENVALUES_AGREE: "they agree to the printed digits",
    Because.RATES_VANISH: "substituting it makes every rate zero",
    Because.SIDES_IDENTICAL: "the two sides are identical",
    Because.EQUILIBRIUM_EQUATIONS: "it follows from the equilibrium equations",
    Because.AT_MOST_ONE_POINT: "there is at most one such point",
    Because.SIGNS_OF_COORDINATES: "the existence conditions follow from the signs of the coordinates",
    Because.ROUTH_HURWITZ_AT_EQUILIBRIUM: "the stability conditions follow from the Routh-Hurwitz criterion",
    Because.ROUTH_HURWITZ_FOR_POLYNOMIAL: "by the Routh-Hurwitz conditions",
    Because.GLOBAL_THEOREM: "it is globally stable, by the methods of ecoepi global",
    Because.COMPARISON_THEOREM: "the bound follows by comparison",
    Because.VALUE_DIFFERS: "the value differs",
    Because.COUNT_DIFFERS: "the number differs",
    Because.EIGENVALUE_DIFFERS: "an eigenvalue differs",
    Because.TOO_MANY_EIGENVALUES: "it lists more eigenvalues than there are",
    Because.SIDES_DIFFER: "the two sides differ",
    Because.SOME_FORM_CONTINUUM: "some equilibria form a continuum",
    Because.THESE_FORM_CONTINUUM: "they form a continuum",
    Because.RATE_UNDEFINED: "a rate is undefined there",
    Because.RATES_DO_NOT_VANISH: "substituting it does not make every rate zero",
    Because.ABSENT_AT_VALUES: "no such equilibrium exists at these values",
    Because.NO_EQUILIBRIUM_THERE: "no equilibrium is there",
    Because.NOT_SUFFICIENT_FOR_EXISTENCE: "not sufficient: the conditions hold, but it does not exist",
    Because.NOT_NECESSARY_FOR_EXISTENCE: "not necessary: it exists, but a condition fails",
    Because.VOLUME_PRESERVED: "the flow keeps volume there, so that it attracts no neighbourhood",
    Because.OTHER_SIDE_OF_ONE: "it lies on the other side of 1",
    Because.NO_EVIDENCE: "no proof and no counterexample was found",
    Because.NO_SAMPLE_MET_CONDITIONS: "no proof and no counterexample was found; no sample met the conditions",
    Because.NO_SAMPLE_NON_NEGATIVE: "no proof and no counterexample was found; no sample made it non-negative",
    Because.RATES_VANISH_BUT_NEVER_SEEN: "it makes every rate zero, but no sample made it non-negative",
    Because.EQUILIBRIUM_AT_SOME_VALUES: "it is an equilibrium at some values only; say at which with exists_if",
    Because.KIND_NEVER_SEEN: "it holds only at a kind of equilibrium that no sample showed",
    Because.MAY_HOLD_AT_ANOTHER: "it fails at one equilibrium with these states, but may hold at another",
    Because.PROVED_ONLY_IF_STRICT: "it is proved with strict inequalities, but not where one is an equality",
    Because.SPECIAL_VALUES: "an equation picks out special values; check those with parameters",
    Because.SINGULAR_POINT: "a rate is 0/0 there, so it is a singular point, where linearisation does not apply",
    Because.MAY_COUNT_SINGULAR_POINT: "it may count a singular point, where a rate is 0/0",
    Because.MAY_LIE_ON_CONTINUUM: "it may lie on a continuum of equilibria",
    Because.FACE_UNSOLVED: "not every face was solved",
    Because.SEARCH_MAY_HAVE_MISSED: "the search may have missed an equilibrium",
    Because.NO_R0: "ecoepi r0 gives no R0 to compare it with, and says why",
    Because.SQUARE_OF_R0: "it is the square of ours, which has the same threshold",
    Because.NO_LINEARISATION: "linearisation does not apply there",
    Because.TOO_FEW_DIGITS_OF_EIGENVALUE: "too few digits of an eigenvalue are printed to tell",
    Because.FORMULA_UNDEFINED: "a formula or the Jacobian is undefined there",
    Because.ALGEBRA_TOO_LARGE: "the algebra grew too large",
}
_NUMBER_OF_KINDS = {
    reasons.Counted.EXACTLY: "the number of kinds is {}",
    reasons.Counted.AT_LEAST: "the number of kinds is at least {}",
    reasons.Counted.AT_MOST: "the number of kinds is at most {}",
}
_VERDICTS_EVERYWHERE = {
    "stable": "it is stable wherever it exists",
    "unstable": "it is always unstable",
    "non-hyperbolic": "it is never hyperbolic",
}


def reason_text(reason: reasons.ClaimReason) -> list[Inline]:
    """Returns the reason as a sentence without its capital and full stop."""
    if isinstance(reason, Because):
        return [_FIXED_REASONS[reason]]
    if isinstance(reason, reasons.CompoundReason):
        return _compound_reason(reason)
    if isinstance(reason, reasons.FormulaReason):
        return _formula_reason(reason)
    if isinstance(reason, reasons.CountReason):
        return [_count_reason(reason)]
    if isinstance(reason, reasons.StabilityReason):
        return _stability_reason(reason)
    if isinstance(reason, reasons.GlobalReason):
        return _global_reason(reason)
    return correction_text(reason)


def _compound_reason(compound: reasons.CompoundReason) -> list[Inline]:
    match compound:
        case reasons.AllReasons(parts):
            return _joined(map(reason_text, parts), "; ")
        case reasons.ByNumericalSearch(reason):
            return [*reason_text(reason), ", by a numerical search"]
        case reasons.AtOneOfSeveral(reason, point, count):
            return [*reason_text(reason), ", at ", _point(point), f", one of {count} such equilibria"]
        case reasons.DespiteConditions(reason):
            return ["the conditions hold, but ", *reason_text(reason)]


def _formula_reason(reason: reasons.FormulaReason) -> list[Inline]:
    match reason:
        case reasons.TooFewDigits(truth):
            return ["too few digits are printed to tell whether it is ", *correction_text(truth)]
        case reasons.AmbiguousPoint(points):
            return ["too few digits are printed to tell whether it is ", *_points(points, " or ")]
        case reasons.NegativeCoordinate(state):
            return ["its ", Sym(state), " is always negative"]
        case reasons.HoldsAtEquilibrium(equilibrium):
            return ["it follows from the equilibrium equations, at the equilibrium with ", *_equilibrium(equilibrium)]
        case reasons.WrongDegree(degree, variable):
            return [f"it must be a polynomial of degree {degree} in ", Sym(variable)]
        case reasons.SameThreshold(ours):
            lead = "it equals 1 where ours does, as another choice of new infections would, but ours is "
            return [lead, *correction_text(ours)]


def _count_reason(reason: reasons.CountReason) -> str:
    match reason:
        case reasons.NumberOfPoints(count, is_exact):
            return f"their number is {count}" if is_exact else f"their number is at least {count}"
        case reasons.AllPointsAlwaysExist(count):
            return f"each of the {count} always exists, and there is no other"
        case reasons.NumberOfKinds(count, counted):
            return _NUMBER_OF_KINDS[counted].format(count)
        case reasons.EachKindOccurs(names):
            if not names:
                return "each kind occurs, and there is no other"
            return f"each kind occurs, and there is no other; {', '.join(names)} may be several points"
        case reasons.MayCountMoreThanKinds(kinds, names):
            if not names:
                return f"{_count_reason(kinds)}, but the claim may count a singular point"
            return f"{_count_reason(kinds)}, but the claim may count the points of {', '.join(names)} apart"
        case reasons.SomeKindsUnseen(seen, most):
            return f"{seen} kinds were seen, of at most {most}"


def _stability_reason(reason: reasons.StabilityReason) -> list[Inline]:
    match reason:
        case reasons.WrongVerdict(claimed):
            return [f"it is not {claimed}"]
        case reasons.OpenAfterLinearisation(claimed):
            return [f"linearisation does not make it {claimed}"]
        case reasons.NotSufficientForStability(spectrum):
            lead = f"not sufficient: the conditions hold, but it is {spectrum.verdict}, with eigenvalues "
            return [lead, *_eigenvalues(spectrum)]
        case reasons.NotNecessaryForStability(spectrum):
            lead = f"not necessary: a condition fails, but it is {spectrum.verdict}, with eigenvalues "
            return [lead, *_eigenvalues(spectrum)]
        case reasons.PolynomialCounterexample(values, conditions_hold):
            lead = "not sufficient at " if conditions_hold else "not necessary at "
            return [lead, *_listed(values)]


def _global_reason(reason: reasons.GlobalReason) -> list[Inline]:
    match reason:
        case reasons.AnotherAttractor(point):
            return ["some positive solutions go to ", _point(point), " instead"]
        case reasons.AnotherPositiveEquilibrium(point):
            return [_point(point), " is another equilibrium, with every state positive"]
        case reasons.NegativeBound(bound):
            return ["the bound is negative, ", bound]
        case reasons.EquilibriumAboveBound(point, quantity, value, bound):
            return ["at the equilibrium ", _point(point), ", ", quantity, " is ", value, " and the bound is ", bound]
        case reasons.FunctionRises(states, rate):
            return ["the function rises at ", *_listed(states), ", at the rate ", rate]
        case reasons.FunctionNotLeast(states):
            return ["the function is smaller at ", *_listed(states), " than at the equilibrium"]
        case reasons.IsLyapunovFunction(domains):
            return ["the function is least there, and does not rise ", *_joined(map(_domain, domains), " or ")]


def _domain(domain: reasons.DescentDomain) -> list[Inline]:
    if isinstance(domain, reasons.ApproachedRegion):
        return ["in a region that every solution approaches: ", *_conditions(domain.inequalities)]
    if domain is reasons.WholeDomain.STATED_REGION:
        return ["in its region"]
    return ["at any positive state"]


def correction_text(correction: corrections.ClaimCorrection | None) -> list[Inline]:
    """Returns what follows the word "Correct". It is empty where there is nothing to say."""
    if correction is None:
        return []
    if isinstance(correction, corrections.QuantityCorrection):
        return _quantity_correction(correction)
    if isinstance(correction, corrections.ExistenceCorrection):
        return _existence_correction(correction)
    return _stability_correction(correction)


def _quantity_correction(correction: corrections.QuantityCorrection) -> list[Inline]:
    match correction:
        case corrections.TrueValue(alternatives):
            return _listed(alternatives, " or ")
        case corrections.TrueFormula(formula):
            return _formulas(formula)
        case corrections.TrueReproductionNumbers(numbers):
            return _joined(map(_conditions, numbers), "; ")
        case corrections.TrueEigenvalues(eigenvalues):
            return ["the eigenvalues are ", *_formulas(eigenvalues)]
        case corrections.TrueCharacteristicPolynomial(polynomial):
            return ["the characteristic polynomial is ", *_formulas(polynomial)]
        case corrections.TrueBounds(inequalities):
            return ["in the long run ", *_formulas(inequalities)]


def _existence_correction(correction: corrections.ExistenceCorrection) -> list[Inline]:
    match correction:
        case corrections.TruePoints(points):
            return _points(points, "; ")
        case corrections.TrueEquilibria(equilibria):
            return _joined(map(_equilibrium, equilibria), "; or ")
        case corrections.TrueKinds(kinds):
            return _listed([f"{name} ({', '.join(support) or 'none'})" for name, support in kinds])
        case corrections.NoSuchEquilibrium(support):
            if not support:
                return ["the origin is no equilibrium"]
            return [f"no equilibrium has just {', '.join(support)} present"]
        case corrections.OnlySingularPoint():
            return reason_text(Because.SINGULAR_POINT)
        case corrections.ExistsIff(conditions):
            if not conditions.items:
                return ["it always exists"]
            return ["it exists if and only if ", *_conditions(conditions)]
        case corrections.ExistsAtRoot(conditions, equilibrium):
            return ["it exists where ", *_listed(conditions, " and "), " for ", *_equilibrium(equilibrium)]


def _stability_correction(correction: corrections.StabilityCorrection) -> list[Inline]:
    match correction:
        case corrections.VerdictEverywhere(verdict):
            return [_VERDICTS_EVERYWHERE[verdict]]
        case corrections.VerdictAtPoint(verdict, spectrum):
            if spectrum is None:
                return [f"it is {verdict}"]
            return [f"it is {verdict}, with eigenvalues ", *_eigenvalues(spectrum)]
        case corrections.StableIff(conditions):
            return ["it is stable if and only if ", *_conditions(conditions)]
        case corrections.GloballyStableIf(conditions):
            if not conditions.items:
                return ["it is globally stable wherever it exists"]
            return ["it is globally stable if ", *_conditions(conditions)]
        case corrections.SeveralKinds(count):
            return [f"{count} kinds of equilibrium have these states; name one by its coordinates"]


def _equilibrium(equilibrium: corrections.CitedEquilibrium) -> list[Inline]:
    if equilibrium.equations.items:
        return _formulas(equilibrium.equations)
    if equilibrium.support:
        return [f"any {', '.join(equilibrium.support)}"]
    return ["every state is zero"]


def _eigenvalues(spectrum: Eigenvalues) -> list[Inline]:
    """A complex number is printed as the conjugate pair, so only one of each pair is listed."""
    return _listed([value for value in spectrum.values if value.imag >= 0])


def _point(point: corrections.PointCoordinates) -> str:
    coordinates = ", ".join(f"{value:.6g}" for value in point)
    return f"({coordinates})"


def _points(points: Sequence[corrections.PointCoordinates], separator: str) -> list[Inline]:
    return _listed([_point(point) for point in points], separator)


def _conditions(conditions: corrections.CitedFormulas) -> list[Inline]:
    return _formulas(conditions, " and ")


def _formulas(formulas: corrections.CitedFormulas, separator: str = ", ") -> list[Inline]:
    text = _listed(formulas.items, separator)
    if formulas.abbreviations:
        text += [", where ", *_listed(formulas.abbreviations)]
    return text


def _listed(items: Sequence[Inline], separator: str = ", ") -> list[Inline]:
    """Where there are several items, an alternative among them gets brackets."""
    phrases: list[list[Inline]] = []
    for item in items:
        if len(items) > 1 and isinstance(item, Junction) and item.word == "or":
            phrases.append(["(", item, ")"])
        else:
            phrases.append([item])
    return _joined(phrases, separator)


def _joined(phrases: Iterable[list[Inline]], separator: str) -> list[Inline]:
    text: list[Inline] = []
    for phrase in phrases:
        if text and phrase:
            text.append(separator)
        text += phrase
    return text
