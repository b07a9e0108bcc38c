"""Formulas as trees that keep the order in which they were typed.

Each file imports only those above it.

The trees
    functions        the functions that a formula may call, and their values in floating point
    sympy_functions  the same functions in SymPy
    expression       the kinds of node, and the operations that build, walk and rewrite trees
    switches         corners and jumps: where a formula changes its form, and its form on one side
    evaluation       the value of a tree in any arithmetic
    syntax           a tree as text

From text to a tree
    names            what may name a state or parameter, and new names that clash with none
    latex_symbols    what a name may be printed as
    tokens           the words and signs of a formula
    spellings        the names and notations of other programs
    magnitude        the limits on a formula's size
    advice           what to tell someone whose formula lacks an operator
    cursor           the parser's position among the tokens
    parser           the grammar
    units, numbers   the values of parameters

Mathematics on trees
    sympy_bridge     trees from SymPy, and what SymPy knows of each function
    calculus         derivatives, additive terms and per-capita rates
    timing           switches that depend on the time alone

SymPy takes longer to import than a typical command takes to run. So `sympy_functions` and `sympy_bridge`, which
import it, are themselves imported only inside the functions that need them.
"""
