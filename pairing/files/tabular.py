"""One way in for every file of rows and columns."""

from pairing._wording import option_name
from pairing.errors import InputError
from pairing.files.formats.foreign import refuse_foreign_text
from pairing.files.formats.xlsx import read_workbook
from pairing.files.options import Options
from pairing.files.source import Source
from pairing.files.text.delimited import read_delimited
from pairing.files.text.sheet import Sheet


def read_sheet(source: Source, options: Options, not_separators: str = "") -> Sheet:
    """The cells of a workbook or of delimited text."""
    if source.is_workbook:
        return read_workbook(source.binary, source.name, options)
    if source.binary:
        raise InputError(f"{source.name} is an npy file, but a CSV or xlsx table is needed here")
    if options.sheet is not None:
        raise InputError(
            f"{option_name('sheet')} applies to xlsx workbooks, and {source.name} is not one"
        )
    refuse_foreign_text(source.text, source.name)
    return read_delimited(source.text, source.name, options.decimal, not_separators)
