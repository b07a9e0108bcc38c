"""Writes documents as Word files, with equations that Word can edit.

`layout` turns the blocks into pandoc's document tree, which is built of `nodes`. `formulas` respells our LaTeX for that
tree. `pandoc` has the tree converted, and gives the result the styles of `styles.xml`. Only formulas go as TeX, so
users' words cannot become markup.
"""

from ecoepi_cli.reading.pandoc import find_pandoc
from ecoepi_cli.render.word.layout import word_document
