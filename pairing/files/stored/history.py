"""Earlier rounds: our own output in any of its formats, or a list of groups kept by hand."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pairing.errors import FileError, InputError
from pairing.files.formats.xlsx import read_every_sheet
from pairing.files.notes import listing, notes
from pairing.files.options import Options
from pairing.files.source import Location, Source, open_source
from pairing.files.stored.history_sheet import Meeting, Mentions, is_our_header, sheet_meetings
from pairing.files.stored.printout import FORMAT_VERSION, HEADINGS, UNPAIRED
from pairing.files.table import read_sheet
from pairing.files.text.delimited import split_lines
from pairing.files.text.labels import Roster
from pairing.files.text.numbers import is_text
from pairing.files.text.sheet import MOST_TITLE_ROWS, Sheet, clean

_TABLE_HEADER = re.compile(r" *(round {2,})?a {2,}b( {2,}c)?( {2,}score)? *")
_SUMMARY = re.compile(r"(M(ax|in)imised|Planned)\b")
_MESSAGE = re.compile(r"(M(ax|in)imised|Planned)\b|note: |# |```|#$")
_CSV_HEADER = re.compile(r"(?im)^[^\w\n]*(round\W+)?a\W+b\W+(c\W+)?score\b")
_JSON_OPENING = re.compile(r'^[ \t]*(\{)\s*"', re.MULTILINE)
_SORTABLE = re.compile(r"\D*(\d{1,9})\D*|(\d{4})-(\d\d)(?:-(\d\d).*)?")

Group = tuple[str, ...]


@dataclass(frozen=True)
class Round:
    """Who met whom, by label as written. Items without labels go by their index as text.

    Attributes
    ----------
    groups : tuple of tuple of str
        Pairs and trios, and a group of one for each who sat out. Nobody is in two.
    when : str
        The round's name or date, if the file gives one.
    """

    groups: tuple[Group, ...]
    when: str = ""


@dataclass(frozen=True)
class History:
    """The rounds of one file: by their numbers or ISO dates if all have them, else as listed."""

    name: str
    rounds: tuple[Round, ...]

    @property
    def groups(self) -> list[Group]:
        return [group for played in self.rounds for group in played.groups]


def read_history(location: Location, roster: Roster, options: Options) -> History:
    """One file, which may hold many rounds, in any mix of formats.

    ``roster`` has today's items. It tells names from remarks; those who have left are kept.
    """
    options, mentions = options.beside(), Mentions(roster)
    source = open_source(location, options)
    if not source.is_workbook:
        return History(source.name, tuple(_rounds(_text_meetings(source, mentions, options))))
    sheets = list(map(mentions.rejoined, read_every_sheet(source.binary, source.name, options)))
    # Beside rounds there may be notes, or the scores.
    results = [sheet for sheet in sheets if _is_ours(sheet) or _has_pairs(sheet, mentions)]
    rounds: list[Round] = []
    for sheet in sheets:
        if results and sheet not in results:
            notes.warning("skipped %s: it has no headings a, b and score, nor a pair", sheet.name)
        else:
            rounds += _rounds(sheet_meetings(sheet, mentions))
    return History(source.name, tuple(rounds))


def _is_ours(sheet: Sheet) -> bool:
    return any(map(is_our_header, sheet.rows[:MOST_TITLE_ROWS]))


def _has_pairs(sheet: Sheet, mentions: Mentions) -> bool:
    """Whether the rows that name anybody mostly name two or three."""
    named = list(map(mentions.in_row, sheet.rows))
    groups = sum(count in (2, 3) for count in named)
    return groups > 0 and 2 * groups >= sum(map(bool, named))


def _rounds(meetings: list[Meeting]) -> Iterator[Round]:
    """Where the file does not mark them, a round ends when somebody comes up again."""
    marked: dict[tuple[int, str], list[Group]] = defaultdict(list)
    for meeting in sorted(meetings, key=lambda meeting: meeting.part):
        marked[meeting.part, meeting.when].append(tuple(dict.fromkeys(meeting.names)))
    order = list(marked)
    found = [match for _, when in order if (match := _SORTABLE.fullmatch(when))]
    numbers = [[int(number) for number in match.groups() if number] for match in found]
    if len(found) == len(order) and len({part for part, _ in order}) == 1:
        order = [key for _, key in sorted(zip(numbers, order, strict=True))]
    for key in order:
        groups: list[Group] = []
        group_of: dict[str, Group] = {}
        for group in marked[key]:
            earlier = group_of.get(group[0], group)
            if earlier != group and set(earlier) == set(group):
                continue  # A row for each person lists a pair twice.
            if not group_of.keys().isdisjoint(group):
                yield Round(tuple(groups), key[1])
                groups, group_of = [], {}
            groups.append(group)
            group_of |= dict.fromkeys(group, group)
        yield Round(tuple(groups), key[1])


def _text_meetings(source: Source, mentions: Mentions, options: Options) -> list[Meeting]:
    meetings: list[Meeting] = []
    lines = split_lines(source.text.replace("\ufeff", ""))
    rest = "\n".join(_take_tables(meetings, lines, source.name))
    rest = _take_json(meetings, rest, source.name)
    if rest == "\n".join(lines) or _CSV_HEADER.search(rest):
        sheet = mentions.rejoined(read_sheet(replace(source, text=rest), options))
        return meetings + sheet_meetings(sheet, mentions)
    # Between results stand their notes, and perhaps rows that were added by hand.
    lines = ["" if _MESSAGE.match(line) else line for line in rest.split("\n")]
    if skipped := [line.strip() for line in lines if line.strip()]:
        sheet = mentions.rejoined(read_sheet(replace(source, text="\n".join(lines)), options))
        if _has_pairs(sheet, mentions):
            return meetings + sheet_meetings(sheet, mentions)
        notes.warning("%s: skipped what is not a result: %s", source.name, listing(skipped, 3))
    return meetings


def _take_json(meetings: list[Meeting], text: str, name: str) -> str:
    """Add the JSON objects, and return the text with empty lines in their place."""
    kept, end, line = [], 0, 1
    while opening := _JSON_OPENING.search(text, end):
        start = opening.start(1)
        kept.append(text[end:start])
        line += kept[-1].count("\n")
        try:
            content, end = json.JSONDecoder().raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name} is not valid JSON: {error}") from None
        for when, played in _object_rounds(content, name):
            meetings += [Meeting(line, when, group) for group in _object_groups(played, name)]
        kept.append("\n" * text.count("\n", start, end))
        line += len(kept[-1])
    return "".join(kept) + text[end:]


def _object_rounds(content: dict[str, Any], name: str) -> list[tuple[str, dict[str, Any]]]:
    if (version := content.get("format_version", 1)) not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{name} has format_version {version!r}, but this release reads only up to "
            f"{FORMAT_VERSION}. Upgrade pairing-solver"
        )
    rounds = [content] if "pairs" in content else content.get("rounds")
    if not isinstance(rounds, list) or not all(
        isinstance(r, dict) and "pairs" in r for r in rounds
    ):
        raise InputError(f'{name} has no key "pairs", so it is not an earlier result')
    return [(clean(str(played.get("round", ""))), played) for played in rounds]


def _object_groups(content: dict[str, Any], name: str) -> list[Group]:
    pairs, unpaired, trio = content["pairs"], content.get("unpaired", []), content.get("trio") or []
    if not _are_items(trio) or len(trio) not in (0, 3):
        raise InputError(f'{name}: "trio" must be three labels')
    if not isinstance(pairs, list) or not _are_items(unpaired):
        raise InputError(f'{name}: "pairs" and "unpaired" must be lists of labels')
    for k, pair in enumerate(pairs):
        if not _are_items(pair) or len(pair) not in (2, 3):
            raise InputError(f"{name}: pairs[{k}] is not two labels, or three")
    groups = [*pairs, *filter(None, [trio]), *([item] for item in unpaired)]
    return [tuple(clean(str(item)) for item in group) for group in groups]


def _are_items(value: object) -> bool:
    return isinstance(value, list) and all(type(item) in (str, int) for item in value)


def _take_tables(meetings: list[Meeting], lines: list[str], name: str) -> Iterator[str]:
    """Add the tables, each from header to summary. Yield the lines, emptied if they were used."""
    top, headings = 0, list(HEADINGS)
    for number, line in enumerate(lines, start=1):
        cells = [clean(cell) for cell in re.split(r" {2,}", line.strip())]
        if _TABLE_HEADER.fullmatch(line) and (
            not top or cells[-1] == "score" or cells[0] == "round"
        ):
            top, headings = number, cells
        elif not top:
            yield line
            continue
        elif len(cells) - (timed := headings[0] == "round") in (2, 3, 4):
            when = cells.pop(0) if timed else ""
            partners = [] if cells[1] in (UNPAIRED, "") else cells[1:2]
            # The cell of a third member is empty in most rows, so a number there may be the score.
            thirds = int("c" in headings and len(cells) > 2 + ("score" in headings))
            others = [*cells[2 : 2 + thirds], *filter(is_text, cells[2 + thirds :])]
            meetings.append(Meeting(top, when, (cells[0], *partners, *others)))
        elif _SUMMARY.match(cells[0]):
            top = 0
        elif any(cells):
            problem = "expected two labels with two or more spaces between them"
            raise FileError(f"{name}, line {number}: {problem}", name, number)
        yield ""
