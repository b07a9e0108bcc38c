"""Works out what an expression in a rate function stands for, with symbols in place of numbers."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from math import isfinite

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.expression import (
    ONE,
    PI,
    ZERO,
    Call,
    Compare,
    Condition,
    Div,
    Expr,
    Junction,
    Mul,
    Pow,
    Sym,
    add,
    constant_value,
    join,
    neg,
    number,
    sub,
)
from ecoepi_cli.formula.magnitude import check_magnitude
from ecoepi_cli.formula.names import canonical_name
from ecoepi_cli.formula.spellings import SPELLINGS, Misuse, build_call
from ecoepi_cli.formula.switches import indicator, negation, piecewise
from ecoepi_cli.reading.importers.scripts.blocks import Script
from ecoepi_cli.reading.importers.scripts.meanings import (
    TOTAL,
    Closure,
    Meaning,
    OuterVariable,
    Scope,
    StateVector,
    Symbols,
    Unreadable,
)
from ecoepi_cli.reading.importers.scripts.syntax import (
    RANGE,
    WHOLE_AXIS,
    parse_script_expression,
    plain_name,
    unreadable,
)
from ecoepi_cli.reading.importers.scripts.values import ScriptValues

_MOST_STEPS = 200_000  # nodes worked out in all; functions that call each other can need exponentially many
_MODULES = {"np", "numpy", "math", "scipy", "sp", "jnp", "pylab", "pl"}
_CONVERSIONS = {"array", "asarray", "tuple", "float", "double", "as_numeric", "as_vector", "as_list", "unname"}
_JOINING_FUNCTIONS = {"c", "vertcat", "horzcat", "hstack", "concatenate", "unlist"}
_EMPTY_VECTORS = {"zeros", "zeros_like", "empty", "empty_like", "numeric", "vector"}
_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_UNREADABLE_LIST = "#list"  # in a scope, a list that `with` was given, and that may hold any name
_TRUTH_VALUES = {"TRUE": ONE, "true": ONE, "FALSE": ZERO, "false": ZERO}


class ExpressionReader(ABC):
    """Reads expressions. Its subclass `FunctionReader` adds the statements of the functions that they call.

    Args:
        script: The script.
        values: Its variables outside the rate function.
        state_names: The names of the items of the state vector in R, if they are known.
        place: Where the reading starts.
    """

    def __init__(self, script: Script, values: ScriptValues, state_names: list[str], place: Place) -> None:
        self.script = script
        self.values = values
        self.state_names = state_names
        self.symbols = Symbols()
        self.place = place  # of the statement that is being read
        self.uses_state_names = False
        self._start_line = place.line or 1
        self._first_index = 0 if script.language == "python" else 1
        self._steps = 0

    @abstractmethod
    def call(self, function: Closure, positional: list[Meaning], by_keyword: Scope) -> Meaning:
        """What one of the script's functions returns."""

    @abstractmethod
    def anonymous_function(self, node: ast.Lambda, scope: Scope) -> Closure:
        """The function that a lambda stands for."""

    def parse(self, text: str) -> ast.expr:
        return parse_script_expression(text, self.script.language, self.place)

    def count_step(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise InputError("the rate function is too long", self.place, "Simplify it.")

    def evaluate(self, node: ast.expr, scope: Scope) -> Meaning:
        """What an expression stands for. Raises InputError."""
        self.count_step()
        match node:
            case ast.Constant(value=str(text)):
                return text
            case ast.Constant(value=int(value)):
                return number(int(value))
            case ast.Constant(value=float(value)) if isfinite(value):
                return number(Fraction(repr(value)))
            case ast.Name():
                return self._variable(plain_name(node.id), scope)
            case ast.Attribute():
                return self._attribute(node, scope)
            case ast.Subscript():
                return self._indexed(self.evaluate(node.value, scope), [node.slice], scope)
            case ast.Tuple() | ast.List():
                items = [self.evaluate(item, scope) for item in node.elts]
                return _flattened(items) if self.script.language == "matlab" else tuple(items)
            case ast.Lambda():
                return self.anonymous_function(node, scope)
            case ast.Call():
                return self._called(node, scope)
        return self._operation(node, scope)

    def formula(self, meaning: Meaning) -> Expr:
        """The meaning as a single number. Raises InputError if it is none."""
        match meaning:
            case Unreadable():
                raise meaning.error
            case OuterVariable():
                return self.symbols.parameter(meaning)
            case StateVector():
                self.symbols.uses_states_as_number = True
                return self.symbols.state(0)
            case Compare() | Junction():
                return indicator(meaning)
            case (only_item,):
                return self.formula(only_item)
            case tuple() | str() | Closure():
                raise unreadable("a vector, a text or a function in place of a number", self.place)
        check_magnitude(meaning, self.place)
        return meaning

    def condition(self, meaning: Meaning) -> Condition:
        if isinstance(meaning, Compare | Junction):
            return meaning
        return Compare(self.formula(meaning), "!=", ZERO)

    def choice(self, condition: Condition, then: Meaning, otherwise: Meaning) -> Meaning:
        """The meaning that is `then` where the condition holds, and `otherwise` elsewhere."""
        if then == otherwise:
            return then
        if isinstance(then, tuple) and isinstance(otherwise, tuple) and len(then) == len(otherwise):
            return tuple(self.choice(condition, *pair) for pair in zip(then, otherwise))
        return piecewise([(self.formula(then), condition), (self.formula(otherwise), None)])

    # Names and items

    def _variable(self, name: str, scope: Scope) -> Meaning:
        meaning = scope.get(name)
        if isinstance(meaning, Unreadable):
            raise meaning.error
        if meaning is not None:
            return meaning
        function = self._script_function(name)
        if function:
            return function
        if name == "pi" and not self.values.is_set(name):
            return PI
        if name in _TRUTH_VALUES:
            return _TRUTH_VALUES[name]
        return self.outer_variable(name, scope)

    def outer_variable(self, name: str, scope: Scope) -> Meaning:
        """What a name stands for that the function does not set."""
        return self.item(scope.get(_UNREADABLE_LIST, OuterVariable(())), name)

    def _script_function(self, name: str) -> Closure | None:
        if self.script.language == "r" and self.values.value_of((name,)) is not None:
            return None  # an item of a list may share its name with a function
        for function in self.script.functions:
            spelt = function.name.replace(".", "_") if self.script.language == "r" else function.name
            if spelt == name:
                return Closure(self.script.function_named(function.name, self._start_line) or function, {})
        return None

    def _attribute(self, node: ast.Attribute, scope: Scope) -> Meaning:
        name = plain_name(node.attr)
        if _is_module(node.value, scope):
            if name not in ("pi", "e"):
                raise unreadable(excerpt(ast.unparse(node)), self.place)
            return PI if name == "pi" else Call("exp", (ONE,))
        owner = self.evaluate(node.value, scope)
        if isinstance(owner, OuterVariable):
            function = self._script_function(name if self.script.language == "python" else ast.unparse(node))
            if function:
                return function
        return self.item(owner, name)

    def item(self, vector: Meaning, key: int | str) -> Meaning:
        """An item, by its name or by its position from zero."""
        if isinstance(vector, OuterVariable):
            return OuterVariable((*vector.path, canonical_name(key) if isinstance(key, str) else key))
        if isinstance(vector, StateVector) and isinstance(key, int):
            return self.symbols.state(key)
        if isinstance(vector, StateVector) and key in self.state_names:
            self.uses_state_names = True
            return self.symbols.state(self.state_names.index(str(key)))
        if isinstance(vector, tuple) and isinstance(key, int) and key < len(vector):
            return vector[key]
        shown = key if isinstance(key, str) else key + self._first_index
        raise unreadable(f"the item {shown}, which the vector does not seem to have", self.place)

    def _indexed(self, vector: Meaning, indices: Sequence[ast.expr], scope: Scope) -> Meaning:
        key = self.key(vector, indices, scope)
        if key is None:
            return vector
        if isinstance(key, range):
            return tuple(self.item(vector, position) for position in key)
        return self.item(vector, key)

    def key(self, vector: Meaning, indices: Sequence[ast.expr], scope: Scope) -> int | str | range | None:
        """The position, name or positions that some indices select. None stands for all the items."""
        if len(indices) == 2 and not isinstance(vector, OuterVariable):
            indices = _without_spare_index(*indices)
        match indices:
            case [ast.Name(id=name)] if name == WHOLE_AXIS:
                return None
            case [ast.List(elts=[index])] if self.script.language == "r":  # y[[1]]
                return self.key(vector, [index], scope)
            case [ast.Constant(value=str(name))]:
                return name.replace(".", "_")
            case [ast.Slice(lower=lower, upper=ast.expr() as upper, step=None)] if self.script.language == "python":
                return range(self._position(lower, scope) if lower else 0, self._position(upper, scope))
            case [ast.Call(func=ast.Name(id=name), args=[first, last])] if name == RANGE:
                return range(self._position(first, scope), self._position(last, scope) + 1)
            case [index]:
                return self._position(index, scope)
        raise unreadable("a matrix, or a call of a function that the file does not define", self.place)

    def _position(self, index: ast.expr, scope: Scope) -> int:
        formula = self.formula(self.evaluate(index, scope))
        if isinstance(formula, Sym):
            formula = self.symbols.formulas.get(formula.name, formula)
        value = constant_value(formula)
        if value is None or value.denominator != 1 or not self._first_index <= value <= limits.PARAMETERS:
            raise unreadable(f"the index or argument {excerpt(ast.unparse(index))}", self.place)
        return int(value) - self._first_index

    # Operators

    def _operation(self, node: ast.expr, scope: Scope) -> Meaning:
        match node:
            case ast.BinOp(op=ast.BitAnd() | ast.BitOr()):
                word = "and" if isinstance(node.op, ast.BitAnd) else "or"
                return join(word, [self.condition(self.evaluate(side, scope)) for side in (node.left, node.right)])
            case ast.BinOp():
                return self._arithmetic(node.op, self.evaluate(node.left, scope), self.evaluate(node.right, scope))
            case ast.UnaryOp(op=ast.USub()):
                return neg(self.formula(self.evaluate(node.operand, scope)))
            case ast.UnaryOp(op=ast.UAdd()):
                return self.evaluate(node.operand, scope)
            case ast.UnaryOp(op=ast.Not()):
                return negation(self.condition(self.evaluate(node.operand, scope)))
            case ast.BoolOp():
                return self._junction(node, scope)
            case ast.Compare():
                return self._comparison(node, scope)
            case ast.IfExp():
                condition = self.condition(self.evaluate(node.test, scope))
                return self.choice(condition, self.evaluate(node.body, scope), self.evaluate(node.orelse, scope))
        raise unreadable(excerpt(ast.unparse(node)), self.place)

    def _junction(self, node: ast.BoolOp, scope: Scope) -> Condition:
        parts = [self.evaluate(part, scope) for part in node.values]
        if self.script.language == "python" and not all(isinstance(part, Compare | Junction) for part in parts):
            raise unreadable(excerpt(ast.unparse(node)), self.place)  # there `a or b` is one of the two numbers
        return join("and" if isinstance(node.op, ast.And) else "or", [self.condition(part) for part in parts])

    def _comparison(self, node: ast.Compare, scope: Scope) -> Condition:
        is_chain = len(node.ops) > 1  # only in Python does a < t < b mean what it seems to
        has_other_operator = any(type(operator) not in _RELATIONS for operator in node.ops)
        if has_other_operator or (is_chain and self.script.language != "python"):
            raise unreadable(f"the comparison {excerpt(ast.unparse(node))}", self.place)
        sides = [self.formula(self.evaluate(side, scope)) for side in (node.left, *node.comparators)]
        relations = [_RELATIONS[type(operator)] for operator in node.ops]
        return join("and", map(Compare, sides, relations, sides[1:]))

    def _arithmetic(self, operator: ast.operator, left: Meaning, right: Meaning) -> Meaning:
        if isinstance(operator, ast.Mult | ast.Div) and self.script.language != "python":
            if isinstance(left, tuple) and not isinstance(right, tuple):
                return tuple(self._arithmetic(operator, item, right) for item in left)
            if isinstance(right, tuple) and not isinstance(left, tuple):
                return tuple(self._arithmetic(operator, left, item) for item in right)
        if isinstance(operator, ast.Mult) and left == (ZERO,):  # [0]*3, to be filled in
            return ()
        if self.script.language == "python" and (isinstance(left, tuple) or isinstance(right, tuple)):
            raise unreadable("arithmetic with a whole vector", self.place)
        first = self.formula(left)
        second = self.formula(right)
        match operator:
            case ast.Add():
                return add(first, second)
            case ast.Sub():
                return sub(first, second)
            case ast.Mult():
                return Mul((*(first.factors if isinstance(first, Mul) else [first]), second))
            case ast.Div():
                return Div(first, second)
            case ast.Pow():
                return Pow(first, second)
            case ast.Mod():
                return Call("Mod", (first, second))
        raise unreadable("an operator that is not + - * / or a power", self.place)

    # Calls

    def arguments(self, nodes: Sequence[ast.expr], scope: Scope, wanted: int) -> list[Meaning]:
        """The positional arguments of a call. An outer `*p` fills all that are left of the `wanted` number."""
        meanings: list[Meaning] = []
        for node in nodes:
            if not isinstance(node, ast.Starred):
                meanings.append(self.attempt(node, scope))
                continue
            vector = self.evaluate(node.value, scope)
            if isinstance(vector, Expr):  # SciPy takes args=(0.3) for args=(0.3,)
                vector = (vector,)
            if not isinstance(vector, tuple) and node is not nodes[-1]:
                raise unreadable(excerpt(ast.unparse(node)), self.place)
            count = len(vector) if isinstance(vector, tuple) else wanted - len(meanings)
            meanings += [self.item(vector, position) for position in range(count)]
        return meanings

    def attempt(self, node: ast.expr, scope: Scope) -> Meaning:
        """As `evaluate`, but an error is put off until the value is needed."""
        place = self.place
        try:
            return self.evaluate(node, scope)
        except InputError as error:
            return Unreadable(error)
        finally:
            self.place = place

    def _called(self, node: ast.Call, scope: Scope) -> Meaning:
        if isinstance(node.func, ast.Attribute) and _is_module(node.func.value, scope):
            return self._library_call(node.func.attr, node, scope)
        target = self.evaluate(node.func, scope)
        if isinstance(target, Closure):
            if any(item.arg is None for item in node.keywords):
                raise unreadable("arguments that are passed with **", self.place)
            positional = self.arguments(node.args, scope, len(target.definition.arguments))
            by_keyword = {plain_name(item.arg or ""): self.attempt(item.value, scope) for item in node.keywords}
            return self.call(target, positional, by_keyword)
        name = plain_name(ast.unparse(node.func))
        is_variable = name in scope or self.values.is_set(name) or not isinstance(node.func, ast.Name)
        if self.script.language == "matlab" and (is_variable or self.values.is_set(f"{name}_1")):
            return self._indexed(target, node.args, scope)
        if is_variable and name in SPELLINGS:  # gamma(t), where gamma interpolates data
            raise unreadable(f"the call of the variable {name}", self.place)
        return self._library_call(name, node, scope)

    def _library_call(self, name: str, node: ast.Call, scope: Scope) -> Meaning:
        if name in _EMPTY_VECTORS or (name == "rep" and node.args and ast.unparse(node.args[0]) in ("0", "NA")):
            return _zeros(node)
        if name == "with" and len(node.args) == 2:
            inner_scope = dict(scope)
            self.attach(self.evaluate(node.args[0], scope), inner_scope)
            return self.evaluate(node.args[1], inner_scope)
        if name == "list" and self.script.language == "r":
            nodes = [*node.args, *(item.value for item in node.keywords)]
            return tuple(self.attempt(item, scope) for item in nodes)

        is_known = name in {"sum", "list", "deal", *_CONVERSIONS, *_JOINING_FUNCTIONS, *SPELLINGS}
        if not is_known:
            raise unreadable(f"the call of {name}, which the file does not define", self.place)
        items = [self.evaluate(item, scope) for item in node.args]
        if name in _JOINING_FUNCTIONS and not (items and node.keywords):
            joined = _flattened([*items, *(self.evaluate(item.value, scope) for item in node.keywords)])
            return joined[0] if len(joined) == 1 else joined
        if any(item.arg != "dtype" for item in node.keywords):
            raise unreadable(f"the named arguments of {name}", self.place)
        if name == "deal":
            return tuple(items)
        if name in ("list", *_CONVERSIONS) and items:
            return items[0]
        if name == "sum" and (len(items) == 1 or self.script.language == "r"):
            return add(*(self._term_of_sum(item) for item in _flattened(items)))
        return self._mathematical_function(name, items)

    def _term_of_sum(self, item: Meaning) -> Expr:
        if isinstance(item, OuterVariable) and self.values.value_of(item.path) is None and len(item.path) == 1:
            raise unreadable(f"the sum of {item.path[0]}, whose length is not known", self.place)
        return TOTAL if isinstance(item, StateVector) else self.formula(item)

    def _mathematical_function(self, name: str, items: list[Meaning]) -> Expr:
        if name in ("max", "min"):
            items = list(_flattened(items))
        arguments = [item if isinstance(item, Compare | Junction) else self.formula(item) for item in items]
        try:
            if name in SPELLINGS:
                return build_call(name, arguments)
        except Misuse:
            pass
        raise unreadable(f"this call of {name}", self.place)

    def attach(self, lists: Meaning, scope: Scope) -> None:
        """Makes the items of some lists into variables, as R's `with` does."""
        for part in reversed(_flattened([lists])):  # of two namesakes, the first counts
            if isinstance(part, StateVector):
                if not self.state_names:
                    hint = "Add the named initial vector and the call of ode, or name the rates as in c(dS, dI)."
                    raise InputError("the file does not show the names of the states", self.place, hint)
                scope.update({name: self.item(part, name) for name in self.state_names})
            elif isinstance(part, OuterVariable):
                for label in self.values.labels(str(part.path[-1])):
                    scope[label] = self.item(part, label)
                if self.values.is_unreadable_list(part.path):
                    scope[_UNREADABLE_LIST] = part
            else:
                raise unreadable("what `with` is given", self.place)


def _is_module(node: ast.expr, scope: Scope) -> bool:
    return isinstance(node, ast.Name) and node.id in _MODULES and node.id not in scope


def _without_spare_index(row: ast.expr, column: ast.expr) -> list[ast.expr]:
    """In a vector of MATLAB, y(2, 1), y(2, :) and y(1, 2) are all y(2)."""
    if ast.unparse(column) in ("1", WHOLE_AXIS):
        return [row]
    if ast.unparse(row) == "1":
        return [column]
    return [row, column]


def _flattened(items: Sequence[Meaning]) -> tuple[Meaning, ...]:
    flat: list[Meaning] = []
    for item in items:
        flat += _flattened(item) if isinstance(item, tuple) else [item]
    return tuple(flat)


def _zeros(call: ast.Call) -> tuple[Meaning, ...]:
    """A vector that is yet to be filled in. If its length is not a plain number, it grows as it is filled."""
    sizes = [node.value for node in ast.walk(call) if isinstance(node, ast.Constant) and type(node.value) is int]
    is_plain = not any(isinstance(node, ast.Call | ast.BinOp) for item in call.args for node in ast.walk(item))
    length = max(sizes, default=0) if is_plain else 0
    return (ZERO,) * min(length, limits.PARAMETERS)
