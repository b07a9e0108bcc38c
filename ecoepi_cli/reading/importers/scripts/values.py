"""The values that a script has set when it calls the solver. `parameter_files` reads each statement.

A variable has a value only if all its assignments up to that call agree, and none stands in a loop or a branch.
"""

import re
from fractions import Fraction

from ecoepi_cli.formula.numbers import Value
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.scripts.blocks import Block, FunctionCall, FunctionDefinition, Script, own_blocks
from ecoepi_cli.reading.importers.scripts.meanings import NOT_PASSED, Path
from ecoepi_cli.reading.importers.scripts.systems import ScriptSystem
from ecoepi_cli.reading.parameter_files.assignments import AssignmentKind, settle_value
from ecoepi_cli.reading.parameter_files.contents import ParameterFile, ValueSet
from ecoepi_cli.reading.parameter_files.script_values import NAME, ScriptEvaluator, ScriptRange, ScriptVector
from ecoepi_cli.reading.parameter_files.solver_inputs import SolverInputFinder, SolverInputs
from ecoepi_cli.reading.parameter_files.statement_reader import StatementReader
from ecoepi_cli.reading.parameter_files.statements import Statement

PASSED_LIST = "parms_"  # the variable that stands for a list which is written in the call of R's solver
_PASSED_START = "start_"
_UNKNOWN = "?"  # a right side that cannot be worked out
_EMPTY_LIST = re.compile(r"\w*(\(\)|\[\]|\{\})|struct")
_LOOP_VARIABLES = re.compile(r"for ?\(?([\w., ]+?) in\b")
_TARGETS_IN_BRACKETS = re.compile(r"[\[(]([\w, ~]+)[\])] ?=(?!=)")  # [beta, gamma] = fit(data)
_CHANGE_OF_ITEM = re.compile(rf"({NAME})[(\[](\w+)[)\]] ?(?:=|<-)")
_CHANGE_IN_PLACE = re.compile(rf"({NAME})(?:\[.*\] ?[-+*/]=|\.(?:append|extend|insert|pop|reverse|sort)\()")


class _ListRecorder(StatementReader):
    """Also keeps the names of the items in each list such as c(S = 99, I = 1)."""

    def __init__(self, file: ParameterFile, evaluator: ScriptEvaluator) -> None:
        super().__init__(file, evaluator)
        self.labels: dict[str, list[str]] = {}

    def assign(self, target: str, text: str, statement: Statement) -> None:
        plain = self._evaluator.with_plain_names
        named = self._evaluator.named_items(text)
        if named and len(named) == len(self._evaluator.list_items(text) or []):
            self.labels[plain(target)] = [plain(label) for label, _ in named]
        elif plain(text) in self.labels:
            self.labels[plain(target)] = self.labels[plain(text)]
        super().assign(target, text, statement)


