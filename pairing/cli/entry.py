"""Choosing the command, and turning what goes wrong into a message and an exit code."""

import argparse
import logging
import re
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pairing._native.call import version
from pairing._wording import naming_flags
from pairing.cli import assign, demo, fit, plan, rounds, solve
from pairing.cli.output import say
from pairing.errors import InfeasibleError, InputError
from pairing.files.notes import notes

_FAULT, _BAD_INPUT, _INFEASIBLE, _INTERRUPTED, _CLOSED_PIPE = 1, 2, 3, 130, 141

# What ends each command's help, and under "" the program's.
EXAMPLES = {
    "": """\
  # The best pairs from a table of scores
  pairing solve roster.csv
  # Five rounds from a list of names, in which nobody meets twice
  pairing rounds names.txt --rounds 5""",
    "solve": """\
  # The best pairs from a table of scores, saved for a spreadsheet
  pairing solve roster.csv -o pairs.csv
  # Pair the subjects who are most alike in age and weight
  pairing solve subjects.csv --features --columns age,weight --standardize""",
    "assign": """\
  # Two readers for each paper, and at most two papers for each reader
  pairing assign reviews.csv --capacity 2
  # Two controls for each case, with the balance of their features
  pairing assign study.csv --features --sides group --capacity case=2""",
    "rounds": """\
  # Eight weeks for a class, with a trio if the number is odd
  pairing rounds class.txt --rounds 8 --trio -o term.csv
  # One more week, with partners who have not met
  pairing rounds class.txt --trio --history term.csv""",
    "plan": """\
  # List 20 pairings to try; type in their totals, then run `pairing fit`
  pairing plan names.txt --budget 20 -o plan.csv
  # Three more, chosen by the totals so far, on a day when Elm is away
  pairing plan --from measured.csv --budget 3 --absent Elm""",
    "fit": """\
  # The best pairs, from a plan whose totals are filled in
  pairing fit measured.csv""",
    "demo": """\
  # Another hidden problem, of 50 items
  pairing demo --items 50 --seed 1""",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    try:
        arguments = build_parser().parse_args(
            _join_negatives(sys.argv[1:] if argv is None else argv)
        )
        with naming_flags(), _notes_on_stderr():
            arguments.run(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    except InputError as error:
        return _fail(f"error: {_with_notes(error)}", _BAD_INPUT)
    except InfeasibleError as error:
        return _fail(f"infeasible: {_with_notes(error)}", _INFEASIBLE)
    except MemoryError:
        return _fail("error: this input needs more memory than there is", _BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)
    except BrokenPipeError:
        return _CLOSED_PIPE
    except OSError as error:
        return _fail(f"error: {error}", _BAD_INPUT)
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        advice = "Please report it; `python -X dev -m pairing` shows where it happened"
        return _fail(f"internal error: {type(error).__name__}: {error}. {advice}", _FAULT)
    return 0


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pairing",
        description="Split items into pairs with the best total score.",
        epilog="Exit codes: 0 done, 2 bad input, 3 no pairing exists.\n\n"
        f"examples:\n{EXAMPLES['']}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # An abbreviation would stop working when a flag is added.
    )
    parser.add_argument("--version", action="version", version=f"pairing {version()}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    modules = {
        "solve": solve,
        "assign": assign,
        "rounds": rounds,
        "plan": plan,
        "fit": fit,
        "demo": demo,
    }
    for name, module in modules.items():
        command = commands.add_parser(
            name,
            help=module.SUMMARY,
            description=textwrap.fill(module.SUMMARY, 78),
            epilog=f"examples:\n{EXAMPLES[name]}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _join_negatives(argv: Sequence[str]) -> list[str]:
    """argparse would take the value in ``--solo -inf`` or ``--bye -1e3`` for a flag."""
    joined: list[str] = []
    for word in argv:
        if joined[-1:] in (["--solo"], ["--bye"], ["--unrated"], ["--cutoff"]) and re.match(
            r"-([\d.]|inf)", word.lower()
        ):
            joined[-1] += "=" + word
        else:
            joined.append(word)
    return joined


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"note: {record.getMessage()}")


@contextmanager
def _notes_on_stderr() -> Iterator[None]:
    handler = _NoteHandler()
    level = notes.level
    notes.addHandler(handler)
    # Scripts hear nothing about a file that left nothing to choose.
    notes.setLevel(logging.DEBUG if getattr(sys.stderr, "isatty", bool)() else logging.INFO)
    try:
        yield
    finally:
        notes.setLevel(level)
        notes.removeHandler(handler)


def _with_notes(error: Exception) -> str:
    return ". ".join([str(error), *getattr(error, "__notes__", [])])


def _fail(message: str, code: int) -> int:
    say(f"pairing: {message}")
    return code
