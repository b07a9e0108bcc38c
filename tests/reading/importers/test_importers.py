"""SBML, XPP and LaTeX, each held against the equations that its file means."""

from dataclasses import fields
from fractions import Fraction
from math import log
from string import Formatter

import libsbml
import pytest
from support import run, run_json

import ecoepi_cli as eco
from ecoepi_cli import load_model, simulate
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.reading.importers import import_file
from ecoepi_cli.reading.importers.notes import Omission, Remark
from ecoepi_cli.reading.registry import find_model
from ecoepi_cli.render.views.importing import _TEMPLATES, import_notes, registry_text


@pytest.fixture
def read(tmp_path):
    def model(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        found = import_file(tmp_path / name)
        (tmp_path / "m.yaml").write_text(registry_text(found), encoding="utf-8")
        return find_model(str(tmp_path / "m.yaml")), " ".join(import_notes(found))

    return model


def texts(model):
    return {name: to_text(formula, "^") for name, formula in (model.equations | model.lets).items()}


SIR = {"S": "Lambda - beta*S*I - mu*S", "I": "beta*S*I - (mu + gamma)*I"}
SPELT = [
    r"""\[\left. \begin{array}{l} \frac{{dS}}{{dt}} = \underbrace{\Lambda}_{\text{births}} - \beta SI - \mu S \\
\frac{{d{I}}}{{dt}} = \beta SI - \left( {\mu + \gamma } \right)I \\ \frac{dN}{dt} = \frac{dS}{dt} + \frac{dI}{dt}
\end{array} \right\}\]""",
    r"""\begin{eqnarray}
\frac{dS(t)}{dt} &=& \Lambda-\beta S(t)I(t) \nonumber\\[2pt]
 & & -\mu S(t), \label{a}\\ % = 3
\dfrac{\mathrm{d}I}{\mathrm{d}t} &=& \beta SI-\left(\mu+\gamma\right)I.
\end{eqnarray}""",
    r"\[ \begin{cases} \dot{S} = \Lambda - \beta S I - \mu S, & t > 0 \\ "
    r"\dot I = \beta SI - [\mu + \gamma] I \end{cases} \]",
    r"$$\left\{\begin{array}{rcl} S'(t) & = & Λ − βSI - \mu S\\ "
    r"I^{\prime} &=& \beta\,S\cdot I-\big(\mu+\gamma\big)I\end{array}\right.$$",
    r"""\newcommand{\dt}[1]{\frac{d#1}{dt}} \def\b{\beta}
\begin{align*} \dt{S} &= \Lambda - \b SI - \mu S =: f(S, I), & \dt I &= \b SI - (\mu + \gamma) I \end{align*}""",
    r"""\begin{equation}\frac{d}{d\tau}S = \Lambda - \beta SI - \mu S\end{equation} and
\begin{equation}dI/d\tau = \beta SI - (\mu + \gamma)I, \quad \text{with } I(0) > 0.\end{equation}""",
    r"\[ S' = \Lambda - \beta SI - \mu S && \text{healthy} \\ I' = \beta SI - (\mu + \gamma)I \quad (2.1) \]",
    r"""\begin{align} \frac{dS}{dt} &= \Lambda - \beta SI - \mu S & \frac{dI}{dt} &= \beta SI - (\mu + \gamma)I,
\quad a, b = 1, 2 \end{align} If $\mu = \gamma$, then""",
    "\\frac{dS}{dt} = \\Lambda - \\beta SI - \\mu S\n\\frac{dI}{dt} = \\beta SI - (\\mu + \\gamma)I\n",
]


@pytest.mark.parametrize("text", SPELT, ids=range(len(SPELT)))
def test_ways_to_set_a_system(read, text):
    model, _ = read("p.tex", text)
    assert (texts(model), model.infected) == (SIR, ("I",))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (r"\frac{a x^2y}{1+bx^{2}} - \frac12 x", "a*x^2*y/(1 + b*x^2) - 0.5*x"),
        (r"\beta_{1} e^{-m x} - e_1 x + e^2", "beta_1*exp(-m*x) - e_1*x + e^2"),
        (r"\gamma(1 - p)x - \mu_{\text{h}} \sqrt{x}", "gamma*(1 - p)*x - mu_h*sqrt(x)"),
        (r"\hat{K}_2 - K^* x + \beta' r^{\max}", "Khat_2 - K_star*x + beta_prime*r_max"),
        (r"b(1 + \varepsilon\cos 2\pi t) - x\ln\frac{x}{K}", "b*(1 + epsilon*cos(2*pi*t)) - x*log(x/K)"),
        (r"\pi - \min\{qx, H\} + |x - 1| + 2.5\times 10^{-3}", "pi - min(q*x, H) + abs(x - 1) + 0.0025"),
        (r"a\,\text{Inc} - {b \over c}x", "a*Inc - b*x/c"),
        (r"\beta xy/N - x", "beta*x*y/N - x"),
        (
            r"x - \begin{cases} qx, & \text{if } x > T \\ 0, & \text{otherwise} \end{cases}",
            "x - Piecewise((q*x, x > T), (0, True))",
        ),
    ],
)
def test_latex_formulas(read, typed, meant):
    assert texts(read("p.tex", rf"\[ \frac{{dx}}{{dt}} = {typed} \]")[0])["x"] == meant


