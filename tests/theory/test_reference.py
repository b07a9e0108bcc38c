"""Against answers that were computed independently of this code."""

from fractions import Fraction

import pytest
from support import REFERENCE, assert_rows_match, model, public, values

import ecoepi_cli
from ecoepi_cli.dynamics.bifurcation.sweep import bifurcations
from ecoepi_cli.theory.invasion.at_values import reproduction_at


def cases(key):
    return [
        pytest.param(name, case, id=f"{name}-{i}") for name, own in REFERENCE.items() for i, case in enumerate(own[key])
    ]


@pytest.mark.parametrize("name", [name for name, own in REFERENCE.items() if own["draws"]])
def test_symbolic_rows(name):
    rows = ecoepi_cli.stability(public(name))
    assert max(len(row.constraints) for row in rows) <= REFERENCE[name]["unknowns"]
    for draw in REFERENCE[name]["draws"]:
        assert_rows_match(rows, draw["parameters"], [(own["point"], own["stable"]) for own in draw["equilibria"]])


@pytest.mark.parametrize(("name", "case"), cases("points"))
def test_points(name, case):
    found = ecoepi_cli.points(public(name), case["parameters"])
    assert found.complete
    assert len(found.equilibria) == len(case["equilibria"])
    for expected in case["equilibria"]:
        (point,) = [p for p in found.equilibria if p.coordinates == pytest.approx(expected["point"], rel=1e-9, abs=0)]
        assert point.verdict == expected["verdict"]
        for pair in expected["eigenvalues"]:
            assert any(value == pytest.approx(complex(*pair), rel=1e-7, abs=1e-9) for value in point.eigenvalues)


@pytest.mark.parametrize(("name", "expected"), cases("r0"))
def test_reproduction_numbers(name, expected):
    assert pytest.approx(expected, rel=1e-9) in [
        number.value for number in reproduction_at(model(name), values(name)).numbers
    ]


@pytest.mark.parametrize(("name", "case"), cases("sweeps"))
def test_bifurcations(name, case):
    ends = [Fraction(str(case[end])) for end in ("low", "high")]
    found = bifurcations(model(name), values(name, **case["parameters"]), case["parameter"], *ends)
    assert found.complete == case["exhaustive"]
    assert [event.form.kind for event in found.events] == [own["type"] for own in case["bifurcations"]]
    for event, expected in zip(found.events, case["bifurcations"]):
        assert event.value == pytest.approx(expected["value"], rel=case["tolerance"])
        if "omega" in expected:
            assert (event.form.omega, event.form.criticality) == (
                pytest.approx(expected["omega"]),
                expected["criticality"],
            )
