"""A list of names: one a line, one row of them, or a column of a table."""

from pairing.files.notes import excerpt, notes
from pairing.files.options import Options
from pairing.files.source import Location, open_source
from pairing.files.tabular import read_sheet
from pairing.files.text.labels import is_label_heading, read_labels
from pairing.files.text.sheet import MOST_TITLE_ROWS, Sheet


def read_names(location: Location, options: Options, heading: str | None = None) -> list[str]:
    """The names, in the order of the file. ``heading`` picks the column of a table."""
    source = open_source(location, options)
    sheet = read_sheet(source, options, not_separators=" ")
    rows = sheet.rows
    if heading is None and len(rows) == 1:
        return read_labels(sheet, [(rows[0], j) for j, cell in enumerate(rows[0].cells) if cell])
    found = _find_heading(sheet, heading)
    is_prose = sheet.separator == "," and source.text.count(",") == source.text.count(", ")
    if is_prose and (found is None or rows[found[0]].extent == 1):
        # The commas are part of the names, as in "Fir, Ada".
        sheet = read_sheet(source, options, not_separators=" ,")
        rows = sheet.rows
    if found is not None:
        start, column = found
        header = rows[start]
        sheet.note_titles(rows[:start])
        notes.info("%s: read the names under %s", sheet.name, excerpt(header.cell(column)))
        for row in rows[start + 1 :]:
            if row.extent > header.width:
                raise sheet.error(row, header.width, "ragged row: it is longer than the header")
        return read_labels(sheet, [(row, column) for row in rows[start + 1 :]])
    column = min(row.margin for row in rows)
    for row in rows:
        if row.extent > column + 1:
            problem = "expected one name a row. Pick a column by its heading with --id-column"
            raise sheet.error(row, column + 1, problem)
    if len(rows) > 2 and rows[1].line - rows[0].line > rows[2].line - rows[1].line:
        notes.warning(
            "%s, %s: read %s as a name. If it is a title, delete it",
            *(sheet.name, sheet.place(rows[0]), excerpt(rows[0].cell(column))),
        )
    return read_labels(sheet, [(row, column) for row in rows])


def _find_heading(sheet: Sheet, wanted: str | None) -> tuple[int, int] | None:
    """The row and column of the heading over the names."""
    plain = ("name", "names") if wanted is None else (wanted.strip().casefold(),)
    for i, row in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        columns = [j for j, cell in enumerate(row.cells) if cell.casefold() in plain]
        # Further down a list, a word like "Student" is more likely a name than a heading.
        if wanted is None and not columns and (i == 0 or row.extent > sheet.rows[0].extent):
            columns = [j for j, cell in enumerate(row.cells) if is_label_heading(cell)]
        if columns:
            return i, columns[0]
    if wanted is not None:
        raise sheet.error(sheet.rows[0], None, f"there is no column {excerpt(wanted)}")
    return None