@pytest.mark.parametrize(
    ("stated", "value"),
    [("a = 10, 20", None), ("a = 10,000", 10_000), ("a = 1,5, b = 0,25", 1.5), ("a = 1,5", None), ("a = 5e-1", 0.5)]
    + [(r"a = 25\%", 0.25), ("a = 1{,}500", 1500), ("a = 1,2,3", None)],
)
def test_stated_values(read, stated, value):
    assert read("p.tex", rf"\[ x' = ax + b \] Take ${stated}$.")[0].defaults.get("a") == value


def test_symbols_that_look_alike_stay_apart(read):
    model, _ = read("p.tex", r"\[ x_1' = \phi x^2_1 - \varphi x_1 \]")
    assert texts(model) == {"x_1": "phi*x_1^2 - varphi*x_1"}


def test_a_later_system_with_an_earlier_definition(tmp_path):
    (tmp_path / "p.tex").write_text("Let $N = x + y$.\n\\[ x' = x \\]\n\n\\[ a = 1 \\]\n\\[ x' = -x/N \\\\ y' = x \\]")
    assert "(--line 5)" in import_notes(import_file(tmp_path / "p.tex", line=1))[1]
    assert "N: x + y" in registry_text(import_file(tmp_path / "p.tex", line=5))


@pytest.mark.parametrize("term", [r"D\Delta u", r"\frac{\partial u}{\partial x}"])
def test_a_derivative_in_space_is_refused(read, term):
    with pytest.raises(InputError, match="partial differential equation"):
        read("p.tex", rf"\[ \frac{{\partial u}}{{\partial t}} = u - {term} \]")


def test_doubtful_readings_are_named(read):
    _, notes = read("p.tex", r"\[ x_i' = f(x_i + 1) - x_j + R - \mathcal{R}x_i \]")
    assert "R stands in two fonts" in notes
    assert "f(...) is read as a product" in notes and "i is an index" in notes


