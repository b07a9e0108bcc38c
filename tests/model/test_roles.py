"""The names of equilibria, and the keys by which an author sets them."""

import pytest

from ecoepi_cli.errors import InputError
from ecoepi_cli.reading.python_objects import model_from_objects
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.text.catalogue import speaking
from ecoepi_cli.render.views.roles import outcome, role_name

PREDATION = {"x": "r*x*(1 - x/K) - a*x*y", "y": "e*a*x*y - d*y"}
IVLEV = {"x": "x*(1 - x) - y*(1 - exp(-a*x))", "y": "e*y*(1 - exp(-a*x)) - d*y"}
COMPETITION = {"x": "x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"}
CHAIN = {"x": "x*(1 - x - y)", "y": "y*(a*x - z - d)", "z": "z*(b*y - m)"}
LESLIE_GOWER = {"S": "S*(1 - S - I) - b*S*I", "I": "b*S*I - c*I - a*I*y", "y": "y*(r - y/(I + K))"}
SICK_PREDATOR = {"x": "x*(1 - x - y - z)", "y": "a*x*y - b*y*z - d*y", "z": "a*x*z + b*y*z - m*z"}
IMMUNITY = {"x": "A - d*x - b*x*y", "y": "b*x*y - a*y - p*y*z", "z": "c*y*z - m*z"}
STRAINS = {"S": "A - S*(m + a*I + b*J)", "I": "a*S*I - g*I", "J": "b*S*J - h*J"}
EPIDEMIC = {"S": "r*S*(1 - S) - b*S*I", "I": "b*S*I - g*I"}


def model_of(equations, **entries):
    return model_from_objects(equations, "example", entries)


@pytest.mark.parametrize(
    ("equations", "entries", "names"),
    [
        (PREDATION, {}, {"": "trivial", "x": "predator-free", "xy": "coexistence"}),
        (IVLEV, {}, {"x": "predator-free"}),
        (COMPETITION, {}, {"x": "boundary", "xy": "coexistence"}),
        (CHAIN, {}, {"x": "predator-free", "xy": "top-predator-free"}),
        (
            LESLIE_GOWER,
            {"infected": ["I"]},
            {"S": "disease- and predator-free", "y": "prey-free", "SI": "predator-free", "Sy": "disease-free"},
        ),
        (SICK_PREDATOR, {"infected": ["z"]}, {"x": "predator-free", "xy": "disease-free", "xyz": "coexistence"}),
        (IMMUNITY, {"infected": ["y"]}, {"x": "disease-free", "xy": "endemic", "xyz": "endemic"}),
        (LESLIE_GOWER, {"roles": {"I": "diseased"}}, {"Sy": "disease-free", "SI": "predator-free"}),
        (STRAINS, {"infected": ["I", "J"]}, {"SI": "single-strain endemic", "SIJ": "endemic"}),
        (EPIDEMIC, {}, {"S": "boundary", "SI": "interior"}),
        (EPIDEMIC, {"infected": ["I"], "title": "Penyebaran rumor"}, {"S": "infection-free", "SI": "endemic"}),
        (
            EPIDEMIC,
            {"infected": ["I"], "title": "Cholera and rumours of it", "roles": {"I": "diseased"}},
            {"SI": "endemic"},
        ),
        (PREDATION, {"states": {"x": "tumour", "y": "immune cells"}}, {"x": "boundary", "xy": "interior"}),
        (PREDATION, {"roles": {"y": "other"}}, {"x": "boundary", "xy": "interior"}),
        (IMMUNITY, {"infected": ["y"], "states": {"x": "mangsa rentan", "z": "pemangsa"}}, {"xy": "predator-free"}),
        (IMMUNITY, {"infected": ["y"], "roles": {"x": "prey", "z": "predator"}}, {"xy": "predator-free"}),
    ],
)
def test_names(equations, entries, names):
    model = model_of(equations, **entries)
    assert {support: role_name(model, tuple(support)).removesuffix(" equilibrium") for support in names} == names


def test_an_outcome_does_not_say_that_the_prey_persists_when_one_of_them_is_lost():
    model = model_of({"x": "x*(1 - x - z)", "y": "y*(1 - y - z)", "z": "z*(a*x + b*y - d)"})
    assert plain_text(outcome(model, ["x", "y"])) == "the predator dies out and the prey persists"
    assert plain_text(outcome(model, ["x"])) == "y and z tend to zero, while x persists"


def test_an_authors_name_is_neither_translated_nor_read_as_a_template():
    model = model_of(PREDATION, equilibrium_names={"wolf-free {point}": ["x"], "endemic equilibrium": []})
    with speaking("id"):
        assert role_name(model, ["x"]) == "wolf-free {point}"
        assert role_name(model, []) == "endemic equilibrium"
        assert role_name(model, ["x", "y"]) == "titik kesetimbangan koeksistensi"


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"roles": {"y": "wolf"}}, "is not a role"),
        ({"roles": ["y"]}, "given no role"),
        ({"roles": {"w": "prey"}}, "w"),
        ({"equilibrium_names": {"first": ["x"], "second": ["x"]}}, "same states"),
        ({"equilibrium_names": {"first": ["w"]}}, "w"),
        ({"equilibrium_names": {"first": {"x": 1}}}, "expected a list"),
        ({"equilibrium_names": ["x"]}, "expected a mapping"),
    ],
)
def test_faults(entries, message):
    with pytest.raises(InputError, match=message):
        model_of(PREDATION, **entries)
