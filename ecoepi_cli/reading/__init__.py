"""Turns files and command lines into models, parameter sets and claims. Nothing that is read is ever executed.

Every input file is decoded by `text_files`. YAML becomes the nodes of `yaml_nodes`, which remember their lines, so
that each error can say where the fault is. What is accepted but worth a remark gets an `InputNote`.

**A model.** `registry` finds its entry by name, `python_objects` makes one from Python, and `importers` makes
it from another program's file. `model_reader` builds the checked model from the entry's parts:

- `formula_lines` cuts a block of text into equations, and `equations` parses them;
- `lets` writes out the named formulas, and `name_checks` refuses unknown names;
- `entries` reads the lists of states and parameters, and `model_values` their values and the scenarios.

**Values.** A `request` holds the words of the command line, and `parameter_files` reads the file that it names.
`model_choice` picks the model if none is named. `matching` finds the parameter or state that each name means, and
`initial_order` the state that each item of a script's vector means. `settings` puts all the values together.

**Claims.** `claims` reads a claims file, `claim_entry` one claim in it, and `claim_formulas` that claim's formulas.
"""
