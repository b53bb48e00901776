"""Formats that are not read, recognised so that the refusal can name them."""

import re
import zipfile

from pairing.errors import InputError

_SAVE = "Save the table as CSV or xlsx"
_UNPACK = "Unpack it first, or compress it with gzip"

# What the file starts with, what it is, and what to do.
_BINARY = [
    (rb"\xd0\xcf\x11\xe0", "an old (.xls) or password-protected Office file", _SAVE),
    (rb"%PDF-", "a PDF document", _SAVE),
    (rb"\x80[\x04\x05]\x95|\x80[\x02\x03][c\]}(]", "a pickle, which could run code", _SAVE),
    (rb"PAR1[\x00-\x08\x15]", "a Parquet file", _SAVE),
    (rb"(?:ARROW1|FEA1)\x00", "an Arrow (Feather) file", _SAVE),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB (.mat) file", _SAVE),
    (rb"\x89HDF", "an HDF5 file", _SAVE),
    (rb"SQLite format 3\x00", "an SQLite database", _SAVE),
    (rb"(?:RDX\d\n)?X\n\x00\x00", "an R data file (.rds or .RData)", _SAVE),
    (rb"\$FL[23]@", "an SPSS file", _SAVE),
    (rb"<stata_dta>", "a Stata file", _SAVE),
    (rb"\x89PNG|\xff\xd8\xff", "an image", _SAVE),
    (rb"BZh\d1AY&SY", "compressed with bzip2", _UNPACK),
    (rb"\xfd7zXZ", "compressed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7z or rar archive", _UNPACK),
    (rb"(?s).{257}ustar(?:\x00|  \x00)", "a tar archive", _UNPACK),
]
_TEXT = [
    (r'\{\s*["}]|\[\s*(?:[\[{"]|-?[\d.]+\s*,)', "JSON, or a list in brackets"),
    (r"(?s)(?=<).{0,500}<graphml", "GraphML"),
    (r"(?s)(?=<).{0,500}<gexf", "GEXF"),
    (r"(?i)<(?:!doctype html|html|table)\b", "an HTML page"),
    (r"<\?xml", "XML"),
    (r"\{\\rtf", "rich text (RTF)"),
    (r"(?:Creator .*\s+)?graph\s+\[", "a GML graph"),
    (r"(?:strict )?(?:di)?graph\b[^\n{]{0,80}\{", "a Graphviz (DOT) graph"),
    (r"(?i)\*(?:vertices \d|network )", "a Pajek network"),
    (r"#NEXUS", "a NEXUS file"),
]
_MEMBERS = {
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "Index/Document.iwa": "an Apple Numbers document",
    "content.xml": "an OpenDocument file (.ods)",
}


def refuse_foreign_bytes(start: bytes, name: str) -> None:
    for pattern, what, advice in _BINARY:
        if re.match(pattern, start):
            raise InputError(f"{name} is {what}. That format is not read. {advice}")


def refuse_foreign_text(text: str, name: str) -> None:
    start = text[:4096].lstrip()
    for pattern, what in _TEXT:
        if re.match(pattern, start):
            raise InputError(f"{name} is {what}. That format is not read. {_SAVE}")


def workbook_part(archive: zipfile.ZipFile, name: str) -> bytes:
    """The start of workbook.xml. Any other kind of zip file is refused."""
    members = archive.namelist()
    what = next((what for member, what in _MEMBERS.items() if member in members), None)
    advice = _SAVE
    if what is None and "[Content_Types].xml" not in members:
        what, advice = "a zip archive", _UNPACK
        if members and all(member.endswith(".npy") for member in members):
            what, advice = "an npz archive", "Save the one array with numpy.save"
    part = b""
    for member in members:
        if re.fullmatch(r"(?i)[^/]*/workbook\d*\.xml", member):
            with archive.open(member) as stream:
                part = stream.read(1 << 24)
            break
    if b"purl.oclc.org/ooxml/spreadsheetml" in part:
        what, advice = "a Strict OOXML workbook", "Save it as an ordinary Excel workbook, or as CSV"
    if what is not None:
        raise InputError(f"{name} is {what}. That format is not read. {advice}")
    return part
