"""Records the assignments that each statement of a script makes."""

import re
from contextlib import suppress
from fractions import Fraction

from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.names import canonical_name
from ecoepi_cli.reading.parameter_files.assignments import AssignmentKind, ScriptAssignment
from ecoepi_cli.reading.parameter_files.brackets import inside_brackets
from ecoepi_cli.reading.parameter_files.calls import find_solver_call
from ecoepi_cli.reading.parameter_files.contents import GivenValues, Mention, ParameterFile, VectorElement
from ecoepi_cli.reading.parameter_files.script_values import (
    NAME,
    ScriptEvaluator,
    ScriptRange,
    ScriptValue,
    ScriptVector,
)
from ecoepi_cli.reading.parameter_files.solver_inputs import INITIAL_VECTOR_NAME
from ecoepi_cli.reading.parameter_files.statements import Statement

_TARGET = (
    rf"{NAME}(?:[.$]{NAME}|\[\[?['\"][\w.]+['\"]\]\]?)*"  # beta, p.beta, p$beta or p["beta"]
    r"(?:\(\d+\)|\[\w+\])?"  # perhaps with an index
)
_ASSIGNMENT = re.compile(
    rf"(?:const |local )?({_TARGET}(?: ?, ?{_TARGET})*)"  # one target, or several
    r"\s*(?::\s*(?:float|int)\s*)?"  # Python's annotation
    r"(?::?=|<<?-)(?!=)\s*(.*)"
)
_PYTHON_UPDATE = re.compile(rf"({NAME})\.update\((.*)\)")  # p.update(beta=0.3)
_R_NAMES = re.compile(rf"names\(({NAME})\) ?(?:<-|=) ?(.*)")  # names(p) <- c("beta", "gamma")
_R_RIGHTWARD_ASSIGNMENT = re.compile(rf"(.+?)\s*->\s*({NAME})")  # 0.3 -> beta
_R_CONVERSION = re.compile(r"^(?:unlist|as\.list|as\.numeric)\((.*)\)$")
_MAPLE_DERIVATIVE = re.compile(r"diff\(\w+\(t\)|\bD\(\w+\)\(t\)")
# y(1), y[0], y[[1]], or a row or a column such as y(:, 1)
_PART_OF_VECTOR = re.compile(rf"({NAME})(?:\((?::, ?)?(\d+)(?:, ?:)?\)|\[\[?(?::?, ?)?(\d+)\]\]?)")
# beta *= 2, beta: 0.3, beta == 0.3, beta 0.3 or beta(i) = 0.3
_OTHER_CHANGE = re.compile(rf"({NAME})(\s*[-+*/^]=|\s*:|\s*==|\s+[-\d.]|[(\[].*[)\]]\s*(=|<-)[^=])")
# Statements that nobody expects to set a value, so that no note lists them.
_HOUSEKEEPING = re.compile(
    r"(clear|clearvars|clc|close|format|global|hold|figure|function|end|syms|import|from|library|require|restart|with"
    r"|using|def|class|return|grid)\b(?!\s*(:?=|<-))|\W*$"
)
_LIST_MAKER_WITHIN = 20  # characters; further on, a call of c() or dict() is only a detail of the right side


