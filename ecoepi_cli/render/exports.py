"""Writes results as JSON and CSV."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping

from ecoepi_cli.render.safe_text import spreadsheet_cell


def json_text(data: object, indent: int | None = 2) -> str:
    """Returns valid JSON, in ASCII. JSON has no infinity and no NaN, so these become null.

    >>> json_text({"bounds": [0.5, math.inf]}, indent=None)
    '{"bounds": [0.5, null]}'
    """
    try:
        return json.dumps(data, indent=indent, allow_nan=False)
    except ValueError:
        return json.dumps(_with_nulls(data), indent=indent)


def _with_nulls(data: object) -> object:
    """Returns a copy with None for each float that is not finite."""
    if isinstance(data, dict):
        return {key: _with_nulls(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_with_nulls(value) for value in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None
    return data


def csv_chunks(records: Iterable[Mapping[str, object]]) -> Iterator[str]:
    """Yields the text of a CSV file in parts, so that a long file is never held whole.

    The keys of the first record are the columns.
    """
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    columns = None
    for record in records:
        if columns is None:
            columns = list(record)
            writer.writerow([spreadsheet_cell(column) for column in columns])
        writer.writerow([spreadsheet_cell(record.get(column)) for column in columns])
        if buffer.tell() > io.DEFAULT_BUFFER_SIZE:
            yield buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue()