class ScriptValues:
    """The variables that a system sees.

    Attributes:
        file: Holds the initial vector and the time span.
        state_labels: The names in the initial vector that the solver is given, if it has any.
    """

    def __init__(self, script: Script, system: ScriptSystem) -> None:
        self.file = ParameterFile([ValueSet()])
        self.state_labels: list[str] = []
        self._script = script
        self._evaluator = ScriptEvaluator(script.language)
        self.first_index = self._evaluator.first_index
        self._reader = _ListRecorder(self.file, self._evaluator)
        self._later_blocks: list[Block] = []

        inputs = None
        if system.runs:
            call, block, inside = system.runs[0]
            self._read_up_to(block, inside)
            inputs = SolverInputs(call.initial, call.times, block.place)
            self._read_lists_in_call(call.initial, call.values, block.statement.outside_blocks())
        else:
            self._read_up_to(None, system.function.parent if system.function else None)
        for name, assignments in self._reader.assignments.items():
            self.file.sets[0].values[name] = settle_value(name, assignments, self._evaluator)
        finder = SolverInputFinder(self.file, self._evaluator, inputs)
        finder.add_initial_vector({})
        finder.add_time_span()

        self._lists = dict(self._reader.labels)
        self._vectors = dict(self._evaluator.variables)
        for block in self._later_blocks:  # only so that their values can be listed
            self._read(block)

    def _read_up_to(self, end: Block | None, function: FunctionDefinition | None) -> None:
        """Reads what comes before a block of this function, from the outermost level inwards."""
        body = self._script.body
        if function:
            never_called = FunctionCall(function.head, function.parent, function.signature.defaults)
            calls = self._script.calls_of(function) or [never_called]
            self._read_up_to(calls[0].block, calls[0].caller)
            self._pass_arguments(function, calls)
            body = function.body
        blocks = list(own_blocks(body))
        count = blocks.index(end) if end in blocks else len(blocks)
        for block in blocks[:count]:
            self._read(block)
        self._later_blocks += blocks[count:]

    def _pass_arguments(self, function: FunctionDefinition, calls: list[FunctionCall]) -> None:
        variables = self._evaluator.variables
        outer_variables = dict(variables)
        passed = {}
        for call in calls:
            for name in function.arguments:
                self._reader.assign(name, call.arguments.get(name) or _UNKNOWN, call.block.statement.outside_blocks())
                passed[name] = variables.get(name)
                variables.update(outer_variables)  # the next argument must not see this one
        for name, value in passed.items():
            if value is None or (len(calls) > 1 and name not in self._reader.labels):
                variables.pop(name, None)
            else:
                variables[name] = value

    def _read(self, block: Block) -> None:
        self._reader.read(block.statement)
        for form in (_LOOP_VARIABLES, _TARGETS_IN_BRACKETS, _CHANGE_IN_PLACE):
            change = form.match(block.text)
            if change:
                for name in re.findall(r"[\w.]+", change[1]):
                    self._reader.assign(name, _UNKNOWN, block.statement)
        item = _CHANGE_OF_ITEM.match(block.statement.text)
        if item and f"{item[1]}_{item[2]}" in self._reader.assignments:  # the vector as it was no longer holds
            self._evaluator.variables.pop(item[1], None)
        # Nothing may be worked out from the earlier value of a variable that has just been changed in an unknown way.
        for name in re.findall(NAME, self._evaluator.with_plain_names(block.text)):
            assignments = self._reader.assignments.get(name)
            is_unknown = assignments and assignments[-1].kind is AssignmentKind.UNREADABLE
            if is_unknown and not isinstance(self._evaluator.variables.get(name), ScriptRange):
                self._evaluator.variables.pop(name, None)

    def _read_lists_in_call(self, start: str, passed: list[str], statement: Statement) -> None:
        if self._script.language != "r":
            return
        self._reader.assign(_PASSED_START, start, statement)
        self.state_labels = self._reader.labels.get(_PASSED_START, [])
        if passed:
            self._reader.assign(PASSED_LIST, passed[0], statement)

    def labels(self, variable: str) -> list[str]:
        """The names of the items of a list."""
        return self._lists.get(variable, [])

    def has_list_of(self, names: list[str]) -> bool:
        """Whether some list has items of just these names."""
        return any(set(labels) == set(names) for labels in self._lists.values())

    def is_set(self, name: str) -> bool:
        return name in self.file.sets[0].values

    def is_unreadable_list(self, path: Path) -> bool:
        """Whether a list is made in a way that cannot be read, so that a namesake of an item says nothing about it."""
        given = self.file.sets[0].values.get(str(path[0])) if path else None
        if given is None or given.problem is None or _EMPTY_LIST.fullmatch(given.formula_text):
            return False
        return any(item.kind is AssignmentKind.UNREADABLE for item in self._reader.assignments[str(path[0])])

    def item_name(self, path: Path) -> str:
        """The name under which an item was put into a vector, as in p = [beta gamma], or else ""."""
        vector = self._vectors.get(str(path[0]))
        if len(path) != 2 or not isinstance(path[1], int) or not isinstance(vector, ScriptVector):
            return ""
        item = vector.items[path[1]] if path[1] < len(vector.items) else ""
        return item if item.isidentifier() else ""

    def value_of(self, path: Path) -> Fraction | None:
        """The one number that a variable or an item has, if it has one."""
        settled = self.file.sets[0].values
        if self.is_unreadable_list(path[:-1]):
            return None
        numbers: set[Value] = set()
        for name, position in self._sources(path):
            given = settled.get(name)
            if given is None:
                continue
            if given.problem:
                return None
            numbers.update(given.values if position is None else given.values[position : position + 1])
        value = numbers.pop() if len(numbers) == 1 else None
        return value if isinstance(value, Fraction) else None

    def stated_values(self, path: Path) -> list[notes.ScriptValueLabel]:
        """Each different thing that the script assigns to a variable or an item, also after the solver's call."""
        labels: dict[object, notes.ScriptValueLabel] = {}
        for name, position in self._sources(path):
            for assignment in self._reader.assignments.get(name, []):
                given = assignment.given
                values = given.values if position is None else given.values[position : position + 1]
                if len(values) == 1 and isinstance(values[0], Fraction):
                    labels.setdefault(values, notes.ScriptValueLabel(values[0], given.place.line))
                elif assignment.kind is not AssignmentKind.COPY:
                    labels.setdefault(given.place, notes.ScriptValueLabel(None, given.place.line))
        return list(labels.values())

    def _sources(self, path: Path) -> list[tuple[str, int | None]]:
        """The variables that may hold a value, each with the position in it if it is a vector."""
        *owners, last = path
        if path[0] in ("self", NOT_PASSED):  # a constructor is not followed
            return []
        if isinstance(last, str):
            return [(last, None)]
        vector = owners[-1]
        if isinstance(vector, int):
            return []
        labels = self.labels(vector)
        if last < len(labels):
            return [(labels[last], None)]
        sources: list[tuple[str, int | None]] = [(vector, last)]
        for name, assignments in self._reader.assignments.items():
            element = assignments[0].given.element if assignments else None
            index = name.removeprefix(f"{vector}_")
            may_be_this_item = not index.isdigit() or int(index) == last + self._evaluator.first_index
            if element and element.vector == vector and may_be_this_item:
                sources.append((name, None))
        return sources
