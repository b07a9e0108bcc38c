"""Lays documents out as LaTeX that needs only amsmath, amssymb, amsthm and booktabs.

TeX does not break a displayed formula by itself, so we estimate widths and choose the breaks. From small to large:

- `text` escapes users' words, `symbols` chooses the symbol for each name, and `widths` estimates how wide it is.
- `formulas` sets a formula as a list of measured items, which `math_list` defines and breaks into lines.
- `displays` decides which formulas get lines of their own, and `tables` shares a line among columns. Word files and
  notebooks use these too.
- `environments` writes a display, `layout` writes the blocks of a document, and `page` adds the preamble and the
  references of `bibliography`.
"""
