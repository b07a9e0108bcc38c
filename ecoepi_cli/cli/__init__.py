"""The command line: a thin shell of click commands over the questions in `api/questions.py`.

One command passes through these files in turn.

1. `main` imports the command's module from `commands`, and no other, so that the start is quick.
2. `options` turns the shared options into a `Request`, which says what is asked, and an `Output`.
3. `running` makes a job of the question, and `supervisor` runs that in a child process under the time limit.
   Meanwhile `progress_bar` shows how far it has come.
4. `emitting` writes each result in the chosen format, and `figures` saves a figure. Both write through `files`.
5. `main` ends with one of the numbers in `exit_status`.

`latex` and `report` write a whole paper in place of step 4, with `drawing` and `reporting`. `completion` serves the
shell's Tab key.
"""
