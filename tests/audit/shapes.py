"""Seeded models of the shapes that the field's papers have."""

import random
import re

from .formulas import names_in
from .further_shapes import IN_REGIONS, WITH_EQUALITY, WITH_FUNCTIONS

FURTHER_SEEDS = 10_000  # from here on, even seeds have functions in their rates, and odd ones allow an equality
_REGION_PERIOD = 20  # one seed in so many lives on a feasible region
_SPECIAL = ("0.5", "1", "1", "2")  # so few values make coefficients equal, and put models on their thresholds


class _Draft:
    def __init__(self, seed):
        self.chooser, self.rates, self.entries = random.Random(seed), {}, {}

    def pick(self, *options):
        return self.chooser.choice(options)

    def maybe(self, chance):
        return self.chooser.random() < chance

    def add(self, state, term):
        self.rates[state] = f"{self.rates.get(state, '')} {term}".strip().removeprefix("+ ")

    def flow(self, source, target, term):
        self.add(source, f"- {term}")
        self.add(target, f"+ {term}")

    def assume(self, condition):
        self.entries.setdefault("assumptions", []).append(condition)

    def growth(self, x, crowd=None):
        crowd = crowd or x
        kind = self.pick("logistic", "logistic", "logistic", "strong", "strong", "weak", "inflow")
        if kind == "strong" and self.maybe(0.6):
            self.assume("A < K")
        return {
            "logistic": f"r*{x}*(1 - {crowd}/K)",
            "strong": f"r*{x}*({x}/A - 1)*(1 - {crowd}/K)",
            "weak": f"r*{x}*(1 - {crowd}/K)*{x}/({x} + A)",
            "inflow": f"r*(K - {x})",
        }[kind]

    def response(self, x, y, n="", is_plain=False):
        plain = [f"a{n}*{x}*{y}", f"a{n}*{x}*{y}", f"a{n}*{x}*{y}/(h{n} + {x})"]
        rich = [
            f"a{n}*{x}*{y}/(1 + h{n}*{x})",
            f"a{n}*{x}^2*{y}/(h{n} + {x}^2)",
            f"a{n}*{x}*{y}/(h{n} + {x}^2)",
            f"a{n}*{x}*{y}/(1 + h{n}*{x} + w{n}*{y})",
            f"a{n}*{x}*{y}/({x} + w{n}*{y})",
            f"a{n}*{x}*{y}/({x} + {y})",
            f"(a{n} + w{n}*{y})*{x}*{y}",
        ]
        if not is_plain and self.maybe(0.06):
            return self.pick(f"a{n}*sqrt({x})*{y}", f"a{n}*(1 - exp(-h{n}*{x}))*{y}")
        return self.pick(*plain, *([] if is_plain else rich))

    def harvest(self, x, chance):
        if self.maybe(chance):
            self.add(x, "- " + self.pick(f"q*{x}", f"q*{x}", "q", f"q*{x}/(u + {x})"))


def _one_species(draft):
    draft.add("x", draft.growth("x"))
    draft.add("x", "- " + draft.pick("q", "q*x", "q*x/(u + x)", "q*x^2/(u + x^2)"))


def _predator_prey(draft):
    growth, eaten = draft.growth("x"), draft.response("x", "y")
    draft.add("x", f"{growth}{'/(1 + f*y)' * draft.maybe(0.1)} - {eaten}")
    gain = draft.pick("e*", "e*", "") + eaten
    leslie = draft.pick("s*y*(1 - y/(k + x))", "s*y*(1 - k*y/x)")
    draft.add("y", draft.pick(*[f"{gain} - d*y"] * 3, f"{gain} - d*y - c*y^2", f"{gain} + s*y*(1 - y/k)", leslie))
    draft.harvest(draft.pick("x", "y"), 0.3)


