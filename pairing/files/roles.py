"""What a column is for: by its content first, and by its heading second."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from enum import StrEnum
from itertools import filterfalse, islice

from pairing.files.text.numbers import is_missing, is_number, is_text
from pairing.files.text.sheet import Row

_EMAIL = re.compile(r"[^@\s]+@[^@\s.]+\.[^@\s]+")
TICKS = {"x", "y", "yes", "\u2713", "\u2714", "\u2714\ufe0f", "\u2705", "\u2611", "×"}
_SAMPLE = 200
_MOST_WORDS = 5  # of a usual name or category
_MONTH = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?|(mon|tues|wednes|thurs|fri|satur|sun)day)"
)
_DATE = re.compile(
    r"(?i)\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T][\d:.+z-]+( ?[ap]m)?)?|\d{4}-w?\d\d|\d\d?:\d\d"
    rf"|(\d\d?(st|nd|rd|th)?[ .-]+)?{_MONTH}([ .,-]+(\d{{1,4}}(st|nd|rd|th)?|{_MONTH})){{0,3}}"
)
_PEOPLE = (
    "item|subject|participant|patient|player|student|person|member|user|pupil|learner|attendee"
    "|employee|colleague|candidate|volunteer|guest|child|kid|competitor|entrant|delegate|mentor"
    "|mentee|partner|buddy|opponent|name"
)
_LABEL = re.compile(
    r"(?i:#|n[or]\.?|index|people|unnamed: 0|(.*[ _.-])?(id|name|label)s?"
    r"|(item|subject|participant|patient|player|student|person|member|user)s?)|.*[a-z]I[Dd]"
)
_COMMENT = r"(any |other |further )*(note|comment|remark|description|bemerkung|anmerkung)(s|en)?\??"
_TOTAL = (
    r"(grand |sub ?|row |column )?totals?|sum|summe|gesamt|totaal|totale|mean|average|avg|median"
)


class Role(StrEnum):
    NAME = "name"
    NUMBER = "number"
    CATEGORY = "category"
    TICK = "tick"
    DATE = "date"
    EMAIL = "e-mail"
    REMARK = "remark"


def role_of_words(heading: str, cells: Sequence[str]) -> Role:
    """The role of a column that is not mostly numbers."""
    filled = list(islice(filterfalse(is_missing, cells), _SAMPLE))
    spellings = {cell.casefold() for cell in filled}

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in filled) > len(filled)

    if not filled:
        return Role.REMARK
    if spellings <= TICKS and not {"x", "y"} <= spellings:
        return Role.TICK
    if mostly(_EMAIL.fullmatch):
        return Role.EMAIL
    if mostly(lambda cell: is_date(cell) and not cell.isalpha()):  # May and June are also names.
        return Role.DATE
    if is_comment_heading(heading) or mostly(lambda cell: cell.count(" ") >= _MOST_WORDS):
        return Role.REMARK
    if 3 * len(spellings) <= 2 * len(filled):
        return Role.CATEGORY
    return Role.NAME if 2 * len(filled) > min(len(cells), _SAMPLE) else Role.REMARK


def is_beside_scores(heading: str, cells: Sequence[str]) -> bool:
    """Whether a column in a grid of scores is about its rows, and not an item."""
    if is_remark_heading(heading) or is_total_heading(heading) or is_number_heading(heading):
        return True
    words = [cell for cell in cells if is_text(cell) and not cell.startswith(("=", "#"))]
    is_tick = role_of_words(heading, cells) is Role.TICK
    return 2 * len(words) > len(cells) and not is_tick and not any(map(is_number, cells))


def statistics_among(headings: Sequence[str]) -> list[int]:
    """The places of totals, and of the further statistics that follow one of them at the end."""
    found = [j for j, heading in enumerate(headings) if is_total_heading(heading)]
    for j in found:
        if all(map(is_statistic_heading, headings[j:])):
            return sorted({*found, *range(j, len(headings))})
    return found


def is_date(text: str) -> bool:
    return len(text) < 60 and _DATE.fullmatch(text) is not None


def _matcher(pattern: str) -> Callable[[str], bool]:
    """A test that ignores case, accents, and how the words of a heading are set apart."""
    whole = re.compile(pattern).fullmatch

    def matches(heading: str) -> bool:
        plain = unicodedata.normalize("NFD", heading[:80].casefold())
        plain = "".join(c for c in plain if not unicodedata.combining(c))
        return whole(re.sub(r"[\s_.:-]+", " ", plain).strip()) is not None

    return matches


def is_label_heading(heading: str) -> bool:
    """Whether a column with this heading names the items, even if it holds numbers."""
    return _LABEL.fullmatch(heading) is not None


is_row_name_heading = _matcher(r"row ?(names?|labels?|id)|unnamed 0")

is_names_heading = _matcher(
    rf"({_PEOPLE}|team|class|roster|people|children|staff|who|nom|nombre|naam|namn"
    r"|nome|teilnehmer|schuler|eleve|alumno)s?( names?)?|full ?name|nickname|username"
)
"""Over words, these head a list of names. Over numbers they may be counts."""

is_number_heading = _matcher(
    rf"((row|roll|serial|s|sl|sr|case|record|entry|line|bib|reg|{_PEOPLE}) ?)?"
    r"(no|nr|num|number|nummer|numero|id|#|n°|nº)|row|roll|serial|s/n|sn|obs|case|idx|seq|№"
)
"""Over distinct whole numbers, these only number the rows."""

is_measure_heading = _matcher(
    r"[xyzt]\d?|(.* )?(age|year|rank|ranking|seed|level|grade|score|rating|position|time|day|week"
    r"|month|dose|size|height|weight|skill|value|lat|latitude|lon|longitude)( .*)?"
)

is_score_heading = _matcher(
    r"(score|weight|cost|distance|dist|rating|value|similarity|affinity|w)s?|edge weight"
)
is_allowance_heading = _matcher(r"(.* )?(places?|capacity|slots?|seats?|quota|bye|solo)( .*)?")
is_comment_heading = _matcher(_COMMENT)
is_remark_heading = _matcher(rf"(type|kind|key|interaction|relation)s?|{_COMMENT}")
is_total_heading = _matcher(_TOTAL)

is_statistic_heading = _matcher(
    rf"{_TOTAL}|s ?d|std( ?dev)?|stdev|standard (deviation|error)|se|var(iance)?|min(imum)?"
    r"|max(imum)?|range|mode|count|n"
)
"""Beside totals these are more of them. By themselves, Max and Min are people."""

is_count_heading = _matcher(rf"({_PEOPLE})(?<!name)s|people")
"""Over numbers, these count people rather than name them."""

is_end_heading = _matcher(
    rf"source|target|from|to|src|dst|dest|destination|origin|head|tail|left|right|first|second"
    rf"|third|white|black|home|away|rater|rated|giver|receiver|ego|alter|[abcuvij]"
    rf"|((first|second|third|source|target|from|to) ?)?({_PEOPLE}|node|vertex|team)( ?id)?"
    r"( ?([1-4abcd]|one|two|three))?|(source|target|from|to) ?id|id ?[12ab]"
)
"""One of the two or three who make a pair or a trio."""

is_round_heading = _matcher(r"(round|week|session|month|term|cycle|rotation)( ?(no|number|#))?")

is_rest_heading = _matcher(r"byes?|unpaired|alone|rest(ing|ed)?|(sits?|sat|sitting|left) out")

is_date_heading = _matcher(r"(.* )?(date|day|when|timestamp|timeset|year)( .*)?")

is_latitude = _matcher(r"(.* |decimal)?(lat|latitude)( .*)?")
is_longitude = _matcher(r"(.* |decimal)?(lon|lng|long|longitude)( .*)?")

_is_given_name = _matcher(r"(.* )?(first|given|fore|f) ?names?|first|vorname|prenom|voornaam")
_is_family_name = _matcher(
    r"(.* )?(last|family|sur|l) ?names?|last|nachname|familienname|apellidos?|cognome|achternaam"
)
_is_plain_name = _matcher(r"name|nom|nombre|nome")
is_own_name_heading = _matcher(r"((what is |what.s )?your )?(full ?)?names?\??")
_is_full_name = _matcher(r"full ?name")


def given_and_family(header: Row, columns: Sequence[int]) -> list[int] | None:
    """The given and the family name, if two of the columns are headed so and none has both."""
    given, family, plain, full = (
        [column for column in columns if is_it(header.cell(column))]
        for is_it in (_is_given_name, _is_family_name, _is_plain_name, _is_full_name)
    )
    if full or (given and family and plain):
        return None
    parts = given[:1] + family[:1] if given and family else given[:1] + plain[:1] + family[:1]
    return parts if len(parts) == 2 else None


def pair_number(heading: str) -> int | None:
    """The 2 of ``pair2_a``, in a table that has a whole pairing in each row."""
    found = re.fullmatch(r"(?i)pair[ _]?(\d{1,9})[ _]?[abc]", heading, re.ASCII)
    return int(found[1]) if found else None


def heads_items(heading: str) -> bool:
    return is_label_heading(heading) or is_names_heading(heading) or is_number_heading(heading)
