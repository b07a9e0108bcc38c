"""Shapes whose rates hold functions such as exp, and shapes whose assumptions allow equality.

Each takes a draft from `shapes` and adds the rates of one model to it.
"""

# Factors that fall from 1 as {0} grows: the effect of media reports on contacts, or of fear on births.
_FALLING = (
    "*exp(-v*{0})",
    "*exp(-v*{0})",
    "/(2*exp(v*{0}) - 1)",
    "*2/(1 + exp(v*{0}))",
    "*(1 - tanh(v*{0}))",
    "*(1 - erf(v*{0}))",
    "/(1 + log(1 + v*{0}))",
    "*exp(-v*{0}^2)",
)
# Responses that rise from 0 as {0} grows.
_RISING = ("(1 - exp(-h*{0}))", "tanh(h*{0})", "erf(h*{0})", "log(1 + h*{0})", "atan(h*{0})")
# Positive inflows that depend on {0}: logistic curves, bells and steps.
_INFLOWS = (
    "/(1 + exp(-h*({0} - u)))",
    "/(1 + exp(h*({0} - u)))",
    "*exp(h*{0})/(1 + exp(h*{0}))^2",
    "*exp(-h*({0} - u)^2)",
    "/cosh(h*{0})",
    "*(1 + tanh(h*({0} - u)))",
    "/(2 - erf(h*{0}))",
    "*(2 - exp(-h*{0}))",
)
# Ricker's and Gompertz's growth, and logistic growth.
_GROWTHS = ("r*{0}*exp(-{0}/K) - n*{0}", "r*{0}*(exp(1 - {0}/K) - 1)", "r*{0}*log(K/{0})", "r*{0}*(1 - {0}/K)")


def _regulated_species(draft):
    if draft.maybe(0.6):
        draft.add("x", "b" + draft.pick(*_INFLOWS).format("x") + " - d*x")
        return
    draft.add("x", draft.pick(*_GROWTHS).format("x"))
    draft.add("x", "- q*" + draft.pick("x", *_RISING).format("x"))


def _predator_and_prey(draft):
    if draft.maybe(0.3):
        draft.add("x", "r*x" + draft.pick(*_FALLING).format("y") + " - n*x - c*x^2")
        response = "x"
    else:
        draft.add("x", draft.pick(*_GROWTHS).format("x"))
        response = draft.pick("x", "x*exp(-h*x)", *_RISING).format("x")
    draft.add("x", f"- a*{response}*y")
    draft.add("y", f"e*a*{response}*y - d*y")
    if draft.maybe(0.3):
        draft.add("y", "- w*y^2")


def _regulated_pair(draft):
    draft.add("x", "b" + draft.pick(*_INFLOWS).format(draft.pick("x", "y")) + " - d*x")
    draft.add("y", draft.pick("p*x - m*y", "y*(a*x - m - c*y)"))


def _media_epidemic(draft):
    states = draft.pick("SI", "SI", "SIR", "SEI")
    draft.add("S", draft.pick("L - m*S", "L - m*S", "L - m*S", "r*S*exp(-S/K) - m*S"))
    if draft.maybe(0.75):
        incidence = "b*S*I" + draft.pick(*_FALLING).format("I")
    else:
        incidence = "b*S*" + draft.pick(*_RISING).format("I")
    draft.flow("S", "E" if "E" in states else "I", incidence)
    if "E" in states:
        draft.flow("E", "I", "k*E")
        draft.add("E", "- m*E")
    draft.add("I", "- (m + g)*I")
    if "R" in states:
        draft.add("R", "g*I - m*R")
    draft.entries["infected"] = [state for state in states if state in "EI"]


def _refuge(draft):
    """A share m of the prey is out of reach. At m = 1 the predators live on their own, or die."""
    eaten = draft.pick("a*(1 - m)*x*y", "a*(1 - m)*x*y", "a*(1 - m)*x*y/(1 + h*(1 - m)*x)")
    draft.assume("m <= 1")
    draft.add("x", f"r*x*(1 - x/K) - {eaten}")
    draft.add("y", f"e*{eaten}")
    if "/" in eaten or draft.maybe(0.5):
        draft.add("y", draft.pick("- d*y", "+ s*y*(1 - y/k)"))
        return
    draft.add("y", draft.pick("+ s*y", "- n*y") + " - b*y*z")
    draft.add("z", "f*b*y*z - d*z")


def _vanishing_rate(draft):
    """At the equality, a loss or a net rate of growth is zero."""
    growth, assumption = draft.pick(
        ("r*x - (1 - p)*c*x^2", "p <= 1"),
        ("L - (1 - p)*n*x", "p <= 1"),
        ("(r - n)*x - c*x^2", "n <= r"),
        ("L + (s - n)*x", "s <= n"),
        ("r*x*(x/A - 1)*(1 - x/K)", "A <= K"),
    )
    draft.assume(assumption)
    draft.add("x", growth)
    if draft.maybe(0.7):
        draft.add("x", "- a*x*y")
        draft.add("y", "e*a*x*y - d*y")


def _epidemic_with_share(draft):
    """A share p is vaccinated at birth, is protected, is born infected, or relapses."""
    meaning = draft.pick("vaccinated", "protected", "born infected", "relapses")
    draft.add("S", "(1 - p)*L - m*S" if meaning == "vaccinated" else "L - m*S")
    incidence = "(1 - p)*b*S*I" if meaning == "protected" else "b*S*I"
    if draft.maybe(0.25):
        incidence += draft.pick(*_FALLING).format("I")
    draft.entries["infected"] = ["E", "I"] if meaning == "relapses" else ["I"]
    draft.flow("S", draft.entries["infected"][0], incidence)
    if meaning == "relapses":
        draft.add("E", "- (m + k)*E + p*g*I")
        draft.add("I", "k*E")
    draft.add("I", "- (1 - p)*m*I" if meaning == "born infected" else "- (m + g)*I")
    if meaning == "vaccinated":
        draft.add("R", "p*L + g*I - m*R")
    if meaning != "relapses" or draft.maybe(0.5):  # without the assumption, R0 needs a condition
        draft.assume("p <= 1")


def _class_left_out(draft):
    """A closed population in which the recovered, or the susceptible, are what the others leave of the total K."""
    if draft.maybe(0.5):
        draft.add("S", "g*(K - S - I)")
        draft.flow("S", "I", draft.pick("b*S*I", "b*S*I/(1 + h*I)", "b*S*I^2"))
        draft.add("I", "- n*I")
        if draft.maybe(0.4):
            draft.flow("I", "S", "w*I")
        draft.entries["infected"] = ["I"]
    else:
        draft.add("E", "b*(K - E - I - R)*I")
        draft.flow("E", "I", "k*E")
        draft.flow("I", "R", "g*I")
        draft.add("R", "- w*R")
        draft.entries["infected"] = ["E", "I"]
    if draft.maybe(0.3):
        draft.entries["domain"] = [" + ".join(draft.rates) + " <= K"]


def _logistic_births(draft):
    """Births fall with crowding, and would be negative far above the carrying capacity."""
    draft.add("S", "r*(S + I)*(1 - (S + I)/K)")
    draft.flow("S", "I", draft.pick("b*S*I", "b*S*I/(S + I)"))
    draft.add("I", "- d*I")
    draft.entries["infected"] = ["I"]


IN_REGIONS = (_class_left_out, _class_left_out, _logistic_births)
WITH_FUNCTIONS = (_regulated_species, _regulated_pair, _predator_and_prey, _media_epidemic, _media_epidemic)
WITH_EQUALITY = (_refuge, _vanishing_rate, _epidemic_with_share)
