"""The commands. A module is imported only when one of its commands is run, as `cli/main.py` lists them.

A command's docstring is its --help. Most have the same steps: refuse words that make no sense for it, choose a question
from `api/questions.py`, make a job of that, and run it with the view that prints its result. A command that draws
imports Matplotlib only after that.
"""