def _infected_prey(draft):
    draft.add("S", draft.growth("S", draft.pick("S", "(S + I)")))
    draft.flow("S", "I", draft.pick("b*S*I", "b*S*I", "b*S*I/(1 + v*I)", "b*S*I/(S + I)"))
    draft.add("I", "- m*I")
    draft.add("P", "- " + draft.pick("d*P", "d*P", "m*P", "d*P - c*P^2"))
    for n, prey in enumerate(draft.pick("I", "I", "S", "SI"), 1):
        eaten = draft.response(prey, "P", n, is_plain=True) if n == 1 else f"a{n}*{prey}*P"
        draft.add(prey, f"- {eaten}")
        draft.add("P", f"+ e*{eaten}")
    draft.entries["infected"] = ["I"]


def _community(draft):
    if draft.maybe(0.5):
        first, second = draft.response("x", "y", 1, True), draft.response("y", "z", 2, True)
        draft.add("x", f"{draft.growth('x')} - {first}")
        draft.add("y", f"{first} - d*y - {second}")
        draft.add("z", f"e*{second} - {draft.pick('d', 'm')}*z")
        return
    sign = draft.pick("-", "-", "+")
    draft.add("x", f"r*x*(1 - x/K) {sign} a*x*y")
    draft.add("y", f"s*y*(1 - y/{draft.pick('K', 'k')}) {sign} {draft.pick('a', 'c')}*x*y")
    if draft.maybe(0.4):
        draft.add("z", "- d*z")
        draft.flow("x", "z", "p*x*z")
    draft.harvest("x", 0.2)


def _epidemic(draft):
    states = draft.pick("SI", "SIR", "SIR", "SEI", "SEIR", "SVI")
    is_closed = "V" not in states and draft.maybe(0.2)
    entry = "E" if "E" in states else "I"
    force = draft.pick(
        "b*I", "b*I", "b*I/N", "b*I/(1 + v*I)", *(["b*I/(1 + v*I^2)", "b*I*(1 + v*I)"] * (len(states) < 4))
    )
    if "N" in force:
        draft.entries["let"] = {"N": " + ".join(states)}
    for state in states:
        draft.add(state, "" if is_closed else "L - m*S" if state == "S" else f"- m*{state}")
    draft.flow("S", entry, force.replace("b*", "b*S*"))
    recovered = "R" if "R" in states else "S"
    draft.flow("I", recovered, "g*I")
    if "E" in states:
        draft.flow("E", "I", draft.pick("k*E", "k*E", "g*E"))
    if "V" in states:
        draft.flow("S", "V", "p*S")
        draft.flow("V", "I", force.replace("b*", "s*b*V*"))
        draft.assume("s < 1")
    if "R" in states and draft.maybe(0.5):
        draft.flow("R", draft.pick("S", "S", "I"), "w*R")
    if not is_closed and draft.maybe(0.4):
        draft.add("I", "- d*I")
    if len(states) < 4 and "/" not in force and draft.maybe(0.4):
        extra = [("I", recovered, "c*I/(1 + u*I)")] + [("E", "I", "c*E*I")] * ("E" in states)
        draft.flow(*draft.pick(*extra))
    relapses = "w*R" in draft.rates["I"]
    draft.entries["infected"] = [state for state in states if state in "EI" or (state == "R" and relapses)]


def _strains(draft):
    draft.add("S", draft.pick("L - m*S", "L - m*S", "r*S*(1 - S/K)"))
    for n, strain in enumerate("IJ", 1):
        draft.flow("S", strain, f"b{n}*S*{strain}" + f"/(1 + v*{strain})" * draft.maybe(0.2))
        draft.add(strain, f"- (m + {draft.pick(f'g{n}', f'g{n}', 'g1')})*{strain}")
    if draft.maybe(0.6):
        draft.flow("I", "J", draft.pick("s*I*J", "s*I"))
    draft.entries["infected"] = ["I", "J"]


