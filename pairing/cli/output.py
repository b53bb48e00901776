"""Where results and messages go, and which files may be replaced."""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pairing._wording import harmless
from pairing.errors import InputError
from pairing.files.stored.plan import is_plan
from pairing.files.stored.printout import WRITERS, ByItem, Printout, as_workbook
from pairing.files.stored.writing import csv_bytes, spreadsheet_library, write_atomically

_FORMATS = [*WRITERS, "xlsx"]
_BINARY_SUFFIXES = {".xlsx", ".xlsm", ".xls", ".ods", ".npy", ".gz"}


def output_path(argument: str) -> Path | None:
    """None for ``-``, which is standard output."""
    if argument.endswith(("/", os.sep)):  # which `Path` would drop
        raise argparse.ArgumentTypeError(f"needs a file, but {argument!r} names a folder")
    return None if argument == "-" else Path(argument)


class _ImplyingByItem(argparse.Action):
    def __call__(self, _: Any, arguments: argparse.Namespace, value: Any, flag: Any = None) -> None:
        arguments.by_item, arguments.partner_columns = True, value


def add_output(parser: argparse.ArgumentParser, by_item: bool = False) -> "argparse._ArgumentGroup":
    group = parser.add_argument_group("output")
    group.add_argument(
        "--format", choices=_FORMATS, help="default: by the extension of -o, or else table"
    )
    group.add_argument(
        "-o", "--output", type=output_path, metavar="FILE", help="write the result to this file"
    )
    if by_item:
        group.add_argument(
            "--by-item", action="store_true", help="write the input's rows, with pair and partner"
        )
        group.add_argument(
            "--partner-columns",
            metavar="A,B,...",
            help="add these columns of the partner, such as the e-mail; implies --by-item",
            action=_ImplyingByItem,
        )
    return group


def output_format(arguments: argparse.Namespace) -> str:
    suffix = arguments.output.suffix.lower()[1:] if arguments.output else ""
    usual = "csv" if getattr(arguments, "by_item", False) else "table"
    return str(arguments.format or (suffix if suffix in _FORMATS else usual))


def check_outputs(
    outputs: Iterable[Path | None],
    inputs: Iterable[str | None],
    arguments: argparse.Namespace | None = None,
) -> None:
    """Refuse, before any work is done, an output that cannot be written or would destroy data.

    ``arguments`` has the flags of `add_output`, which may ask for a workbook.
    """
    workbook = None
    if arguments is not None and output_format(arguments) == "xlsx":
        if (workbook := arguments.output) is None:
            raise InputError("--format xlsx needs a file: pass -o")
        spreadsheet_library()
    paths, sources = list(filter(None, outputs)), list(filter(None, inputs))
    if sources.count("-") > 1:
        raise InputError("standard input (-) can be read only once")
    for k, path in enumerate(paths):
        try:
            problem = _why_not_writable(path, sources, paths[:k], path is workbook)
        except (OSError, ValueError, RuntimeError) as error:
            problem = str(getattr(error, "strerror", None) or error)
        if problem:
            raise InputError(f"cannot write {path}: {problem}")


def _why_not_writable(
    path: Path, inputs: list[str], other_outputs: list[Path], is_workbook: bool
) -> str | None:
    if path.is_dir():
        return "it is a folder"
    if path.exists() and not path.is_file():
        return None
    if not path.resolve().parent.is_dir():
        return "its folder does not exist"
    if path.suffix.lower() in _BINARY_SUFFIXES - ({".xlsx"} if is_workbook else set()):
        return (
            "a workbook must be named .xlsx"
            if is_workbook
            else "the output is text. Name it .csv, which spreadsheets open"
        )
    if path.resolve() in [other.resolve() for other in other_outputs]:
        return "two outputs have this name"
    with tempfile.TemporaryFile(dir=path.resolve().parent):
        pass  # Only trying shows whether the folder takes a new file.
    if not path.exists():
        return None
    if any(_is_same_file(path, source) for source in inputs):
        return "it is also an input. Choose another name"
    if not os.access(path, os.W_OK):
        return "it is read-only"
    return "it is a plan, and may hold measurements. Choose another name" if is_plan(path) else None


def _is_same_file(path: Path, source: str) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        status = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
        return os.path.samestat(path.stat(), status)
    return False


def emit(printout: Printout | ByItem, arguments: argparse.Namespace) -> None:
    """Write the result as the flags of `add_output` ask. The summary is always seen once."""
    path: Path | None = arguments.output
    form = output_format(arguments)
    if form == "xlsx" and path is not None:
        write_atomically(
            path, printout.workbook() if isinstance(printout, ByItem) else as_workbook(printout)
        )
    else:
        text = printout.text(form) if isinstance(printout, ByItem) else WRITERS[form](printout)
        if path is None:
            show(text)
        else:
            write_atomically(path, csv_bytes(text) if form == "csv" else text.encode())
    if path is not None or form != "table":
        say(printout.summary)


def emit_text(text: str, summary: str, arguments: argparse.Namespace) -> None:
    """As `emit`, for a table that a command has laid out itself, and that ends in the summary."""
    if arguments.output is None:
        show(text)
    else:
        write_atomically(arguments.output, text.encode())
        say(summary)


def show(text: str) -> None:
    """Write to standard output: in UTF-8 unless it is a terminal, so that it reads back intact."""
    stream = sys.stdout
    if stream is None:
        raise InputError("cannot write to standard output: it is closed")
    try:
        if not hasattr(stream, "buffer"):
            stream.write(text)
        elif stream.isatty():
            stream.write(text.encode(stream.encoding, "replace").decode(stream.encoding))
        else:
            stream.flush()
            data = memoryview(text.encode())
            while data:  # An unbuffered stream may take only a part.
                data = data[stream.buffer.write(data) :]
        stream.flush()
    except OSError as error:
        # Python would try again on exit, and print a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def say(message: str) -> None:
    if sys.stderr is not None:
        print(harmless(message), file=sys.stderr)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