def test_a_whole_paper(read):
    model, notes = read(
        "p.tex",
        r"""\title{Fever} \begin{document} Let $S_h$ be the hosts.
\begin{align}
 \frac{dS_h}{dt} &= A - \lambda S_h - \mu S_h, \\
 \epsilon\frac{dI_h}{dt} &= (1 - p)\lambda S_h - g(I_h) - \delta(t) I_h,
\end{align}

where $\lambda = \beta I_h/N$, $N(t) = S_h + I_h$ and
\[ g(u) = \frac{ru}{1 + u}, \qquad S_h(0) = 99,\ I_h(0) = 1. \]

\begin{tabular}{lll} \hline Symbol & Meaning & Value \\ \hline
$\beta$ & Contact rate \cite{a} & $2 \times 10^{-1}$ day$^{-1}$ \\ $\mu$ & Death rate & 0.1--0.2 \\ \end{tabular}

At the threshold $A = \mu r$. We take $r = p = 0.5$. Then
\[ \frac{dN}{dt} = A - \mu N \] \end{document}""",
    )
    assert texts(model) == {
        "S_h": "A - lambda*S_h - mu*S_h",
        "I_h": "((1 - p)*lambda*S_h - r*I_h/(1 + I_h) - delta*I_h)/epsilon",
        "N": "S_h + I_h",
        "lambda": "beta*I_h/N",
    }
    assert model.defaults == {"beta": Fraction(1, 5), "r": Fraction(1, 2), "p": Fraction(1, 2)}
    assert (model.initial, model.title, model.descriptions["beta"]) == ({"S_h": 99, "I_h": 1}, "Fever", "Contact rate")
    assert list(map(to_text, model.assumptions)) == ["p < 1"]
    assert "how delta depends on the time" in notes
    assert "line 14" in notes
    assert "a formula for A, which stays a parameter" in notes


def test_xpp(read):
    model, notes = read(
        "p.ode",
        """# Two patches
# K: capacity
PAR r = 1.5, K=10 d=.1,H
number big=1e3
!k2=2*K
f(u,a)=a*u*(1-u/k2)
x[1..2]'=f(X[j],R)-D*x[j] \\
  -if(x[j]>big)then(h)else(0)
dy/dt=-c*y+heav(t-5)*sin(pi*t)
c'=0
init x[1..2]=2
c(0)=3
global 1 t-30 {c=c/2}
global 1 y-4 {y=0}
aux tot=x1+x2
set fast {r=3,x1=1}
@ total=50, meth=rk4
done
nonsense""",
    )
    assert texts(model) == {
        "x1": "r*x1*(1 - x1/k2) - d*x1 - Piecewise((H, x1 > big), (0, True))",
        "x2": "r*x2*(1 - x2/k2) - d*x2 - Piecewise((H, x2 > big), (0, True))",
        "y": "-c*y + Heaviside(t - 5)*sin(pi*t)",
        "k2": "2*K",
        "c": "Piecewise((c_0, t < 30), (c_0/2, True))",
    }
    assert (model.initial, model.until, model.defaults["c_0"]) == ({"x1": 2, "x2": 2, "y": 0}, 50, 3)
    assert (model.descriptions["K"], model.scenarios["fast"].values, model.signed_states) == (
        "capacity",
        {"r": (3,)},
        ("y",),
    )
    assert "left out: the event on line 14" in notes
    assert "aux" in notes


def sbml(level=3, events=(), rules=(), law="cell*incidence(b, S, I)"):
    """Hosts in a compartment of size 2, with I counted as an amount."""
    document = libsbml.SBMLDocument(level, 1 if level == 3 else 4)
    model = document.createModel()

    def made(entry, math=None, **values):
        for key, value in values.items():
            getattr(entry, f"set{key}")(value)
        if math:
            entry.setMath(libsbml.parseL3Formula(math))
        return entry

    made(model.createFunctionDefinition(), "lambda(k, x, y, 1*k*x*y)", Id="incidence")
    made(model.createCompartment(), Id="cell", Size=2)
    made(model.createSpecies(), Id="S", Compartment="cell", InitialAmount=10, HasOnlySubstanceUnits=False)
    made(
        model.createSpecies(),
        Id="I",
        Name="sick",
        Compartment="cell",
        InitialConcentration=1,
        HasOnlySubstanceUnits=True,
    )
    for name, value in {"b": 0.3, "t": 7, "q": 0.5}.items():
        made(model.createParameter(), Id=name, Value=value, Constant=False)
    for name, source, target, formula in (
        ("catch", "S", "I", law),
        ("die", "I", "", "k*(1 - q)*I"),
        ("heal", "I", "", "q*t*I"),
        ("leave", "I", "", "(1 - q)*t*I"),
    ):
        reaction = made(model.createReaction(), Id=name)
        made(reaction.createReactant(), Species=source, Stoichiometry=1)
        if target:
            made(reaction.createProduct(), Species=target, Stoichiometry=2)
        rate = made(reaction.createKineticLaw(), formula.replace("(1 - q)*I", "I"))
        if name == "die":
            made(rate.createLocalParameter() if level == 3 else rate.createParameter(), Id="k", Value=0.1)
    for trigger, name, value in events:
        event = model.createEvent()
        made(event.createTrigger(), trigger, InitialValue=True)
        made(event.createEventAssignment(), value, Variable=name)
    for kind, name, formula in rules:
        made(getattr(model, f"create{kind}Rule")(), formula, Variable=name)
    return libsbml.writeSBMLToString(document)


