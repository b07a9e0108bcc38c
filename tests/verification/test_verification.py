from dataclasses import replace

import pytest
from support import ROOT, model

from ecoepi_cli.errors import InputError
from ecoepi_cli.render.views.claim_sentences import correction_text, reason_text
from ecoepi_cli.theory.at_values.at_values import equilibria_at
from ecoepi_cli.verification.reasons import Because

WRONG = {
    "zhou": {"predator-free state", "J22", "coexistence is stable"},
    "fardinah": {
        "E3",
        "point of the E1 set",
        "point of the E3 set",
        "the E2 set is stable",
        "Routh-Hurwitz for a cubic",
    },
    "mutamar": {
        "eigenvalue with predators only",
        "predators alone are unstable",
        "interior point",
        "orbits approach it",
    },
    "mutamar_plus": {"orbits approach it"},
    "holling3": {"four equilibria", "one interior point", "disease-free y", "interior quintic"},
    "miswanto": {
        "prey alone is stable at the defaults",
        "coexistence is stable at theta = 0.4",
        "predator-free quadratic",
        "solutions are bounded",
    },
}


@pytest.mark.parametrize("name", WRONG)
def test_the_papers(checked, name):
    findings = checked(ROOT / "examples" / f"{name.removesuffix('_plus')}_claims.yaml", model(name))
    assert {claim: finding.status for claim, finding in findings.items()} == {
        c: "refuted" if c in WRONG[name] else "proved" for c in findings
    }
    assert all(correction_text(findings[claim].correction) for claim in WRONG[name])


def test_the_search_needs_no_scenario(check):
    found = check(
        replace(model("zhou"), scenarios={}), "support: [S, I, y], stable_if: [c2/(I + K2) > c1*I/(I + K1)^2, K1 > K2]"
    )
    at, point = found.counterexample, equilibria_at(model("zhou"), found.counterexample).points[-1]
    infected = point.coordinates["I"]
    assert at["K1"] > at["K2"] and at["c2"] / (infected + at["K2"]) > at["c1"] * infected / (infected + at["K1"]) ** 2
    assert (point.support, point.verdict) == (("S", "I", "y"), "unstable")


@pytest.mark.parametrize(
    ("name", "claim", "status"),
    [
        ("zhou", "support: [S, y], stable_if: [beta*K < c]", "proved"),
        ("zhou", "support: [S, y], stable_iff: [beta*K < c]", "refuted"),
        ("zhou", "support: [S, I], exists_iff: [K > c/beta]", "proved"),
        ("zhou", "support: [S, I], exists_if: [beta > c]", "refuted"),
        ("zhou", "support: [S, I], exists_iff: [beta*K > 2*c]", "refuted"),
        ("zhou", "support: [S, I, y], exists_if: [beta*K*c2*K1 > c*c2*K1 + c1*a2*K2]", "proved"),
        ("zhou", "support: [I], verdict: unstable", "refuted"),
        ("zhou", "support: [S], eigenvalues: [-r, a2, beta*K - c]", "proved"),
        ("zhou", "support: [S], eigenvalues: [-r, -r]", "refuted"),
        ("zhou", "support: [], charpoly: (r - lambda)*(lambda + c)*(lambda - a2)", "proved"),
        ("zhou", "support: [], charpoly: (lambda + r)*(lambda + c)*(lambda - a2)", "refuted"),
        ("zhou", "support: [S, I], jacobian: [1, 1], equals: -r*S/K", "proved"),
        ("zhou", "jacobian: [S, S], equals: -r*S/K", "refuted"),
        ("zhou", "parameters: {beta: 8}, support: [S, I, y], eigenvalues: [0.0338 ± 1.552i]", "proved"),
        ("zhou", "parameters: {beta: 8}, support: [S, I, y], eigenvalues: [0.0336 ± 1.552i]", "refuted"),
        ("zhou", "parameters: {beta: 1.1}, equilibrium: {S: 1.12, I: 0.72, y: 1.3}", "proved"),
        ("zhou", "parameters: {beta: 1.1}, equilibrium: {S: 1.10, I: 0.71, y: 1.2}", "refuted"),
        ("zhou", "r0: beta*K/c", "proved"),
        ("zhou", "support: [S, I], exists_iff: [R1 > 1]", "proved"),
        ("zhou", "support: [S, I], count: 1", "proved"),
        ("sis", "support: [S], eigenvalues: [0, b*N - g]", "proved"),
        ("sis", "support: [S], charpoly: lambda + g - b*N", "proved"),
        ("si_removed", "support: [S], exists_if: [beta > gamma]", "proved"),
        ("allee", "support: [x], count: 1", "refuted"),
        ("competition", "parameters: {a: 1, b: 1}, count: 1", "refuted"),
        ("vector_borne", "r0: m*a^2*b*c/(r*mu)", "unrefuted"),
        ("harvest", "equilibrium: {x: K/2 + sqrt(K^2/4 + h*K/r)}", "refuted"),
        ("seirs", "r0: beta*b/(d*(d + gamma))", "refuted"),
        ("seirs", "parameters: {}, r0: 2.91", "proved"),
        ("vector_borne", "r0: sqrt(m*a^2*b*c/(r*mu))", "proved"),
        ("competition", "support: [x, y], exists_iff: [(a < 1 and b < 1) or (a > 1 and b > 1)]", "proved"),
        ("harvest", "equilibrium: {x: K/2 + sqrt(K^2/4 - h*K/r)}", "proved"),
        ("lotka_volterra", "support: [x, y], eigenvalues: [sqrt(-a*d), -sqrt(-a*d)]", "proved"),
        ("lotka_volterra", "polynomial: lambda^2 + p*lambda + q, stable_iff: [p > 0, q > 0]", "proved"),
    ],
)
def test_each_kind(check, name, claim, status):
    assert check(name, claim).status == status


def test_each_fixed_reason_has_a_sentence_of_its_own():
    assert len({tuple(reason_text(reason)) for reason in Because}) == len(Because)


def test_sampling_is_never_proof(check):
    found = check("competition", "support: [x], stable_if: [b^2 > 0.999999999, b != 1]")
    assert found.status == "unrefuted"
    assert found.samples > 100


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("verdict: stable", "which equilibrium"),
        ("suport: [S]", "Did you mean support"),
        ("r0: betta*K/c", "Did you mean beta"),
        ("support: [S]", "states nothing"),
        ("support: [S], eigenvalues: []", "empty"),
        ("support: [S], equilibrium: {S: 0, I: 0, y: 0}", "disagree"),
    ],
)
def test_bad_claims(check, claim, message):
    with pytest.raises(InputError, match=f"(?s)line 2.*{message}"):
        check("zhou", claim)
