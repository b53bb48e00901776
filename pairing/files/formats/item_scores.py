"""One score per item: rows of a label and a number."""

import numpy as np
from numpy.typing import NDArray

from pairing.files.notes import excerpt, listing
from pairing.files.options import Options
from pairing.files.source import Location, open_source
from pairing.files.tabular import read_sheet
from pairing.files.text.headings import is_number_heading, name_columns
from pairing.files.text.labels import Roster, column_labels
from pairing.files.text.number_rows import parse_columns
from pairing.files.text.records import split_records


def read_item_scores(location: Location, roster: Roster, options: Options) -> NDArray[np.float64]:
    """The score of each item of the roster, or NaN if the file gives none."""
    sheet = read_sheet(open_source(location, options), options)
    records = split_records(sheet)
    words = [column for column in records.columns if column not in records.numeric]
    naming = (records.header and name_columns(records.header, words)) or (words or records.columns)[
        :1
    ]
    label_column = naming[0]
    others = [column for column in records.numeric if column not in naming]
    if len(others) > 1:
        others = [column for column in others if not is_number_heading(records.name(column))]
    if len(others) != 1:
        raise sheet.error(records.body[0], None, "expected a label and one score a row")
    score_column = others[0]
    for row in filter(None, [*records.titles, records.header]):
        if row.cell(label_column) in roster.labels and row.cell(score_column):
            raise sheet.error(
                row, score_column, f"{excerpt(row.cell(score_column))} is not a number"
            )
    labels = column_labels(sheet, records.body, naming)
    values = parse_columns(sheet, records.body, [score_column])[:, 0]
    scores = np.full(len(roster.labels), np.nan)
    for row, label, value in zip(records.body, labels, values, strict=True):
        item = roster.find(label)
        if item is None:
            problem = f"{excerpt(label)} is not one of the items {listing(roster.labels)}"
            raise sheet.error(row, label_column, problem)
        if not np.isnan(scores[item]):
            raise sheet.error(row, label_column, f"{excerpt(label)} is listed twice")
        scores[item] = value
    return scores
