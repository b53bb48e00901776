"""The flags and kinds of value that several commands share."""

import argparse
import math
import re
import sys
from collections.abc import Callable

from pairing.errors import InputError
from pairing.files.options import CHOICES, Options
from pairing.files.source import Location
from pairing.files.text.numbers import parse_number, possible_marks


def whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and len(text) < 40 and int(text) >= least):
            raise argparse.ArgumentTypeError(f"needs a whole number from {least}, not {text!r}")
        return int(text)

    return parse


def byte_count(text: str) -> int:
    found = re.fullmatch(r"([1-9]\d{0,18}) ?([KMGT]?)B?", text.upper(), re.ASCII)
    if found is None:
        raise argparse.ArgumentTypeError(f"needs a size such as 5GB or 500MB, not {text!r}")
    return int(found[1]) * int(1000 ** " KMGT".index(found[2] or " "))


def line_range(text: str) -> tuple[int, int | None]:
    found = re.fullmatch(r"([1-9]\d{0,17})-([1-9]\d{0,17})?", text, re.ASCII)
    if found is None or int(found[2] or found[1]) < int(found[1]):
        raise argparse.ArgumentTypeError(f"needs a range such as 3-40 or 3-, not {text!r}")
    return int(found[1]), int(found[2]) if found[2] else None


def score(text: str) -> float:
    """A number as files may spell it. The `ValueError` says what is wrong."""
    marks = possible_marks(text)
    if not marks:
        raise ValueError(f"{text!r} is not a number")
    if len(marks) > 1 and "," in text:
        raise ValueError(f"write {text!r} without a comma")
    return parse_number(text, marks[0])


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise argparse.ArgumentTypeError(f"needs a number of seconds, not {text!r}")
    return value


def add_direction(parser: argparse.ArgumentParser, default: str) -> None:
    """Sets ``maximize`` to True, False or None."""
    group = parser.add_mutually_exclusive_group()
    for flag, goal in [("--maximize", "largest"), ("--minimize", f"smallest (default: {default})")]:
        group.add_argument(
            flag,
            flag.replace("ize", "ise"),
            dest="maximize",
            action="store_const",
            const=flag == "--maximize",
            help=f"make the total the {goal}",
        )


def add_reading(
    parser: argparse.ArgumentParser, *, numbers: bool = True
) -> "argparse._ArgumentGroup":
    group = parser.add_argument_group("reading the file (found from its content unless given)")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of an xlsx workbook")
    group.add_argument(
        "--lines",
        type=line_range,
        metavar="FIRST-LAST",
        help="read just these rows, even if they are hidden or look like totals or footnotes",
    )
    group.add_argument("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    if numbers:
        group.add_argument(
            "--decimal", choices=CHOICES["decimal"], metavar="MARK", help="the decimal mark: . or ,"
        )
    group.add_argument(
        "--max-items",
        type=whole_number(1),
        metavar="N",
        help="refuse more items than this (default: PAIRING_MAX_ITEMS, or 20000 for a matrix)",
    )
    group.add_argument(
        "--max-bytes",
        type=byte_count,
        metavar="SIZE",
        help="the most that gzip, xlsx or a pipe may hold (default: PAIRING_MAX_BYTES, or 1GB)",
    )
    return group


def reading_options(arguments: argparse.Namespace) -> Options:
    """The options of `add_reading`."""
    return Options(
        sheet=arguments.sheet,
        lines=arguments.lines,
        encoding=arguments.encoding,
        decimal=getattr(arguments, "decimal", None),
        max_items=arguments.max_items,
        max_bytes=arguments.max_bytes,
    )


def location(argument: str) -> Location:
    """A path, or standard input for ``-``."""
    if argument != "-":
        return argument
    if sys.stdin is None:
        raise InputError("cannot read standard input: it is closed")
    return getattr(sys.stdin, "buffer", sys.stdin)
