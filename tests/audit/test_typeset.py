"""That the reader of LaTeX is strict, and that the audit notices a formula that is set wrongly."""

import pytest

from audit.case import Case
from audit.latex import Unreadable, latex_value
from audit.running import audit

SATURATED = {
    "equations": {"S": "L - b*S*I/(1 + I/2.5e7) - m*S", "I": "b*S*I/(1 + I/2.5e7) - (m + g)*I"},
    "infected": ["I"],
    "parameters": {"L": "1", "b": "0.25", "m": "0.2", "g": "0.3"},
    "initial": {"S": "1", "I": "1"},
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [(r"a b/4", 1.5), (r"- a^{2} + \frac{b}{a}", -2.5), (r"\bigl\lvert a - \lvert b \rvert \bigr\rvert", 1)],
)
def test_the_reader_follows_the_usual_rules(text, expected):
    assert latex_value(text, {"a": 2, "b": 3}.get) == expected


@pytest.mark.parametrize(
    "text", [r"a/2.5 \times 10^{7}", "a/b a", "10^{8}^{2}", "{a^{0}}^{2}", r"2 \frac{1}{3}", "a 2", "(a + b"]
)
def test_the_reader_refuses_what_has_two_readings_or_none(text):
    with pytest.raises(Unreadable):
        latex_value(text, lambda _: 2)


@pytest.mark.parametrize(
    ("right", "wrong", "kind"),
    [
        ("", "", None),
        (r"(2.5 \times 10^{7})", r"2.5 \times 10^{7}", "typeset formula has one reading"),
        ("- m S", "+ m S", "typeset rate"),
        (r"\mathcal{R}_{0} = ", r"\mathcal{R}_{0} = 2 ", "typeset definition"),
    ],
)
def test_falsified_latex_is_noticed(tmp_path, right, wrong, kind):
    class Falsified(Case):
        def text(self, *words, form="table"):
            text = super().text(*words, form=form)
            return text.replace(right, wrong) if form == "latex" else text

    (report,) = audit(Falsified(0, tmp_path, SATURATED), ["typeset"])
    kinds = {finding.partition(":")[0] for finding in report.findings}
    assert kind in kinds if kind else not kinds
