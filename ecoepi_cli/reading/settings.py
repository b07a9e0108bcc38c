"""Puts the model and the values of a request together.

A value on the command line overrides one in the parameter file, that overrides the scenario's, and that the model's
default. A name may have a list of values, and a file may hold several sets. Each combination becomes one `Setting`.

A value from --set counts as one on the command line, except that it does not bring in the defaults of the others.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import prod

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, excerpt, spelling_hint
from ecoepi_cli.formula.evaluation import COMPARISONS, EXACT, NotRational, evaluate
from ecoepi_cli.formula.expression import Expr, names_in, substitute
from ecoepi_cli.formula.numbers import Value
from ecoepi_cli.formula.syntax import to_text, value_text
from ecoepi_cli.model.definition import Model, Scenario
from ecoepi_cli.model.notes import InputNote, NoteKind
from ecoepi_cli.model.setting import Setting
from ecoepi_cli.model.values import dependency_order, evaluate_values
from ecoepi_cli.reading.matching import NameMatcher
from ecoepi_cli.reading.model_choice import accepted_names, choose_model, names_of_every_model
from ecoepi_cli.reading.model_values import formulas_among
from ecoepi_cli.reading.notes import note_on_skipped_statements, notes_on_units
from ecoepi_cli.reading.parameter_files import read_parameter_file
from ecoepi_cli.reading.parameter_files.contents import GivenValues, InitialVector, ParameterFile, ValueSet
from ecoepi_cli.reading.registry import find_model
from ecoepi_cli.reading.request import COMMAND_LINE, Request

_END_TIME_NAME = re.compile(r"(?i)t_?(max|end|f|final|fin|stop)|(max|end|final)_?time")


class Plan:
    """The model that a request is about, and the parameter sets at which it is to be analysed.

    Args:
        request: What the user asks for.
        prepare: Adds to the model before values are matched to it. Conserved totals become parameters in this way.
        model: The model, if it is not to be found by the name in the request.

    Attributes:
        model: The model to analyse.
        symbolic: The parameters that get no value.
        has_values: Whether the user asks for results at values, and not in symbols.
        count: The number of parameter sets.
        notes: What the user should know about how the input was read.

    >>> request = Request()
    >>> request.read(["model=zhou", "beta=1,2"])
    >>> [setting.values["beta"] for setting in Plan(request).settings()]
    [Fraction(1, 1), Fraction(2, 1)]
    """

    def __init__(
        self, request: Request, prepare: Callable[[Model], Model] = lambda model: model, model: Model | None = None
    ) -> None:
        self.request = request
        named_model = model
        if named_model is None and request.model is not None:
            named_model = find_model(request.model, request.registry, request.model_place)
        self.file = _read_file(request, named_model)
        self.model = prepare(named_model or choose_model(request, self.file))
        self._original_model = self.model
        self.notes = [*self.model.notes, *self.file.notes]

        self.symbolic = request.symbolic_names
        self._check_symbolic_names()
        if named_model:
            self._note_if_file_is_for_another_model()
        self.scenario_name, self.scenario = self._find_scenario()

        self._unused_names: dict[str, None] = {}  # a set that keeps its order
        command_line_values = self._match(request.given)
        self._value_sets = self._merge_values(command_line_values | self._match_fixed_values())
        self.count = self._count_settings()
        self.has_values = self._asks_for_values(command_line_values)
        self._until = self.file.until or self._end_time_variable()
        self._note_what_was_passed_over()

        if self.symbolic:
            self.model = self._with_formulas_in_symbolic_parameters()
        if self.model.time_dependent_states and (self.has_values or request.fixed):
            self.model = self._without_vanishing_forcing(prepare)

    def settings(self, numeric: bool = False) -> Iterator[Setting]:
        """One setting for each parameter set.

        If the user gave no value, there is one setting, which is symbolic unless `numeric` asks for the defaults.
        """
        if not numeric and not self.has_values:
            yield self.fixed_setting
            return
        varied = self._varied_names()
        for value_set in self._value_sets:
            names = list(value_set.values)
            value_lists = [given.values for given in value_set.values.values()]
            for values in product(*value_lists):
                yield self._make_setting(dict(zip(names, values)), varied, value_set.label or self.scenario_name)

    def at_values(self, scenario: str = "") -> "Plan":
        """The same plan with no parameter symbolic or swept, and in this scenario if one is named."""
        if not self.symbolic and not scenario:
            return self
        request = replace(self.request, free=(), ranges={}, bare=[], scenario=scenario or self.request.scenario)
        return Plan(request, model=self._original_model)

    @property
    def fixed_setting(self) -> Setting:
        """The setting in which only the parameters of --set have values."""
        fixed = self.request.fixed
        values = {name: fixed[name] for name in self.model.constants if name in fixed}
        if not values:
            return Setting(initial=self.model.initial)
        return Setting(
            values=values,
            initial=self.model.initial,
            is_numeric=len(values) == len(self.model.constants),
            warnings=tuple(_notes_on_assumptions(self.model, values)),
        )

    @property
    def given_values(self) -> dict[str, Fraction]:
        """The parameter values of the first set, without the defaults."""
        given = self._first_values()
        numbers = self._evaluate(given)
        return {name: number for name, number in numbers.items() if name in given and name in self.model.constants}

    @property
    def has_defaults(self) -> bool:
        """Whether the model itself has a value for every parameter."""
        totals = self.model.total_values(self.model.initial)
        return set(self.model.constants) <= {*self.model.defaults, *totals}

    # Gathering the values

    def _check_symbolic_names(self) -> None:
        for name in self.symbolic:
            if name in self.model.constants:
                continue
            if self.request.bare and not name.isidentifier():
                hint = "Write NAME=VALUE."
            else:
                hint = spelling_hint(name, self.model.constants)
            raise InputError(f"unknown parameter {excerpt(name)}", COMMAND_LINE, hint)
        for name in self.request.free:
            if name in self.request.given.values:
                raise InputError(f"{name} is both free and given a value", COMMAND_LINE, "Remove one of the two.")

    def _note_if_file_is_for_another_model(self) -> None:
        mention = self.file.model
        if mention and mention.name not in (self.model.name, self.request.model):
            self.notes.append(
                InputNote(NoteKind.VALUES_OF_ANOTHER_MODEL, mention.place, (mention.name, self.model.name))
            )

    def _find_scenario(self) -> tuple[str, Scenario]:
        """The name and the content of the scenario. Both are empty if none is named."""
        if self.request.scenario is not None:
            name = self.request.scenario
            place = COMMAND_LINE
        elif self.file.scenario is not None:
            name, place = self.file.scenario
        else:
            return "", Scenario("", {}, {}, None)
        scenarios = self.model.scenarios
        if name not in scenarios:
            raise InputError(
                f"{self.model.name} has no scenario {excerpt(name)}", place, spelling_hint(name, scenarios)
            )
        return name, scenarios[name]

    def _match(self, value_set: ValueSet, initial_vector: InitialVector | None = None) -> dict[str, GivenValues]:
        """The values by the model's names. The matcher's notes and unused names are kept."""
        matcher = NameMatcher(self.model, value_set, initial_vector)
        matched = matcher.match()
        self.notes += [note for note in matcher.notes if note not in self.notes]
        self._unused_names |= dict.fromkeys(matcher.unused)
        return matched

    def _match_fixed_values(self) -> dict[str, GivenValues]:
        """The values of --set, which must be those of parameters."""
        value_set = ValueSet()
        for name, value in self.request.fixed.items():
            if name in self.model.states:
                hint = f"For an initial value, write {name}=VALUE without --set."
                raise InputError(f"--set takes parameters, and {name} is a state", COMMAND_LINE, hint)
            if name not in self.model.constants:
                hint = spelling_hint(name, self.model.constants)
                raise InputError(f"unknown parameter {excerpt(name)}", COMMAND_LINE, hint)
            if name in self.symbolic:
                raise InputError(f"{name} is both set and left to vary", COMMAND_LINE, "Remove one of the two.")
            if name in self.request.given.values:
                raise InputError(f"{name} is both set and given a value", COMMAND_LINE, "Remove one of the two.")
            value_set.add(name, GivenValues((value,), COMMAND_LINE))
        return self._match(value_set)

    def _merge_values(self, command_line_values: dict[str, GivenValues]) -> list[ValueSet]:
        """Each set of the file, over the scenario's values and under those of the command line."""
        scenario_values = {}
        for name, values in self.scenario.values.items():
            if name not in self.scenario.formulas:  # a formula is worked out anew in each setting
                scenario_values[name] = GivenValues(values, COMMAND_LINE)
        merged = []
        for file_set in self.file.sets or [ValueSet()]:
            file_values = self._match(file_set, self.file.initial_vector)
            merged.append(ValueSet(file_set.label, scenario_values | file_values | command_line_values))
        return merged

    def _count_settings(self) -> int:
        count = 0
        for value_set in self._value_sets:
            count += prod(len(given.values) for given in value_set.values.values())
        if count > limits.PARAMETER_SETS:
            raise InputError(f"the lists make more than {limits.PARAMETER_SETS} parameter sets", None, "Shorten them.")
        return count

    def _asks_for_values(self, command_line_values: dict[str, GivenValues]) -> bool:
        request = self.request
        gives_values = request.params or self.scenario_name or command_line_values
        needs_values = request.numeric or request.free or request.ranges
        return bool(gives_values or needs_values)

    def _end_time_variable(self) -> Fraction | None:
        """The value of a script's `tmax` or the like, which then counts as used."""
        for name in self._unused_names:
            if not _END_TIME_NAME.fullmatch(name):
                continue
            given = self.file.sets[0].values[name]
            if given.problem:
                continue
            end_time = given.values[0]
            if isinstance(end_time, Fraction) and end_time > 0:
                self.file.used_indirectly.add(name)
                return end_time
        return None

    def _note_what_was_passed_over(self) -> None:
        units = {}
        for value_set in self._value_sets:
            units.update({name: given.unit for name, given in value_set.values.items() if given.unit})
        self.notes += notes_on_units(units)

        script = Place(str(self.request.params))
        unused = [name for name in self._unused_names if name not in self.file.used_indirectly]
        if unused:
            self.notes.append(InputNote(NoteKind.UNUSED_VARIABLES, script, (self.model.name,), tuple(unused)))
        if self.file.skipped:
            self.notes.append(note_on_skipped_statements(script, self.file.skipped))
        if self.file.first_time:
            kind = NoteKind.SHIFTED_TIMES_IN_RATES if self.model.time_dependent_states else NoteKind.SHIFTED_TIMES
            self.notes.append(InputNote(kind, script, (value_text(self.file.first_time),)))

    # Adapting the model to the values

    def _with_formulas_in_symbolic_parameters(self) -> Model:
        """The model with each parameter that depends on a symbolic one replaced by its formula.

        If beta = R*gamma and gamma is swept over a range, then beta must move with it.
        """
        formulas = self._formulas_of_parameters()
        replacements: dict[str, Expr] = {}
        for name in dependency_order(formulas, None):
            formula = substitute(formulas[name], replacements)
            used = set(names_in(formula))
            if used.isdisjoint(self.symbolic) or not used.issubset(self.model.parameters):
                continue
            self._check_formula_is_shared(name)
            replacements[name] = formula
            self.notes.append(InputNote(NoteKind.REPLACED_BY_FORMULA, details=(name, to_text(formula))))
        return self.model.substitute_parameters(replacements) if replacements else self.model

    def _formulas_of_parameters(self) -> dict[str, Expr]:
        """The parameters that are not symbolic, and whose values in the first set are formulas."""
        values = {**self.model.derived_values, **self.scenario.formulas, **self._first_values()}
        formulas = {}
        for name, formula in formulas_among(values).items():
            if name in self.model.parameters and name not in self.symbolic:
                formulas[name] = formula
        return formulas

    def _check_formula_is_shared(self, name: str) -> None:
        first_formula = self._value_sets[0].values_of(name)[:1]
        if any(value_set.values_of(name) != first_formula for value_set in self._value_sets):
            raise InputError(f"{name} follows a symbolic parameter in some sets only", None, "Give one set.")

    def _without_vanishing_forcing(self, prepare: Callable[[Model], Model]) -> Model:
        """The autonomous model, if the values that all sets share remove the time from every rate."""
        model = self.model
        varied = {*self._varied_names(), *self.symbolic}
        values = {**model.defaults, **model.derived_values, **self.scenario.formulas, **self._first_values()}
        if not self.has_values:  # the defaults play no part
            values = dict(self.request.fixed)
        shared = evaluate_values({name: value for name, value in values.items() if name not in varied})
        unforced = model.without_vanishing_forcing({name: shared[name] for name in model.parameters if name in shared})
        if unforced.time_dependent_states:
            return model
        return prepare(unforced)

    # Making the settings

    def _first_values(self) -> dict[str, Value]:
        """The given values of the first setting."""
        return {name: given.values[0] for name, given in self._value_sets[0].values.items()}

    def _evaluate(self, given: Mapping[str, Value]) -> dict[str, Fraction]:
        """Every parameter and initial value that has a number, with the scenario and the defaults filled in."""
        return self.model.complete_values({**self.scenario.initial, **self.scenario.formulas, **given})

    def _varied_names(self) -> tuple[str, ...]:
        """The names whose given values are not the same in every setting."""
        first_set = self._value_sets[0]
        varied: dict[str, None] = {}
        for value_set in self._value_sets:
            for name in (*value_set.values, *first_set.values):
                values = value_set.values_of(name)
                if len(values) > 1 or values != first_set.values_of(name):
                    varied[name] = None
        return tuple(varied)

    def _make_setting(self, given: dict[str, Value], varied: tuple[str, ...], label: str) -> Setting:
        model = self.model
        numbers = self._evaluate(given)
        initial = _initial_values(model, numbers)
        totals = model.total_values(initial)
        varied = self._with_dependent_names(varied, given)

        needed = [name for name in model.constants if name not in self.symbolic]
        available = {**totals, **numbers}
        self._require_values(needed, available)
        values = {name: available[name] for name in needed}
        chosen = {*given, *self.scenario.formulas}
        return Setting(
            values=values,
            initial=initial,
            until=self._until or self.scenario.until or model.until,
            defaulted=tuple(name for name in needed if name in numbers and name not in chosen),
            varied=varied,
            label=label,
            is_numeric=len(needed) == len(model.constants),
            warnings=(*_notes_on_totals(totals, values), *_notes_on_assumptions(model, values)),
        )

    def _with_dependent_names(self, varied: tuple[str, ...], given: Mapping[str, Value]) -> tuple[str, ...]:
        """Add the names whose formulas use a varied value, since they vary with it."""
        if not varied:
            return varied
        formulas = formulas_among({**self.model.derived_values, **self.scenario.formulas, **given})
        names = list(varied)
        for name in dependency_order(formulas, None):
            if name not in names and any(used in names for used in names_in(formulas[name])):
                names.append(name)
        return tuple(names)

    def _require_values(self, needed: list[str], available: Collection[str]) -> None:
        missing = [name for name in needed if name not in available]
        if not missing:
            return
        hint = f"Add {missing[0]}=VALUE"
        if missing[0] not in self.model.parameters:
            hint += ", the conserved total, or give initial values"
        place = Place(str(self.request.params)) if self.request.params else None
        raise InputError(f"no value for {', '.join(missing)}", place, f"{hint}, or keep it symbolic with --free.")


