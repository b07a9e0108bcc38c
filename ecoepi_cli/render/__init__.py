"""Turns results into terminal text, JSON, CSV, LaTeX, Word files and figures. It knows nothing of how they were found.

A view (`views/`) describes a result as a document: a list of the paragraphs, formulas and tables of `document`. The
document says nothing of lines or fonts. It is laid out by one of `terminal`, `notebook`, `latex/` and `word/`.

`manuscript` makes the analysis section of a paper. There `vocabulary`, with the help of `renaming`, gives each name one
meaning, and `sources` holds the works that are cited. `exports` writes JSON and CSV, and `plots/` draws the figures.
The layouts share `plain` (text on one line), `matrix_fitting` (matrices that are too wide) and `safe_text`.
"""