def _hosts(draft):
    if draft.maybe(0.5):  # the infected shares of two hosts, or of a host and its vector
        within = "b3*x + " * draft.maybe(0.4)
        draft.add("x", f"({within}b1*y)*(1 - x) - g*x")
        draft.add("y", "b2*x*(1 - y) - m*y")
        draft.entries["infected"] = ["x", "y"]
        return
    draft.add("S", "L - m*S")
    draft.flow("S", "I", "b1*S*W")
    draft.add("I", "- (m + d)*I")
    draft.add("U", "G - n*U")
    draft.flow("U", "W", draft.pick("b2*U*I", "b1*U*I"))
    draft.add("W", "- n*W")
    draft.entries["infected"] = ["I", "W"]


def _within_host(draft):
    draft.add("T", draft.pick("L - m*T", "L - m*T", "r*T*(1 - T/K)"))
    draft.flow("T", "I", draft.pick("b*T*V", "b*T*V", "T*(b*V + c*I)", "b*T*V/(1 + v*V)"))
    draft.add("I", "- d*I" + draft.pick("", "", " + s*I*(1 - I/k)", " + s*I"))
    draft.add("V", "p*I - u*V")
    if draft.maybe(0.25):
        draft.add("I", "- q*I*Z")
        draft.add("Z", "e*I*Z - n*Z")
    draft.entries["infected"] = ["I", "V"]


_SHAPES = (_one_species, *[_predator_prey] * 6, *[_infected_prey] * 2, *[_community] * 2, *[_epidemic] * 5)
_SHAPES += (_strains, _strains, _hosts, _within_host)


def generic_values(model, chooser):
    """Values with seven digits that meet the assumptions, so that no polynomial in them vanishes by chance."""
    spread = chooser.choice((0.4, 0.8))
    return _values(model, lambda name: f"{10 ** (chooser.uniform(-spread, spread) + _level(name)):.7g}")


def _level(name):
    """Gains are drawn larger than losses, or few interior equilibria would exist."""
    return 0.3 if name[0] in "KLGbrap" else -0.4 if name[0] in "dmqAn" else 0


def _values(model, draw):
    while True:
        values = {name: draw(name) for name in model["parameters"]}
        sides = (assumption.split() for assumption in model.get("assumptions", ()))
        if all(float(values[low]) < float(values.get(high, high)) for low, _, high in sides):
            return values


def at_equality(model, values):
    """The values with each assumption `a <= b` met as a = b. None if the model has no such assumption."""
    equal = {}
    for assumption in model.get("assumptions", ()):
        low, relation, high = assumption.split()
        if relation == "<=":
            equal[low] = values.get(high, high)
    return values | equal if equal else None


def _shapes_for(seed):
    if seed % _REGION_PERIOD == _REGION_PERIOD - 1 and seed < FURTHER_SEEDS:
        return IN_REGIONS
    if seed < FURTHER_SEEDS:
        return _SHAPES
    return WITH_EQUALITY if seed % 2 else WITH_FUNCTIONS


def generated(seed):
    """A model file's entries. A third of the models have special default values.

    Of those that allow an equality, two thirds have their defaults at it.
    """
    draft = _Draft(seed)
    draft.pick(*_shapes_for(seed))(draft)
    rates = {state: re.sub(r"^- ", "-", rate) for state, rate in draft.rates.items()}
    names = dict.fromkeys(re.findall(r"[A-Za-z]\w*", " ".join(rates.values())))
    parameters = names_in(*rates.values()) - {*rates, *draft.entries.get("let", ())}
    model = {"equations": rates, **draft.entries, "parameters": [name for name in names if name in parameters]}
    if draft.maybe(1 / 3):
        model["parameters"] = _values(model, lambda _: draft.pick(*_SPECIAL))
    else:
        model["parameters"] = {name: f"{float(v):.3g}" for name, v in generic_values(model, draft.chooser).items()}
    model["initial"] = {state: draft.pick("0.3", "0.6", "0.9") for state in rates}
    if draft.maybe(2 / 3):
        model["parameters"] = at_equality(model, model["parameters"]) or model["parameters"]
    return model
