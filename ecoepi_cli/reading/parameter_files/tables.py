"""Finds the parameter sets in a table, which may run either way.

    By parameter:   name   value        By set:   case   beta   K
                    beta   0.3                    low    0.3    20
                    K      20                     high   0.9    20

The model's names show which layout a table has. Titles, units, remarks and totals round the values are passed over.
"""

import re
from collections.abc import Collection, Sequence

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.model.notes import InputNote, NoteKind
from ecoepi_cli.reading.notes import notes_on_mixed_units
from ecoepi_cli.reading.parameter_files.contents import Mention, ParameterFile, ValueSet
from ecoepi_cli.reading.parameter_files.table_cells import CellReader
from ecoepi_cli.reading.parameter_files.table_rows import TableRow, is_numeric, split_into_rows

_VALUE_HEADINGS = (
    "value",
    "values",
    "nilai",
    "baseline",
    "default",
    "mean",
    "estimate",
    "best fit",
    "wert",
    "valeur",
    "valor",
)
_LABEL_HEADINGS = ("", "label", "name", "set", "case", "scenario", "id", "run", "no", "no.", "#")
_REMARK_HEADINGS = (
    "note",
    "notes",
    "comment",
    "description",
    "meaning",
    "keterangan",
    "source",
    "reference",
    "remark",
    "unit",
    "units",
)
_UNIT_HEADINGS = ("unit", "units", "satuan")
_TOTAL_LABELS = ("total", "sum")
_SHORT_WORD = r"\w{1,8}"  # alone in a row, this is more likely a name that lacks its value than a subheading
_ROWS_BELOW_HEADER = 2  # the first numbers stand within these, since a row of units may come between
_LAYOUT_HINT = "Give a column of names and a column of values, or a row of names and then a row for each set."


def read_table(text: str, source: str, model_names: Collection[str]) -> ParameterFile:
    r"""Read CSV, TSV or a LaTeX table.

    Args:
        text: The table.
        source: The name of its file, for messages.
        model_names: The model's names, which tell the names in the table from its other words.

    >>> file = read_table("case;beta;K\nlow;0,3;20\nhigh;0,9;20", "values.csv", ["beta", "K"])
    >>> [(value_set.label, value_set.values_of("beta")) for value_set in file.sets]
    [('low', (Fraction(3, 10),)), ('high', (Fraction(9, 10),))]
    """
    rows, delimiter = split_into_rows(text, source)
    return read_rows(rows, delimiter, source, model_names)


def read_rows(all_rows: Sequence[TableRow], delimiter: str, source: str, model_names: Collection[str]) -> ParameterFile:
    """Read a table that has been cut into rows. `delimiter` is what stood between the cells."""
    file = ParameterFile()
    rows = []
    for row in all_rows:
        filled = row.filled_cells
        if len(filled) == 2 and filled[0] == "model" and filled[1] not in model_names:
            file.model = Mention(filled[1], row.place)
        else:
            rows.append(row)
    if not any(_may_hold_value(row, model_names) for row in rows):
        place = rows[-1].place if rows else Place(source)
        raise InputError("found no number", place, _LAYOUT_HINT)

    cells = CellReader(rows, delimiter, model_names, file.notes)
    header_index = _find_row_of_names(rows, cells)
    if header_index is None:
        file.sets = _TableByParameter(rows, cells, delimiter, file.notes).read_sets()
    else:
        file.sets = _TableBySet(rows[header_index:], cells, delimiter, file.notes).read_sets()
    return file


def _may_hold_value(row: TableRow, model_names: Collection[str]) -> bool:
    """A faulty number beside a name counts too, since reading it gives the more helpful error."""
    if row.has_number:
        return True
    return row.has_several_cells and row.cell(0) in model_names and bool(re.match(r"\d", row.cell(1)))


def _find_row_of_names(rows: Sequence[TableRow], cells: CellReader) -> int | None:
    """The index of the header of a table by set, or None if the names run down a column."""
    for index, row in enumerate(rows):
        rows_below = rows[index + 1 : index + 1 + _ROWS_BELOW_HEADER]
        if not row.has_number and _has_name_above_number(row, rows_below, cells):
            return index
    for row in rows:
        if any(cells.is_name(cell) for cell in row.cells):
            return None

    # No name is the model's, so only the shape is left: a header stands above a row of nothing but numbers.
    first_numbers = next(index for index, row in enumerate(rows) if row.has_number)
    if first_numbers > 0 and all(is_numeric(cell) for cell in rows[first_numbers].filled_cells):
        return first_numbers - 1
    return None


def _has_name_above_number(row: TableRow, rows_below: Sequence[TableRow], cells: CellReader) -> bool:
    for column, cell in enumerate(row.cells):
        # A name in the wrong case counts, so that it is later refused as such.
        if cells.is_name_in_any_case(cell) and any(is_numeric(below.cell(column)) for below in rows_below):
            return True
    return False


