"""One seed's model, with ecoepi's output and the truth about it."""

import json
import random
from collections import Counter
from functools import cached_property

from .commands import Commands
from .oracle import Oracle
from .shapes import at_equality, generated, generic_values

_DRAWS = 3


class Case:
    def __init__(self, seed, folder, model=None):
        self.seed, self.folder, self.model = seed, folder, model or generated(seed)
        self.oracle, self.states = Oracle(self.model), list(self.model["equations"])
        self.path = folder / f"seed{seed}.yaml"
        self.path.write_text(json.dumps(self.model, indent=1))
        self.total = {}
        if self.oracle.is_closed:
            self.total = {"N": str(round(sum(map(float, self.model["initial"].values())), 9))}
        self.defaults = self.model["parameters"] | self.total
        self.checked, self.findings, self.command = Counter(), [], ()
        self._commands, self._found = Commands(), {}

    def chooser(self, purpose):
        """A generator for one check, so that the check repeats whichever others are run."""
        return random.Random(f"{self.seed} {purpose}")

    def values(self, chooser):
        return generic_values(self.model, chooser) | self.total

    @cached_property
    def draws(self):
        """Generic values, at which a statement about almost all values must hold."""
        chooser = self.chooser("draws")
        return [self.values(chooser) for _ in range(_DRAWS)]

    def at_equality(self, values):
        """The values with each assumption `a <= b` met as a = b. None if the model has no such assumption."""
        return at_equality(self.model, values)

    def equilibria(self, values):
        """Those that the oracle finds."""
        key = tuple(values.items())
        if key not in self._found:
            self._found[key] = self.oracle.search(values)
        return self._found[key]

    def text(self, command, *words, form="table"):
        self.command = (command, *words, f"model={self.path}")
        return self._commands.output(self.command, form)

    def data(self, command, *words):
        return json.loads(self.text(command, *words, form="json"))

    def expect(self, is_true, kind, detail, values=None):
        """Counts one statement of a kind, and records a finding if it is false."""
        self.checked[kind] += 1
        if not is_true and not any(finding.startswith(f"{kind}:") for finding in self.findings):
            where = f" at {' '.join(assignments(values))}" if values else ""
            self.findings.append(f"{kind}: {detail}{where} | ecoepi {' '.join(self.command)}")
        return is_true


def assignments(values):
    return [f"{name}={value if isinstance(value, str) else float(value)}" for name, value in values.items()]


def shown(point):
    return f"({', '.join(f'{float(value):.6g}' for value in point.values())})"
