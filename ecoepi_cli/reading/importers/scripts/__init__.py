"""Reads the rate function of a MATLAB, R or Python script. Nothing in the script is executed.

`blocks` nests the statements, and `systems` finds the rate functions and chooses one. `values` reads the variables that
are set before its solver is called. `rates` then calls the function with symbols: `functions` follows its statements,
and `expressions` works out each right side, as parsed by `syntax`, to one of the `meanings`. `naming` gives the
symbols their names in a draft, and this file adds the values and the notes.
"""

import re
from fractions import Fraction

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.expression import TIME, names_in
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.scripts.blocks import Script, parse_script
from ecoepi_cli.reading.importers.scripts.meanings import Path
from ecoepi_cli.reading.importers.scripts.naming import fill_draft
from ecoepi_cli.reading.importers.scripts.rates import ScriptRates, read_rates
from ecoepi_cli.reading.importers.scripts.systems import (
    ScriptSystem,
    choose_system,
    find_systems,
    lines_of_other_derivatives,
)
from ecoepi_cli.reading.importers.scripts.values import ScriptValues
from ecoepi_cli.reading.parameter_files.statements import Language


def read_rate_function(text: str, source: str, language: Language, line: int | None = None) -> Draft:
    r"""The model in a script.

    Args:
        text: The script.
        source: The name of its file, for messages.
        language: MATLAB, R or Python.
        line: The first rate function from this line on is read. By default it is the first that a solver is given.

    Raises:
        InputError: If there is no rate function, or a rate needs something that cannot be read.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> script = "r = 2;\n[t, x] = ode45(@(t, x) r*x*(1 - x), [0 10], 0.1);"
    >>> draft = read_rate_function(script, "logistic.m", "matlab")
    >>> to_text(draft.rates["x"]), draft.parameters["r"], draft.until
    ('r*x*(1 - x)', Fraction(2, 1), Fraction(10, 1))
    """
    script = parse_script(text, source, language)
    systems = find_systems(script)
    system = choose_system(systems, line, source)
    place = Place(source, system.line)
    draft = Draft(Place(source))
    _account_for_systems(draft, systems, system, line)
    other_lines = lines_of_other_derivatives(script, systems)
    if other_lines:
        draft.remarks.append(notes.DerivativesOutsideFunctions(tuple(other_lines)))
    try:
        _account_for_solver_options(draft, script, system)
        values = ScriptValues(script, system)
        rates = read_rates(script, system, values, place)
        parameters = fill_draft(draft, rates, values)
        _add_initial_values(draft, rates, values, system)
    except RecursionError:
        raise InputError("the rate function is nested too deeply", place, "Simplify it.") from None
    except InputError as error:
        lines = [str(other.line) for other in systems if other is not system and other.is_in_file]
        others = f" For another rate function, give --line one of: {', '.join(lines)}." if lines else ""
        raise InputError(error.message, error.place, error.hint + others) from None

    for name, path in parameters.items():
        draft.parameters[name] = _value_with_notes(draft, name, path, values)
        source_name = values.item_name(path) or str(path[-1])
        if source_name != name and parameters.get(source_name, path)[-1] != path[-1]:
            draft.remarks.append(notes.ValueOutOfOrder(name, source_name))
    draft.until = values.file.until
    if system.runs and draft.until is None:
        draft.remarks.append(notes.TimesNotRead(system.runs[0].block.line))
    start = values.file.first_time
    if start and TIME in names_in(*draft.rates.values(), *draft.lets.values()):
        draft.count_time_from(start)
    return draft


def _account_for_systems(draft: Draft, systems: list[ScriptSystem], taken: ScriptSystem, line: int | None) -> None:
    label = notes.DefinitionLabel(taken.name, taken.line)
    if line is not None:
        draft.remarks.append(notes.FunctionTakenByLine(label, line))
    elif taken.runs:
        draft.remarks.append(notes.FunctionTakenAsSolved(label))
    else:
        draft.remarks.append(notes.FunctionTakenAsFirst(label))
    for system in systems:
        if system is not taken and system.is_in_file:
            draft.remarks.append(notes.FunctionPassedOver(system.name, system.line))
        elif system is not taken:
            draft.remarks.append(notes.FunctionElsewhere(system.name, system.line))
    if len(taken.runs) > 1:
        first, *others = [run.block.line for run in taken.runs]
        draft.remarks.append(notes.SolvedAgain(first, tuple(others)))


def _account_for_solver_options(draft: Draft, script: Script, system: ScriptSystem) -> None:
    if not system.runs:
        return
    block = system.runs[0].block
    if re.search(r"""['"]iteration['"]""", block.text):
        raise InputError("the method 'iteration' solves difference equations", block.place, "Only ODEs are imported.")
    for option in re.findall(r"\b(events|forcings|rootfun|rootfunc|mass) ?=", block.text):
        draft.omissions.append(notes.SolverOption(option, block.line))
    for outer in script.body:
        for inner in outer.walk():
            if "odeset" in inner.text:
                options = re.findall(r"(?i)\b(events|mass|nonnegative)['\"=]", inner.text)
                draft.omissions += [notes.SolverOption(option, inner.line) for option in options]


def _add_initial_values(draft: Draft, rates: ScriptRates, values: ScriptValues, system: ScriptSystem) -> None:
    labels = values.state_labels
    if not labels and values.has_list_of(rates.state_names):
        labels = rates.state_names
    vector = values.file.initial_vector
    starts: list[object] = []
    if labels:
        starts = [values.value_of((label,)) for label in labels]
    elif vector and not vector.given.problem:
        starts = list(vector.given.values)

    if starts and len(starts) != len(draft.rates):
        if system.runs:
            message = f"the solver starts from {len(starts)} values, but {len(draft.rates)} rates were read"
            raise InputError(message, system.runs[0].block.place, "Return one rate for each state, each written out.")
        starts = []
    for state, start in zip(draft.rates, starts):
        if isinstance(start, Fraction):
            draft.initial[state] = start
    missing = tuple(state for state in draft.rates if state not in draft.initial)
    if missing and (system.runs or draft.initial):
        draft.remarks.append(notes.StartNotRead(missing))


def _value_with_notes(draft: Draft, name: str, path: Path, values: ScriptValues) -> Fraction | None:
    value = values.value_of(path)
    stated = tuple(values.stated_values(path))
    if value is None and stated:
        draft.remarks.append(notes.ScriptValueNotTaken(name, stated))
    elif len(stated) > 1:
        draft.remarks.append(notes.ScriptValueVaried(name, stated))
    return value