def _too_many_numbers_error(row: TableRow, delimiter: str) -> InputError:
    if delimiter != ",":
        return InputError("the row has more numbers than the header has columns", row.place, _LAYOUT_HINT)
    message = "the row has too many numbers: a decimal comma, as in 0,3, reads as two cells here"
    return InputError(message, row.place, "Write 0.3, or save the file with semicolons between the cells.")


class _TableBySet:
    """A row of names, and below it a row for each parameter set."""

    def __init__(self, rows: Sequence[TableRow], cells: CellReader, delimiter: str, notes: list[InputNote]) -> None:
        self._cells = cells
        self._delimiter = delimiter
        self._notes = notes
        self._headings = rows[0].cells
        self._body = rows[1:]

        first_row = self._body[0]
        # A row with a cell such as #DIV/0! was meant to hold values, and must not pass for a row of units.
        has_spreadsheet_error = any(cell.startswith("#") for cell in first_row.cells)
        if not first_row.has_number and not has_spreadsheet_error:
            notes.append(InputNote(NoteKind.ROW_OF_UNITS, first_row.place))
            self._body = self._body[1:]

    def read_sets(self) -> list[ValueSet]:
        label_columns, value_columns = self._label_and_value_columns()
        sets = []
        for row in self._body:
            if len(row.cells) > len(self._headings):
                raise _too_many_numbers_error(row, self._delimiter)
            labels = [row.cell(column) for column in label_columns if row.cell(column)]
            label = labels[0] if labels else ""
            if label.lower() in _TOTAL_LABELS:
                self._notes.append(InputNote(NoteKind.ROW_OF_TOTALS, row.place))
            else:
                sets.append(self._read_set(row, label, value_columns))
        return sets

    def _read_set(self, row: TableRow, label: str, value_columns: Sequence[int]) -> ValueSet:
        value_set = ValueSet(label)
        for column in value_columns:
            name = self._headings[column]
            value_set.add(name, self._cells.read_value(row, column, name))
        return value_set

    def _label_and_value_columns(self) -> tuple[list[int], list[int]]:
        """The columns that may label a set, the best first, and those that hold values. Remarks are in neither."""
        headed_as_labels = []
        columns_of_words = []
        value_columns = []
        for column, heading in enumerate(self._headings):
            if self._cells.is_name(heading):
                value_columns.append(column)
            elif heading.lower() in _LABEL_HEADINGS:
                headed_as_labels.append(column)
            elif heading.lower() in _REMARK_HEADINGS:
                continue
            elif any(is_numeric(row.cell(column)) for row in self._body):
                value_columns.append(column)
            else:
                columns_of_words.append(column)
        return headed_as_labels + columns_of_words, value_columns