@pytest.mark.parametrize("level", [2, 3])
def test_sbml_amounts_sizes_and_names(read, level):
    model, notes = read("p.xml", sbml(level))
    assert texts(model) == {"S": "-b*S*I", "I": "2*cell*b*S*I - (k + t_1)*I"}
    assert (model.initial, model.infected, model.descriptions["I"]) == ({"S": 5, "I": 2}, ("I",), "sick")
    assert "t cannot be a name" in notes


def test_sbml_events_become_steps_or_are_named(read):
    events = [("time >= 3*t", "b", "b*2"), ("10 < time", "b", "q"), ("I > 5", "b", "0"), ("time > 2", "S", "0")]
    model, notes = read("p.xml", sbml(events=events))
    assert texts(model)["b"] == "Piecewise((b_0, t < 10), (q, t < 3*t_1), (2*q, True))"
    assert "left out: the event at I > 5" in notes
    assert "left out: the change of S" in notes


def test_a_growing_compartment_dilutes(read):
    model, _ = read("p.xml", sbml(rules=[("Rate", "cell", "q*cell")]))
    assert texts(model)["S"] == "-b*S*I - q*S"


def pond(constant, boundary, is_amount, rule="rateRule"):
    """A pond of size 2 + t. Its food starts at the concentration 3, and waste gathers at the rate `food`."""
    math = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'.format
    growth = "<cn>1</cn>" if rule == "rateRule" else "<apply><plus/><cn>2</cn><ci>waste</ci></apply>"
    return f"""<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>
<listOfCompartments><compartment id="pond" size="2" spatialDimensions="3" constant="false"/></listOfCompartments>
<listOfSpecies><species id="food" compartment="pond" initialConcentration="3" constant="{constant}"
  boundaryCondition="{boundary}" hasOnlySubstanceUnits="{is_amount}"/></listOfSpecies>
<listOfParameters><parameter id="waste" value="0" constant="false"/></listOfParameters>
<listOfRules><{rule} variable="pond">{math(growth)}</{rule}>
  <rateRule variable="waste">{math("<ci>food</ci>")}</rateRule></listOfRules>
</model></sbml>"""


@pytest.mark.parametrize(("constant", "boundary"), [("true", "true"), ("true", "false"), ("false", "true")])
@pytest.mark.parametrize(("is_amount", "waste"), [("false", 6 * log(3)), ("true", 6 * 4)])
def test_a_fixed_species_keeps_its_amount_in_a_growing_compartment(
    read, tmp_path, constant, boundary, is_amount, waste
):
    """The amount of food stays 6, so waste is the integral over [0, 4] of 6/(2 + t), or of 6."""
    read("p.xml", pond(constant, boundary, is_amount))
    model = load_model(str(tmp_path / "m.yaml"))
    assert simulate(model, until=4).final["waste"] == pytest.approx(waste)


