"""How many equilibria a row has, which of them are unstable, and in which direction it branches off."""

import numpy as np

from ..formulas import At, mp, real
from ..oracle import place
from .rows import equilibria_of, members, printed_form, unknowns

_PLACES = {"smaller": (2, [0]), "larger": (2, [1]), "middle": (3, [1]), "outer": (3, [0, 2])}
_DRAWS = 12  # more than usual, since two or three equilibria are rare


def check(case):
    rows, chooser = {row["name"]: row for row in case.data("stability").get("equilibria", [])}, case.chooser("counts")
    for row in rows.values():
        if count := row["printed"].get("count"):
            extra = [case.values(chooser) for _ in range(_DRAWS * (count["at_most"] != 1))]
            for values in (*case.draws, *extra):
                check_count(case, "count", printed_form(row), count, values)
            for values in case.draws if "at_least_one_if" in count else ():
                form = printed_form(row)
                if _constant_conditions_hold(case, form, values) and At(values, form["definitions"]).holds(
                    count["at_least_one_if"]
                ):
                    case.expect(bool(equilibria_of(case, row, values)), "count is at least one", row["name"], values)
        if crossing := row.get("bifurcation"):
            for values in case.draws:
                _check_direction(case, crossing, rows.get(crossing["from"]), values)


def _confirmed(case, form, values):
    """The row's equilibria, where its polynomial gives them all and the oracle confirms each; else None."""
    row = form["general"]
    candidates = members(row, values)
    candidates = members(form, values) if candidates is None else candidates
    if candidates is None:
        return None
    if values in case.draws:
        points = equilibria_of(case, row, values)
        return points if len(points) >= len(candidates) else None
    points = [case.oracle.polished(values, point) for point in candidates]
    return points if all(points) else None


def _constant_conditions_hold(case, form, values):
    at = At(values, {name: formula for name, formula in form["definitions"].items() if name not in unknowns(form)})
    for condition in form["exists_if"]:
        try:
            if not at(condition):
                return False
        except KeyError:  # it is about the states
            continue
    return True


def check_count(case, kind, form, count, values):
    """`count` has the keys of the JSON's, or some of them."""
    if (points := _confirmed(case, form, values)) is None:
        return
    at, found = At(values, form["definitions"]), len(points)
    detail = f"{form['name']} has {found} points, against {count}"
    if not _constant_conditions_hold(case, form, values):
        case.expect(not found, kind, detail, values)
        return
    case.expect(found <= (count.get("at_most") or found), kind, detail, values)
    if "odd_if" in count and count.get("at_most") == 1 and not count["odd_if"]:
        case.expect(found == 1, f"{kind} is one", detail, values)
    elif "odd_if" in count:
        is_odd = count.get("at_most_if_odd", 1) > 0 and at.holds(count["odd_if"])
        most = count.get("at_most_if_odd" if is_odd else "at_most_if_even", found)
        case.expect(found % 2 == is_odd and found <= most, f"{kind} parity", detail, values)
        if count.get("two_if") and not is_odd:
            case.expect(found == 2 * at.holds(count["two_if"]), f"{kind} is two", detail, values)
    if count.get("at_most_one_if") and at.holds(count["at_most_one_if"]):
        case.expect(found <= 1, f"{kind} is at most one", detail, values)
    for name in count.get("unstable", ()):
        total, positions = _PLACES[name]
        if found == total:
            points.sort(key=lambda point: real(At(values | point, form["definitions"])(count["unknown"])))
            is_right = all(case.oracle.verdict(values, points[i]) != "stable" for i in positions)
            case.expect(is_right, "unstable by its place", f"the {name} of {form['name']} is stable", values)


def _check_direction(case, crossing, source, values):
    """On the threshold, the sign of the quadratic term along the null vector says on which side the branch lies."""
    if not source or source["constraints"] or not crossing["parameter"] or case.oracle.is_closed:
        return
    name, gap = crossing["parameter"], "({}) - ({})".format(*crossing["at"].split(" == "))
    definitions = source["definitions"] | source["coordinates"] | crossing["definitions"]
    try:
        start = mp.mpf(values[name])
        values = values | {name: mp.findroot(lambda v: At(values | {name: v}, definitions)(gap), (start, start * 1.1))}
        points = members(source, values) if real(values[name]) > 0 else None
    except (ArithmeticError, ValueError):
        return
    provisos = [*case.model.get("assumptions", ()), *crossing.get("if", ())]
    if not points or not At(values, definitions).holds(provisos):
        return
    (point,), matrix = points, case.oracle.jacobian(values, points[0])
    left, sizes, right = np.linalg.svd(matrix)
    if not case.expect(
        sizes[-1] < 1e-9 * max(sizes[0], 1), "branches at the threshold", "no eigenvalue is zero", values
    ):
        return
    if crossing["decides_at_threshold"]:
        others = sorted(np.linalg.eigvals(matrix).real)[:-1]
        is_simple = all(part < -1e-12 for part in others)
        case.expect(is_simple, "verdict at the threshold", f"the other real parts are {others}", values)
    absent = [not point[state] for state in case.states]
    ahead = right[-1] * np.sign(right[-1][absent].sum())
    if not case.expect(ahead[absent].min() > -1e-9, "branch is non-negative", f"it runs along {ahead}", values):
        return
    adjoint = left[:, -1] * np.sign(left[:, -1] @ ahead)
    step = 1e-4 * np.exp(0.25j * np.pi)  # its square is imaginary, which leaves the second derivative alone
    rates = [case.oracle.field(values, place(point) + side * step * ahead) for side in (1, -1)]
    bend = adjoint @ (rates[0] + rates[1]).imag / 1e-8
    if abs(bend) > 1e-6 and (len(sizes) == 1 or sizes[-2] > 1e-6):
        at = At(values, definitions)
        is_backward = crossing["direction"] == "backward" or (not crossing["direction"] and at(crossing["backward_if"]))
        is_right = is_backward == (bend > 0) and ("a" not in crossing or (at(crossing["a"]) > 0) == is_backward)
        case.expect(is_right, "direction of the branch", f"its quadratic term is {bend:.3g}", values)