class StatementReader:
    """Reads one statement after another.

    Args:
        file: Gets the name of the model, the lists whose items are taken, and the statements that are skipped.
        evaluator: Gets the value of each variable, for the statements that follow.

    Attributes:
        assignments: Every assignment so far, by variable.
        unpackings: For each vector, the variables that its elements are copied to, by index.
    """

    def __init__(self, file: ParameterFile, evaluator: ScriptEvaluator) -> None:
        self.assignments: dict[str, list[ScriptAssignment]] = {}
        self.unpackings: dict[str, dict[int, str]] = {}
        self._file = file
        self._evaluator = evaluator
        self._language = evaluator.language
        self._maple_systems: set[str] = set()  # the variables that hold differential equations

    # The forms of a statement

    def read(self, statement: Statement) -> None:
        """Record whatever the statement assigns."""
        text = statement.text
        if self._language == "maple":
            self._read_values_beside_maple_system(statement)

        update = _PYTHON_UPDATE.fullmatch(text)
        naming = _R_NAMES.fullmatch(text)
        assignment = _ASSIGNMENT.fullmatch(text)
        rightward = _R_RIGHTWARD_ASSIGNMENT.fullmatch(text) if self._language == "r" else None
        if update:
            entries = update[2] if update[2].startswith("{") else f"dict({update[2]})"
            self.assign(update[1], entries, statement)
        elif naming and naming[1] in self._evaluator.variables:
            self._name_elements(naming[1], naming[2], statement)
        elif assignment:
            targets = assignment[1].replace(" ", "").split(",")
            self._assign_to_targets(targets, assignment[2], statement)
        elif rightward:
            self.assign(rightward[2], rightward[1], statement)
        else:
            self._skip(statement)

    def _read_values_beside_maple_system(self, statement: Statement) -> None:
        """Take the lists of values that stand beside differential equations, in subs, eval, dsolve and the like."""
        text = statement.text
        has_derivative = _MAPLE_DERIVATIVE.search(text)
        uses_system = not self._maple_systems.isdisjoint(re.findall(NAME, text))
        if not (has_derivative or uses_system or find_solver_call(text)):
            return
        functions_called = set(re.findall(rf"({NAME})\((?!0\))", text))
        if has_derivative or functions_called <= {"subs", "eval"}:  # what it assigns is a system too
            self._maple_systems.update(re.findall(rf"^({NAME}) ?:=", text))

        right_sides: dict[str, str] = {}
        for opening in re.finditer(r"[\[{]|(?<=subs)\(", text):
            inside = inside_brackets(text, opening.start()) or ""
            right_sides = dict(self._evaluator.named_items(f"[{inside}]")) | right_sides
        for name, right_side in right_sides.items():
            if "(t)" not in right_side:
                self.assign(name, right_side, statement)

    def _name_elements(self, vector: str, names_text: str, statement: Statement) -> None:
        names = self._evaluator.list_items(names_text) or []
        for index, name in enumerate(names, 1):
            self.assign(name.strip("'\""), f"({vector}[{index}])", statement)
        self._file.used_indirectly.add(vector)

    def _assign_to_targets(self, targets: list[str], text: str, statement: Statement) -> None:
        """Read `a = 1`, `a = b = 1`, `a, b = 1, 2` or `a, b = y`."""
        if len(targets) == 1:
            further_targets, text = self._split_chain(text)
            for target in targets + further_targets:
                self.assign(target, text, statement)
            return
        items = self._evaluator.list_items(text) or []
        if len(items) != len(targets):
            vector = text.removesuffix(".T")
            first_index = self._evaluator.first_index
            items = [f"{vector}[{first_index + position}]" for position in range(len(targets))]
        for target, item in zip(targets, items):
            self.assign(target, item, statement)

    def _split_chain(self, text: str) -> tuple[list[str], str]:
        """The targets and the last right side of `b = c = 1`, in the languages that chain assignments."""
        targets: list[str] = []
        if self._language not in ("python", "r"):
            return targets, text
        link = _ASSIGNMENT.fullmatch(text)
        while link:
            targets.append(link[1])
            text = link[2]
            link = _ASSIGNMENT.fullmatch(text)
        return targets, text

    def _skip(self, statement: Statement) -> None:
        """Pass over a statement that is no assignment. If it seems to change a variable, that has no sure value."""
        text = statement.text
        if find_solver_call(text) or _HOUSEKEEPING.match(text):
            return
        self._file.skipped.append(statement.place)
        change = _OTHER_CHANGE.match(self._evaluator.with_plain_names(text))
        if change:
            message = f"expected 'name = value', found {excerpt(text)}"
            self._record_problem(canonical_name(change[1]), message, statement.place, "Give it one number.")

    # One assignment

    def assign(self, target: str, text: str, statement: Statement) -> None:
        """Record that the statement gives the right side `text` to the `target`."""
        name, _ = self._variable_of(target)
        if name == "model" and re.fullmatch(r"""(['"]?)[\w./\\-]+\1""", text):
            self._file.model = Mention(text.strip("'\""), statement.place)
            return
        text = _R_CONVERSION.sub(r"\1", text)
        if self._evaluator.named_items(text):
            self._assign_named_list(name, text, statement)
            return
        self._mark_names_in_unreadable_list(text, statement.place)
        self._assign_unnamed(target, text, statement)

    def _assign_unnamed(self, target: str, text: str, statement: Statement) -> None:
        """Record a right side that is no list of named values: a copy, a number, a formula, a vector or a range."""
        name, element = self._variable_of(target)
        plain_text = self._evaluator.with_plain_names(text)
        given = GivenValues((), statement.place, is_optional=True, formula_text=plain_text, element=element)
        part = _PART_OF_VECTOR.fullmatch(text) if self._language != "maple" else None  # Maple's a[1] is a name
        if part:
            index = int(part[2] or part[3])
            self.unpackings.setdefault(part[1], {})[index] = name
        if part or plain_text == name:
            self._assign_copy(name, text, given)
            return
        value = self._evaluate_or_record_problem(name, text, given, statement)
        if value is None:
            return
        if element is None or not self._update_initial_vector(target, value):
            self._assign_value(name, value, given)

    def _variable_of(self, target: str) -> tuple[str, VectorElement | None]:
        """The name of the variable that is assigned. `beta[1]` is the variable beta_1, and an element of beta."""
        name = canonical_name(self._evaluator.with_plain_names(target))
        indexed = re.fullmatch(r"(\w+)[(\[](\w+)[)\]]", name)
        if not indexed or name.endswith("(0)"):
            return name, None
        vector, index = indexed.groups()
        counts_from_one = self._language not in ("python", "maple")  # in Maple an index is only a subscript
        is_first = index == "0" or (index == "1" and counts_from_one)
        return f"{vector}_{index}", VectorElement(vector, is_first)

    def _assign_named_list(self, name: str, text: str, statement: Statement) -> None:
        for item_name, right_side in self._evaluator.named_items(text):
            self.assign(item_name, right_side, statement)
        self._file.used_indirectly.add(name)
        with suppress(InputError):
            self._evaluator.variables[name] = self._evaluator.evaluate(text, statement.place, name)

    def _mark_names_in_unreadable_list(self, text: str, place: Place) -> None:
        """In `2*c(beta = 0.3)` beta gets some value, so it must not silently keep its default."""
        if not re.search(r"\b(c|list|dict)\(", text[:_LIST_MAKER_WITHIN]):
            return
        for name in re.findall(rf"[(,] ?({NAME}) ?=(?!=)", text):
            message = f"{name} stands in a list that cannot be read"
            self._record_problem(name, message, place, "Assign it on its own line.")

    def _assign_copy(self, name: str, text: str, given: GivenValues) -> None:
        with suppress(InputError):
            value = self._evaluator.evaluate(text, given.place, name)
            if isinstance(value, Fraction):
                self._evaluator.variables.setdefault(name, value)
                given = given._replace(values=(value,))
        self._record(name, ScriptAssignment(AssignmentKind.COPY, given, text))

    def _evaluate_or_record_problem(
        self, name: str, text: str, given: GivenValues, statement: Statement
    ) -> ScriptValue | None:
        if "branch" in statement.blocks:
            hint = "Give it one value, or a list; write a change in time as a step in the model."
            problem = InputError(f"{name} is set inside a loop or a branch", statement.place, hint)
            self._record_unreadable(name, given, problem)
            return None
        try:
            return self._evaluator.evaluate(text, statement.place, name)
        except InputError as problem:
            self._record_unreadable(name, given, problem)
            if "function" not in statement.blocks:  # its earlier value no longer holds
                self._evaluator.variables.pop(name, None)
            return None

    def _update_initial_vector(self, target: str, value: ScriptValue) -> bool:
        """Read `y0(2) = 5` as a change of the vector y0, if that was given whole before. Returns whether it was."""
        name, index = re.findall(r"\w+", self._evaluator.with_plain_names(target))[-2:]
        vector = self._evaluator.variables.get(name)
        if not isinstance(vector, ScriptVector) or not INITIAL_VECTOR_NAME.fullmatch(name):
            return False
        if not index.isdigit() or isinstance(value, ScriptVector | ScriptRange):
            return False
        position = int(index) - self._evaluator.first_index
        if not 0 <= position < len(vector.values) or not self.assignments.get(name):
            return False

        values = list(vector.values)
        values[position] = value
        items = list(vector.items)
        items[position] = ""
        replaced = self.assignments[name].pop()
        self._assign_value(name, ScriptVector(tuple(values), tuple(items)), replaced.given)
        return True

    def _assign_value(self, name: str, value: ScriptValue, given: GivenValues) -> None:
        self._evaluator.variables[name] = value
        if isinstance(value, ScriptRange):  # it can be the solver's times, but no parameter
            message = f"{name} = {excerpt(given.formula_text)} is a range"
            self._record_unreadable(name, given, InputError(message, given.place, "List the values: [0.1 0.2]."))
            return
        values = value.values if isinstance(value, ScriptVector) else (value,)
        self._record(name, ScriptAssignment(AssignmentKind.VALUE, given._replace(values=values)))

    def _record_problem(self, name: str, message: str, place: Place, hint: str) -> None:
        self._record_unreadable(name, GivenValues((), place, is_optional=True), InputError(message, place, hint))

    def _record_unreadable(self, name: str, given: GivenValues, problem: InputError) -> None:
        self._record(name, ScriptAssignment(AssignmentKind.UNREADABLE, given._replace(problem=problem)))

    def _record(self, name: str, assignment: ScriptAssignment) -> None:
        self.assignments.setdefault(name, []).append(assignment)
