import io

import pytest
from saved_files import read_text

from pairing import InputError, read


def two_scores(first, second, separator=";", **options):
    rows = [["", "A", "B", "C"], ["A", "0", first, second], ["B", "", "0", "0"], ["C", "", "", "0"]]
    text = "\n".join(separator.join(f'"{cell}"' for cell in row) for row in rows)
    return read_text(text, **options).scores[0, 1:].tolist()


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (("1,5", "1.234"), [1.5, 1234]),
        (("1.234,5", "2"), [1234.5, 2]),
        (("1 234,5", "1\xa0000"), [1234.5, 1000]),
        (("1,234.5", "1,234"), [1234.5, 1234]),
        (("1'234.5", ".5"), [1234.5, 0.5]),
        (("1.234.567", "1.234"), [1234567, 1234]),
        (("1,234", "7"), [1.234, 7]),
        (("1.234", "2.500"), [1.234, 2.5]),
        (("\u22123", "\uff11\uff12"), [-3, 12]),
        (("12.5%", "1E+02"), [0.125, 100]),
        (("-12", "100000000000000000000"), [-12, 1e20]),
        (("TRUE", "false"), [1, 0]),
        (("-Inf", "∞"), [float("-inf"), float("inf")]),
        (("9007199254740992", "1000000000000000000"), [2**53, 10**18]),
    ],
)
def test_spellings(cells, values):
    assert two_scores(*cells) == values


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("1.234", "7", ";"), "column 3: .*decimal="),
        (("1,234", "7", ","), "column 3: .*decimal="),
        (("1,234", "7", "\t"), "column 3: .*decimal="),
        (("1.5", "2,5"), "column 4: '2,5' is not a number with '.' as the decimal mark"),
        (("1", "9007199254740993"), "column 4: the integer 9007199254740993 has too many digits"),
        (("inf", "-9007199254740993.0"), "column 4: the integer .* has too many digits"),
        (("inf", "1e999"), "column 4: '1e999' is too large"),
        (("1", "-9223372036854775807"), "column 4: the integer .* has too many digits"),
        (("1", "3-4"), "column 4: '3-4' is not a number"),
        (("1", "10²"), "column 4: '10²' is not a number"),
        (("1", "1_000"), "column 4: '1_000' is not a number"),
        (("1", "0x10"), "column 4: '0x10' is not a number"),
        (("1", "3 4"), "column 4: '3 4' is not a number"),
    ],
)
def test_doubtful_numbers_are_refused(cells, message):
    with pytest.raises(InputError, match="line 2, " + message):
        two_scores(*cells)


def test_decimal_settles_the_doubt():
    assert two_scores("1.234", "7", decimal=",") == [1234, 7]
    assert two_scores("1.234", "7", decimal=".") == [1.234, 7]


def labelled(label, encoding):
    return io.BytesIO(f"{label},0,1\nB,1,0\n".encode(encoding))


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("Zoë D\u2019Été", "cp1252"),
        ("Łąka Żółta", "cp1250"),
        ("Белая Липа", "cp1251"),
        ("소나무", "cp949"),
        ("银杏树", "cp936"),
        ("さくらの木", "cp932"),
    ],
)
def test_code_pages_are_guessed_aloud(label, encoding, caplog):
    assert read(labelled(label, encoding)).labels[0] == label
    assert f"read as {encoding}" in caplog.text


def test_encoding_overrides_the_guess():
    assert read(labelled("Ελιά", "cp1253"), encoding="cp1253").labels[0] == "Ελιά"


def test_composed_and_decomposed_accents_are_one_label():
    assert read_text(",B,Zoe\u0308\nZoë,1,0\nB,0,1").labels == ("Zoë", "B")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("Zoë Été,0,1\n".encode() + b"B\xe9,1,0\n", "line 2: the text is not valid UTF-8"),
        (bytes(range(256)), "not a text, xlsx or npy file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\.xls"),
        (b"\x1f\x8b\x08", "cannot read"),
    ],
)
def test_undecodable_files(data, message):
    with pytest.raises(InputError, match=message):
        read(io.BytesIO(data))