def test_a_constant_concentration_in_a_reassigned_compartment_is_refused(read):
    with pytest.raises(InputError, match="pond is reassigned"):
        read("p.xml", pond("true", "true", "false", rule="assignmentRule"))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.xml", '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b SYSTEM "b.txt">]><sbml>&b;</sbml>', "entities"),
        ("p.xml", "<a>" * 5000, "nested"),
        ("p.xml", "<sbml>\n<model>", "line 2.*not valid XML"),
        ("p.xml", "<html/>", "SBML"),
        ("p.xml", sbml(law="delay(S, 2)"), "delays"),
        ("p.xml", sbml(law="z*S"), "uses z"),
        ("p.xml", sbml(rules=[("Algebraic", "", "S - b")]), "algebraic rule"),
        ("p.ode", "x'=-delay(x,2)", "line 1.*delays"),
        ("p.ode", "x'=w\nwiener w", "line 2.*noise"),
        ("p.ode", "x(t+1)=x", "difference equation"),
        ("p.ode", "x'=x\n@ meth=discrete", "difference equation"),
        ("p.ode", "x'=a*x", "unknown name 'a'"),
        ("p.ode", "par a=1", "no differential equation"),
        ("p.ode", "x[1..9999]'=1", "limit"),
        ("p.tex", r"\[ \dot x = -x(t - \tau) \]", "delays"),
        ("p.tex", r"\[ D^\alpha x = -x \]", "fractional"),
        ("p.tex", r"\[ \ddot x = -x \]", "higher derivative"),
        ("p.tex", r"\[ \dot x = a/2x \]", "two ways"),
        ("p.tex", r"\[ \dot x = x f(x) \]", r"f\(x\) is a function that is not defined"),
        ("p.tex", r"\[ \dot x = \sum_i a_i x \]", "Write the sum out"),
        ("p.tex", r"\[ \dot x = (1 - x \]", "the end of the formula"),
        ("p.tex", r"\def\a{\a\a\a\a\a\a\a\a\a\a} \[ \dot x = \a \]", "too much text"),
        ("p.csv", "a,1", "--params"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(read, name, text, message):
    with pytest.raises(InputError, match="(?s)" + message):
        read(name, text)


def test_the_command_shows_the_system_and_replaces_nothing(tmp_path):
    (tmp_path / "decay.ode").write_text("par k=0.5\nx'=-k*x\ninit x=-2\n@ total=2\n")
    done = run("import", "decay.ode", cwd=tmp_path)
    assert (done.returncode, "= -k*x" in done.stdout) == (0, True)
    assert run_json("simulate", "model=decay.yaml", cwd=tmp_path)["final"]["x"] == pytest.approx(-2 / 2.718281828459)
    (tmp_path / "decay.yaml").write_text("mine")
    assert run("import", "decay.ode", cwd=tmp_path).returncode == 2
    assert (tmp_path / "decay.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("rates", "infected"),
    [
        ("S'=-S*I\nE'=S*I-E\nI'=E/2-I\nA'=E/2\nR'=I", ("E", "I")),
        ("x'=1-x-x*v\ny'=x*v-y\nv'=y-v", ("y", "v")),
        ("Sh'=1-Sh-Sh*Iv\nIh'=Sh*Iv-Ih\nR'=Ih-R\nSv'=Sv-Sv*(Ih+R)\nIv'=Sv*(Ih+R)-Iv", ("Ih", "R", "Iv")),
        ("S'=S-S*I\nI'=S*I-I*P\nP'=I*P-P", ("I",)),
        ("x'=x-x*y\ny'=x*y/2-y", ()),
        ("S'=V+I-S*I\nV'=S-V-V*I\nI'=(S+V)*I-I", ("I",)),  # S and V feed each other
        ("A'=S-A\nS'=A-S*I-S\nI'=S*I-I", ("I",)),  # A is an aquatic stage
        ("S'=1-S*I\nI'=S*I-I", ()),  # without the disease, S grows for ever
    ],
)
def test_proposed_infected_states(read, rates, infected):
    assert read("p.ode", rates)[0].infected == infected


def test_every_note_has_words_that_use_all_its_fields():
    for note in (*Remark.__subclasses__(), *Omission.__subclasses__()):
        used = {name for _, name, _, _ in Formatter().parse(_TEMPLATES[note]) if name}
        assert used == {field.name for field in fields(note)}, note


def test_xpp_counts_events_and_initial_values_from_t0(tmp_path):
    path = tmp_path / "late.ode"
    path.write_text("par c=0\nx'=c\nx(0)=t\nglobal 1 t-30 {c=t}\n@ t0=10\n")
    with pytest.warns(UserWarning):
        imported = eco.import_model(path)
    assert simulate(imported, until=21).final["x"] == pytest.approx(10 + 30)
