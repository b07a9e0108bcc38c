"""Our own results as claims, which must never be refuted; and false ones, which must never be proved.

A claim is altered into one that is false at a point which the oracle has confirmed.
"""

import json
import re

import numpy as np

from ..formulas import At, names_in
from .rows import equilibria_of, members

_MOST = 10  # claims of each sort for one model


def check(case):
    rows = case.data("stability").get("equilibria", [])
    claims = [*_of_rows(case, rows), *_of_points(case), *_of_numbers(case)]
    chooser, chosen = case.chooser("claims"), []
    for is_true in (True, False):
        alike = [claim for truth, claim in claims if truth == is_true]
        chosen += [(is_true, claim) for claim in chooser.sample(alike, min(_MOST, len(alike)))]
    extra = [*_of_bounds(case), *(_of_theorems(case, rows) if case.seed % 2 else ())]
    chosen += chooser.sample(extra, min(_MOST // 2, len(extra)))
    if not chosen:
        return
    path = case.folder / f"seed{case.seed}_claims.yaml"
    text = json.dumps({"claims": [{"name": str(i), **c} for i, (_, c) in enumerate(chosen)]}, indent=1)
    path.write_text(re.sub(r"\bpi\b", "pi()", text))  # results print the number as pi, and files need pi()
    for (is_true, claim), found in zip(chosen, case.data("verify", str(path)).get("claims", [])):
        kind, wrong = ("true claim", "refuted") if is_true else ("false claim", "proved")
        case.expect(found["status"] != wrong, kind, f"{json.dumps(claim)} is {wrong}: {found['reason']}")
        case.checked[f"{kind} {found['status']}"] += 1


def _needed(definitions, claim):
    """The claim, with the definitions that it uses as its `let`."""
    used, pending = {}, list(names_in(json.dumps(list(claim.values()))))
    while pending:
        if (name := pending.pop()) in definitions and name not in used:
            used[name] = definitions[name]
            pending += names_in(definitions[name])
    return claim | ({"let": dict(sorted(used.items()))} if used else {})


def _naming(row):
    """The keys by which a claim says that it is about this row."""
    keys = {"support": row["support"], "equilibrium": {s: f for s, f in row["coordinates"].items() if f != s}}
    keys |= {"solves": row["constraints"][0]} if row["constraints"] else {}
    return {key: value for key, value in keys.items() if value or key == "support"}


def _of_rows(case, rows):
    for row in rows:
        seen = [(values, point) for values in case.draws for point in equilibria_of(case, row, values)]
        if not seen or (len(row["constraints"]) > 1 and sum(r["support"] == row["support"] for r in rows) > 1):
            continue
        naming = _naming(row)
        statements = [(True, claim) for claim in _own(row)]
        statements += [(False, claim) for claim in _altered(case, row, rows, seen, naming)]
        for is_true, statement in statements:
            definitions = row["definitions"] | statement.pop("let", {})
            yield is_true, _needed(definitions, naming | statement)


def _own(row):
    if not row["constraints"]:
        yield {"exists_iff": row["exists_if"]} if row["exists_if"] else {}
    if row["verdict"] == "conditional" and "reason" not in row:
        yield {"stable_iff": row["stable_if"]}
    elif row["verdict"] in ("stable", "unstable", "non-hyperbolic"):
        yield {"verdict": row["verdict"]}
    if row.get("eigenvalues"):
        yield {"eigenvalues": row["eigenvalues"]}
    printed = row["printed"]
    if set(printed["definitions"]) & set(row["definitions"]) - {"R0"}:
        return  # one name may mean two things
    names, count = printed["definitions"] | printed["unknowns"], printed.get("count", {})
    if printed["stable_if"] and "reason" not in row:
        yield {"stable_iff": printed["stable_if"], "let": names}
    constant = [c for c in printed["exists_if"] if names_in(c).isdisjoint([*row["coordinates"], *printed["unknowns"]])]
    if constant and count.get("at_most") == 1 and "odd_if" in count:
        yield {"exists_iff": constant, "count": 1, "let": names}


def _altered(case, row, rows, seen, naming):
    values, point = seen[0]
    is_alone = not row["constraints"]  # else an identity may be about another root
    for state in [state for state in row["support"] if state in naming.get("equilibrium", ())][:1] if is_alone else ():
        yield {"equilibrium": naming["equilibrium"] | {state: f"1.001*({row['coordinates'][state]})"}}
    verdicts = {case.oracle.verdict(*pair) for pair in seen} - {None}
    yield from ({"verdict": "stable" if verdict == "unstable" else "unstable"} for verdict in sorted(verdicts))
    for other in [r for r in rows if r is not row and r["support"] == row["support"]] + rows[:2]:
        yield from _borrowed(case, row, other, seen)
    spectrum = _spectrum(case, values, point)
    for formula in row.get("eigenvalues", ())[:1] if spectrum is not None and is_alone else ():
        if abs(spectrum + complex(At(values | point, row["definitions"])(formula))).min() > 1e-6:
            yield {"eigenvalues": [f"-({formula})"]}
    for i, condition in enumerate(row["stable_if"]):
        yield from _if_false(
            case, row, seen, "stable_iff", [*row["stable_if"][:i], _reversed(condition), *row["stable_if"][i + 1 :]], {}
        )
        yield from _if_false(case, row, seen, "stable_if", row["stable_if"][:i] + row["stable_if"][i + 1 :], {})
    for condition in row["exists_if"][:1] if is_alone else ():
        if not At(values | point, row["definitions"])(_reversed(condition)):
            yield {"exists_iff": [_reversed(condition)]}
    if any(members(row, other) == [] for other in case.draws):
        yield {"exists_if": [f"{case.oracle.parameters[0]} > 0"]}


def _spectrum(case, values, point):
    """With the zero of a conserved total, which a claim may list."""
    spectrum = case.oracle.eigenvalues(values, point)
    return np.append(spectrum, 0) if case.oracle.is_closed and spectrum is not None else spectrum


def _reversed(condition):
    return re.sub("[<>]", lambda match: "<" if match[0] == ">" else ">", condition)


def _borrowed(case, row, other, seen):
    """Another row's results, where they are false for this one."""
    if set(other["definitions"]) & set(row["definitions"]) and other["definitions"] != row["definitions"]:
        return
    values, point = seen[0]
    spectrum, at = _spectrum(case, values, point), At(values | point, other["definitions"])
    try:
        misses = [
            f
            for f in other.get("eigenvalues", ())
            if spectrum is not None and abs(spectrum - complex(at(f))).min() > 1e-6
        ]
    except ArithmeticError:
        return
    if misses and not row["constraints"]:
        yield {"eigenvalues": misses[:1], "let": other["definitions"]}
    yield from _if_false(case, row, seen, "stable_iff", other["stable_if"], other["definitions"])


def _if_false(case, row, seen, key, conditions, definitions):
    for values, point in seen if conditions else ():
        verdict = case.oracle.verdict(values, point)
        is_met = At(values | point, row["definitions"] | definitions).holds(conditions)
        if verdict and is_met != (verdict == "stable") and (is_met or key == "stable_iff"):
            yield {key: conditions, "let": definitions}
            return


def _of_points(case):
    data, at_defaults = case.data("stability", "--numeric"), {"parameters": {}}
    entries = data.get("equilibria", [])
    for entry in entries:
        point = at_defaults | {"equilibrium": {s: f"{v:.4e}" if v else "0" for s, v in entry["point"].items()}}
        if entry["verdict"] != "undecided":
            spectrum = [f"{re_:.3e}{im:+.3e}i" if im else f"{re_:.3e}" for re_, im in entry.get("eigenvalues") or ()]
            yield True, point | {"verdict": entry["verdict"]} | ({"eigenvalues": spectrum} if spectrum else {})
        if truth := case.oracle.verdict(case.defaults, entry["point"]):
            yield False, point | {"verdict": "stable" if truth == "unstable" else "unstable"}
            spectrum = _spectrum(case, case.defaults, entry["point"])
            if np.abs(spectrum).min() > 1e-6:
                yield False, point | {"eigenvalues": ["0"]}
        if entry["support"] and not data["families"]:
            state = entry["support"][-1]
            yield (
                False,
                at_defaults | {"equilibrium": point["equilibrium"] | {state: f"{entry['point'][state] * 1.002:.4e}"}},
            )
    if data.get("complete") and not data["families"]:
        yield True, at_defaults | {"count": len(entries)}
        yield False, at_defaults | {"count": len(entries) + len(data["singular"]) + 1}


def _of_numbers(case):
    if "infected" not in case.model:
        return
    for number in case.data("r0").get("r0", []):
        if number["expression"] not in (None, "0"):
            yield True, _needed(number.get("definitions", {}), {"r0": number["expression"]})
            yield False, _needed(number.get("definitions", {}), {"r0": f"1.001*{number['expression']}"})
    values = [number["value"] for number in case.data("r0", "--numeric").get("r0", []) if number.get("value")]
    for value in values:
        yield True, {"parameters": {}, "r0": f"{value:.6e}"}
    if values and all(abs(value - 1) > 1e-9 for value in values):
        yield False, {"parameters": {}, "r0": "1"}


def _of_bounds(case):
    data, values = case.data("bounds"), case.draws[0]
    for state, bound in list(data["bounds"].items())[-1:] if data["invariant"] == "proved" else ():
        if not data["initial_values"]:
            yield True, _needed(data["definitions"], {"bounded_by": {state: bound}})
            highest = max((point[state] for point in case.equilibria(values)), default=0)
            limit = At(values, data["definitions"])(bound)
            if highest and limit:  # a false bound of zero is for the check of bounds to report
                share = highest / limit
                yield (
                    False,
                    _needed(data["definitions"], {"bounded_by": {state: f"{0.99 * float(share):.4g}*({bound})"}}),
                )


def _of_theorems(case, rows):
    """A theorem without its conditions is false where its equilibrium is unstable."""
    data, by_name = case.data("global"), {row["name"]: row for row in rows}
    for theorem in data.get("theorems", []):
        if (row := by_name.get(theorem["equilibrium"])) is None:  # a singular point, which no claim can name
            continue
        seen = [case.oracle.verdict(v, point) for v in case.draws for point in equilibria_of(case, row, v)]
        definitions, naming = row["definitions"] | theorem["definitions"], _naming(row)
        stated = {"globally_stable_if": theorem["if"]} if theorem["if"] else {"verdict": "globally stable"}
        if theorem["method"] == "lyapunov":
            stated |= {"lyapunov": theorem["function"]} | ({"region": theorem["region"]} if theorem["region"] else {})
        if seen:
            yield True, _needed(definitions, naming | stated)
        if "unstable" in seen:
            yield False, _needed(definitions, naming | {"verdict": "globally stable"})
