"""What is printed of each equilibrium, against exact solving at seeded parameter values."""

import math
import random
from fractions import Fraction
from functools import cache

import pytest
from support import long_except, model, typed
from theory.existence.printed_rows import At, check_point, texts

from ecoepi_cli.formula.expression import names_in, size
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.theory.at_values import Wanted, equilibria_at
from ecoepi_cli.theory.equilibria import general_row_name
from ecoepi_cli.theory.local_stability import stability

UNIQUE = ["safi_seiqhr", "sun_cholera", "bonyah_zika", "hsv2", "lim_htlv", "dengue_aquatic", "seirs"]
BACKWARD = ["feng_tb", "shan_beds", "kribs_zaleta"]
PREDATORS = ["zhou", "kumar", "cui", "kongshao", "alves", "gupta", "wind", "rayungsari", "cao", "lou", "miswanto"]
OTHERS = ["nowak_ctl", "liu_avian", "roeger_hivtb", "chitnis_malaria", "mondal"]
ONE_OF_EACH = ["seirs", "kribs_zaleta", "zhou", "nowak_ctl"]


@cache
def result(name):
    return stability(model(name))


def printed(name, row):
    return next(found for found in result(name).rows if found.row.name == row)


def draws(name, count):
    """Half of them near the defaults, and half with every parameter near one, where the rarer cases are met."""
    system, chooser = model(name), random.Random(name)
    levels = system.total_values(system.initial)
    while count:
        centre = {**system.defaults, **levels} if count % 2 else dict.fromkeys(system.constants, 1)
        values = {key: Fraction(f"{float(value) * 6 ** chooser.uniform(-1, 1):.3g}") for key, value in centre.items()}
        if At(result(name), values).holds(system.assumptions):
            count -= 1
            yield values, equilibria_at(system, values, Wanted(conditions=False)).points


def check_count(found, row, values, listed):
    count, at = row.count, At(found, values)
    constant = [c for c in row.exists_if if not set(names_in(c)) & {*row.support, *row.auxiliary_unknowns}]
    if not at.holds(constant):
        assert listed == []
    elif count.is_unique:
        assert len(listed) == 1
    elif count.has_parity:
        is_odd = count.most_if_odd > 0 and at.holds(count.odd_if)
        assert len(listed) % 2 == is_odd
        assert len(listed) <= (count.most_if_odd if is_odd else count.most_if_even)
        if count.two_if and not is_odd:
            assert len(listed) == 2 * at.holds(count.two_if)
    if count.single_if and at.holds([*constant, *count.single_if]):
        assert len(listed) <= 1
    ordered = sorted(listed, key=lambda point: At(found, values | point.coordinates).scope[count.unknown])
    for place in count.unstable:
        total, positions = {"smaller": (2, [0]), "larger": (2, [1]), "middle": (3, [1]), "outer": (3, [0, 2])}[place]
        assert all(ordered[i].verdict == "unstable" for i in positions if len(ordered) == total)


@pytest.mark.parametrize("name", long_except(ONE_OF_EACH, UNIQUE + BACKWARD + PREDATORS + OTHERS))
def test_printed_rows_against_exact_solving(name):
    found = result(name)
    for values, solved in draws(name, 4 if name in OTHERS else 14):
        for verdict in found.rows:
            listed = [point for point in solved if general_row_name(point.name) == verdict.row.name]
            for point in listed:
                check_point(found, verdict, values, point)
            row = verdict.row.printed
            if row.count:
                check_count(found, row, values, listed)
            elif not row.constraints and not set(names_in(*row.exists_if)) & set(row.support):
                assert len(listed) == At(found, values).holds(row.exists_if)


@pytest.mark.parametrize("name", UNIQUE)
def test_the_endemic_state_is_unique_just_above_the_threshold(name):
    *_, free, endemic = result(name).rows
    assert texts(free.printed.stable_if) == ["R0 < 1"]
    assert (texts(endemic.row.printed.exists_if), endemic.row.printed.count.is_unique) == (["R0 > 1"], True)


TREATED = {"I": "k*E - (m + d + g)*I - c*I/(1 + a*I)", "R": "g*I + c*I/(1 + a*I) - (m + w)*R"}
WANING = {"S": "A - b*S*I/N - m*S + w*R", "E": "b*S*I/N - (m + k)*E"}
VACCINATED = {"S": "A - b*S*I/N - (m + v)*S + w*R", "V": "v*S - e*b*V*I/N - m*V", "E": "b*(S + e*V)*I/N - (m + k)*E"}