class _TableByParameter:
    """A column of names, and beside it a column for each parameter set. There need be no header."""

    def __init__(self, rows: Sequence[TableRow], cells: CellReader, delimiter: str, notes: list[InputNote]) -> None:
        self._cells = cells
        self._delimiter = delimiter
        self._notes = notes
        width = max(len(row.cells) for row in rows)
        self._name_column = max(range(width), key=lambda column: self._count_names(rows, column))
        self._headings, self._body = self._split_off_header(rows)

    def read_sets(self) -> list[ValueSet]:
        value_columns = self._find_value_columns()
        if len(value_columns) > 1:
            labels = [self._headings[column] for column in value_columns]
            self._notes.append(InputNote(NoteKind.SEVERAL_VALUE_COLUMNS, listed=tuple(labels)))
        else:
            labels = [""]
        self._warn_of_mixed_units()

        sets = [ValueSet(label) for label in labels]
        for row in self._body:
            name = row.cell(self._name_column)
            if name.lower() in _TOTAL_LABELS and not self._cells.is_name(name):
                self._notes.append(InputNote(NoteKind.ROW_OF_TOTALS, row.place))
            elif self._continues_header(row):
                self._notes.append(InputNote(NoteKind.SECOND_HEADER_ROW, row.place))
            elif not self._is_heading(row):
                for value_set, column in zip(sets, value_columns):
                    value_set.add(name, self._cells.read_value(row, column, name))
        return sets

    def _count_names(self, rows: Sequence[TableRow], column: int) -> tuple[int, int]:
        """How many of the model's names a column holds and, to break a tie, how many single words beside a number."""
        model_names = [row for row in rows if self._cells.is_name(row.cell(column))]
        words = [row for row in rows if row.cell(column).isidentifier() and row.has_number]
        return len(model_names), len(words)

    def _split_off_header(self, rows: Sequence[TableRow]) -> tuple[list[str], Sequence[TableRow]]:
        """The headings, if there are any, and the rows of the body. The titles above them are dropped."""
        first_name = self._index_of_first_name(rows)
        header = _find_header(rows[:first_name])
        if header is not None:
            return rows[header].cells, rows[header + 1 :]
        for index, row in enumerate(rows):
            if row.has_several_cells or index == first_name:
                return [], rows[index:]
        return [], rows

    def _index_of_first_name(self, rows: Sequence[TableRow]) -> int:
        for index, row in enumerate(rows):
            if self._cells.is_name(row.cell(self._name_column)):
                return index
        return len(rows)

    def _columns_headed(self, headings: Collection[str]) -> list[int]:
        return [column for column, cell in enumerate(self._headings) if _plain_heading(cell) in headings]

    def _find_value_columns(self) -> list[int]:
        """The first column with a heading such as `value`, or else every column of numbers."""
        headed_as_values = self._columns_headed(_VALUE_HEADINGS)
        distinct_headings = {_plain_heading(self._headings[column]) for column in headed_as_values}
        if self._body and len(distinct_headings) < len(headed_as_values):
            raise InputError("the table has two columns of values", self._body[0].place, "Put all the rows under one.")

        numeric = self._numeric_columns()
        remarks = self._columns_headed(_REMARK_HEADINGS)
        right_of_names = [column for column in numeric if column > self._name_column and column not in remarks]
        if headed_as_values:
            value_columns = headed_as_values[:1]
        elif right_of_names:
            value_columns = right_of_names
        elif numeric:
            value_columns = numeric
        else:
            value_columns = [self._name_column + 1]
        self._refuse_stray_numbers(value_columns, numeric)
        return value_columns

    def _numeric_columns(self) -> list[int]:
        columns: set[int] = set()
        for row in self._body:
            columns.update(column for column, cell in enumerate(row.cells) if is_numeric(cell))
        return sorted(columns - {self._name_column})

    def _refuse_stray_numbers(self, value_columns: Sequence[int], numeric_columns: Sequence[int]) -> None:
        """Raise InputError for a number under no heading, or for 0,3 cut into two cells."""
        first_unheaded = max(len(self._headings), value_columns[0] + 1)
        unheaded = [column for column in numeric_columns if column >= first_unheaded]
        last = value_columns[-1]
        next_column_is_text = self._is_text_column(last + 1)
        for row in self._body:
            has_unheaded_number = any(is_numeric(row.cell(column)) for column in unheaded)
            is_next_cell_out_of_place = next_column_is_text or len(row.cells) > len(self._headings)
            if has_unheaded_number or (is_next_cell_out_of_place and self._may_be_cut_at_comma(row, last)):
                raise _too_many_numbers_error(row, self._delimiter)

    def _is_text_column(self, column: int) -> bool:
        if column in self._columns_headed(_REMARK_HEADINGS):
            return True
        cells = [row.cell(column) for row in self._body]
        return any(cell and not is_numeric(cell) for cell in cells)

    def _may_be_cut_at_comma(self, row: TableRow, column: int) -> bool:
        """Whether this cell and the next could be the two halves of a number with a decimal comma."""
        return self._delimiter == "," and row.cell(column).lstrip("-").isdigit() and row.cell(column + 1).isdigit()

    def _warn_of_mixed_units(self) -> None:
        unit_columns = self._columns_headed(_UNIT_HEADINGS)
        units = []
        for row in self._body:
            units += [row.cell(column) for column in unit_columns]
        self._notes.extend(notes_on_mixed_units(units))

    def _continues_header(self, row: TableRow) -> bool:
        """Whether this is a row of words, such as `(symbol), (per day)`, right below the header."""
        if not self._headings or row is not self._body[0] or not row.has_several_cells:
            return False
        right_of_name = "".join(row.cells[self._name_column + 1 :])
        return not self._cells.is_name(row.cell(self._name_column)) and not re.search(r"\d", right_of_name)

    def _is_heading(self, row: TableRow) -> bool:
        """Whether this is the header once more, or a subheading such as `Initial values`."""
        if row.cells == self._headings:
            return True
        name = row.cell(self._name_column)
        may_be_name = re.fullmatch(_SHORT_WORD, name) or self._cells.is_name(name)
        return len(row.filled_cells) == 1 and not may_be_name


def _find_header(rows: Sequence[TableRow]) -> int | None:
    """The index of the first row of words that has a heading such as `value`, or else of the first row of words."""
    rows_of_words = [index for index, row in enumerate(rows) if row.has_several_cells and not row.has_number]
    for index in rows_of_words:
        if any(_plain_heading(cell) in _VALUE_HEADINGS for cell in rows[index].cells):
            return index
    return rows_of_words[0] if rows_of_words else None


def _plain_heading(cell: str) -> str:
    """`Value (per day)` becomes `value`."""
    return cell.lower().split(" (")[0]