def _read_file(request: Request, named_model: Model | None) -> ParameterFile:
    """The content of the request's parameter file, which is empty if it names none."""
    if not request.params:
        return ParameterFile()

    def known_names() -> set[str]:
        if named_model is None:
            return names_of_every_model(request)
        return accepted_names(named_model) | {"N"}  # a conserved total becomes a parameter only later

    return read_parameter_file(request.params, known_names)


def _initial_values(model: Model, numbers: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """The numbers of the states, in the order of the model's own initial values."""
    states = dict.fromkeys((*model.initial, *model.states))
    initial = {state: numbers[state] for state in states if state in numbers}
    for state, value in initial.items():
        if value < 0 and state not in model.signed_states:
            raise InputError(f"the initial value of {state} comes out negative", None, "States are non-negative.")
    return initial


def _notes_on_totals(totals: Mapping[str, Fraction], values: Mapping[str, Fraction]) -> Iterator[InputNote]:
    """A note for each conserved total whose value is not the sum of the initial values."""
    for name, total in totals.items():
        if name in values and values[name] != total:
            yield InputNote(NoteKind.DIFFERENT_TOTAL, details=(name, value_text(total), value_text(values[name])))


def _notes_on_assumptions(model: Model, values: Mapping[str, Fraction]) -> Iterator[InputNote]:
    """A note for each assumption that exact arithmetic shows to be broken."""
    for assumption in model.assumptions:
        if not set(names_in(assumption)).issubset(values):
            continue
        try:
            left = evaluate(assumption.left, values, EXACT)
            right = evaluate(assumption.right, values, EXACT)
        except (NotRational, ZeroDivisionError):
            continue
        if not COMPARISONS[assumption.operator](left, right):
            yield InputNote(NoteKind.BROKEN_ASSUMPTION, details=(to_text(assumption),))


def require_initial_values(model: Model, setting: Setting) -> None:
    """Raise InputError unless the setting has an initial value for every state of the model."""
    missing = [state for state in model.states if state not in setting.initial]
    if missing:
        example = " ".join(f"{state}=1" for state in missing)
        hint = f"Add {example} with your own values, or initial: in the model."
        raise InputError(f"no initial value for {', '.join(missing)}", None, hint)