@pytest.mark.parametrize("healthy", [WANING, VACCINATED])
def test_saturated_treatment_with_standard_incidence_leaves_one_unknown(healthy):
    equations = healthy | TREATED
    system = typed(equations, let={"N": " + ".join(equations)}, infected=["E", "I"])
    found, chooser, seen = stability(system), random.Random(1), set()
    verdict = found.rows[-1]
    row = verdict.row.printed
    assert (row.unknowns, texts(row.count.odd_if), texts(row.count.within)) == (("I",), ["R0 > 1"], ["I < A/d"])
    for number in (0.1, 0.6, 0.9, 1.5) * 3:
        values = {key: Fraction(f"{5 ** chooser.uniform(-1, 1):.2g}") for key in system.constants}
        values |= {key: 5 * values[key] for key in ("A", "a", "c")}  # treatment that saturates early
        values["b"] *= Fraction(f"{number / At(found, values).scope['R0']:.3g}")
        listed = [p for p in equilibria_at(system, values, Wanted(conditions=False)).points if p.coordinates["I"]]
        check_count(found, row, values, listed)
        for point in listed:
            check_point(found, verdict, values, point)
        seen.add(len(listed))
    assert seen >= {0, 1, 2}


def test_a_chain_in_the_force_of_infection():
    row = printed("safi_seiqhr", "E1").row.printed
    assert texts(row.constraints) == ["lambda - k1*(R0 - 1)/c3"]
    assert texts(row.coordinates.values())[:3] == ["Pi/(mu + lambda)", "lambda*S/k1", "kappa*E/k2"]
    assert texts([row.definitions["k1"], row.definitions["R0"]]) == ["kappa + sigma + mu", "R0_I + R0_H"]


def test_equilibria_are_counted_and_not_roots():
    assert [texts(printed("kumar", name).row.printed.exists_if) for name in ("E2", "E3")] == [["R0 > 1"], ["R_P1 > 1"]]
    count = printed("zhou", "E5").row.printed.count
    assert (texts(count.odd_if), texts(count.two_if), count.unstable) == (
        ["R0 > 1"],
        ["B1 < 0", "B1**2 > 4*B2*B0"],
        ("smaller",),
    )


def test_what_is_known_is_used():
    assert texts(printed("dualfear", "E1").row.exists_if) == ["b0 > a0"]
    assert "*" not in to_text(printed("lou", "E6").row.root.odd_if)
    assert len(printed("wumeng", "E3").row.constraints) == 1
    ivlev = typed({"x": "r*x*(1 - x/K) - a*y*(1 - exp(-b*x))", "y": "e*a*y*(1 - exp(-b*x)) - d*y"})
    assert not any(
        text.startswith("log(") and text.endswith("> 0") for text in texts(stability(ivlev).rows[-1].row.exists_if)
    )


@pytest.mark.parametrize("name", UNIQUE + BACKWARD + PREDATORS + OTHERS)
def test_each_name_has_one_meaning_and_each_formula_is_short(name):
    system, found, meanings = model(name), result(name), {}
    for verdict in found.rows:
        row, shown = verdict.row.printed, verdict.printed
        used = {**row.definitions, **row.auxiliary_unknowns}
        assert all(size(node) <= 30 for node in (*row.nodes(), *used.values(), *(shown.stable_if if shown else ())))
        for key, formula in (used | dict(shown.definitions if shown else {})).items():
            assert meanings.setdefault(key, formula) == formula
    assert meanings.keys().isdisjoint((*system.states, *system.constants))


def test_the_names_of_the_author_are_kept():
    equations = {"S": "A - force*S - mu*S", "E": "force*S - out*E", "I": "s*E - (mu + g + d)*I", "R": "g*I - mu*R"}
    lets = {"N": "S + E + I + R", "force": "beta*I/N", "out": "mu + s"}
    row = stability(typed(equations, let=lets, infected=["E", "I"])).rows[-1].row.printed
    assert (list(row.auxiliary_unknowns), to_text(row.coordinates["E"])) == (["force"], "force*S/out")


@pytest.mark.parametrize(("name", "parameter"), [("feng_tb", "beta"), ("shan_beds", "beta"), ("kribs_zaleta", "beta")])
def test_the_direction_at_the_threshold_against_counting_just_below_it(name, parameter):
    found, seen = result(name), set()
    crossing = found.rows[-1].crossing
    for values, _ in draws(name, 30):
        critical = values | {parameter: values[parameter] / Fraction(At(found, values).scope["R0"])}
        at = At(found, critical)
        below = equilibria_at(
            model(name),
            critical | {parameter: critical[parameter] * Fraction(10**9 - 1, 10**9)},
            Wanted(conditions=False),
        )
        free, *endemic = below.points
        is_backward = any(
            math.dist(p.coordinates.values(), free.coordinates.values()) < 1e-4 * max(free.coordinates.values())
            for p in endemic
        )
        a, b = map(at.scope.value, crossing.coefficients)
        assert (a > 0, at.is_true(crossing.backward_if), b > 0) == (is_backward, is_backward, True)
        seen.add(is_backward)
    assert False in seen
