"""What the usual headings of columns mean."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from pairing.files.text.rows import Row


def _matcher(pattern: str) -> Callable[[str], bool]:
    """A test that ignores case, accents, and how the words of a heading are set apart."""
    whole = re.compile(pattern).fullmatch

    def matches(heading: str) -> bool:
        plain = unicodedata.normalize("NFD", heading[:80].casefold())
        plain = "".join(c for c in plain if not unicodedata.combining(c))
        return whole(re.sub(r"[\s_.:-]+", " ", plain).strip()) is not None

    return matches


_PEOPLE = (
    "item|subject|participant|patient|player|student|person|member|user|pupil|learner|attendee"
    "|employee|colleague|candidate|volunteer|guest|child|kid|competitor|entrant|delegate|mentor"
    "|mentee|partner|buddy|opponent|name"
)
_LABEL = re.compile(
    r"(?i:#|n[or]\.?|index|people|unnamed: 0|(.*[ _.-])?(id|name|label)s?"
    r"|(item|subject|participant|patient|player|student|person|member|user)s?)|.*[a-z]I[Dd]"
)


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

is_remark_heading = _matcher(
    r"(type|kind|key|interaction|relation|note|comment|remark|description)s?"
)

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
_is_full_name = _matcher(r"full ?name")


def name_columns(header: Row, columns: Sequence[int]) -> list[int] | None:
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
