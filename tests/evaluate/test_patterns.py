"""A pattern gives the number that was printed last, whole, or a failure."""

import re
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsdea.evaluate.patterns import OutputPattern, read_text
from tsdea.evaluate.printed import read_number

ANY = r"MASS\s+(\S+)"
NARROW = [
    r"MASS (\S+)",
    r"MASS\s+([\d.]+)",
    r"MASS\s+([-+\d.E]+)",
    r"MASS.*(\d+\.\d+)",
    r"MASS\s+-?(\d+)",
    r"MASS.*?([\d.]+)$",
]


def read(pattern, text):
    output = OutputPattern("mass", pattern, None)
    return output.number(output.find(text))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *{"1.5D-03": 0.0015, "1.5d3": 1500, "1.5Q+2": 150, "0.15E 02": 15, "-.5": -0.5, "+2.": 2}.items(),
        *{"1.5-103": 1.5e-103, "0.15+104": 1.5e103, "1.5-3": 0.0015, "1.5e+003": 1500, "007": 7}.items(),
        *{"0x1.8p3": 12, "-0X.8P-1": -0.25, "0x1F": 31, "−4": -4, "12.5,": 12.5, "1.0-9999": 0}.items(),
    ],
)
def test_the_forms_of_c_and_fortran(text, value):
    assert read_number(text) == value


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["*", "********"], "too wide"),
        (["NaN", "-nan(ind)", "NaNQ", "+Infinity", "-inf", "1.#INF", "-1.#IND00", "1.#J"], "not a finite"),
        (["1e999", "1.0+400", "0x1p9999"], "not a finite"),
        (
            ["", "1,5", "1,234.5", "2024-01", "1.500-2.500", "3 kg", "1_0", "1.5E", "١٢", "1.2.3"],
            "not a number",
        ),
    ],
)
def test_what_is_no_finite_number_is_named(texts, cause):
    for text in texts:
        with pytest.raises(ValueError, match=cause):
            read_number(text)


def fortran(value):
    """As E25.17 writes it: an exponent of three digits displaces the letter."""
    return re.sub(r"E([+-]\d{3})", r"\1", f"{value:.17E}")


FORMS = st.sampled_from([repr, float.hex, fortran, lambda value: f"{value:.17E}".replace("E", "D")])
FINITE = st.floats(allow_nan=False, allow_infinity=False)


@given(FINITE, FORMS)
def test_every_number_comes_back_exactly(value, form):
    assert read(ANY, f"MASS 9\n MASS {form(value)}\ndone") == value


@given(FINITE, FORMS, st.sampled_from(NARROW))
def test_a_narrow_pattern_never_gives_part_of_a_number(value, form, pattern):
    with suppress(ValueError):
        assert read(pattern, f"MASS {form(value)}\n") == value


@pytest.mark.parametrize("pattern", [ANY, *NARROW])
@pytest.mark.parametrize("last", ["NaN", "-Infinity", "*******", "-1.#IND", "-2.5", "2.5D-03", "  -2.5"])
def test_an_earlier_iteration_never_stands_in_for_the_last(pattern, last):
    try:
        assert read(pattern, f"MASS 9.0\nMASS {last}\n") == {"-2.5": -2.5, "2.5D-03": 0.0025}[last.strip()]
    except ValueError as error:
        assert "mass" in str(error)


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        (r"^.{10}(.{10})", "1.0000E+002.5000E+003.0000E+00"),
        (r"MASS=([\d.]+)", "MASS=2.5kg"),
        (r"MASS is ([\d.]*\d)", "MASS is 2.5. Done"),
        (r"step-([\d.]+)", "step-2.5"),
        (r"MASS\.+ *([\d.]+)", "MASS....2.5"),
        (r"([\d.]+) kg", "2.5 kg\n*****\nNaN"),
        (r"MASS\s+([\d.]+)", "MASS 2.5\nMASS information follows"),
        (r"MASS (\S+) kg", "MASS 2.5 kg\nMASS -3.5 lb"),
        (r"\(kg\) [(]a[)] (?:=|:) (?P<m>\S+)", "(kg) (a) = 2.5"),
    ],
)
def test_what_stands_beside_a_number_does_no_harm(pattern, text):
    assert read(pattern, text) == 2.5


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_encoding_line_end_or_colour(encoding, end, tmp_path):
    (tmp_path / "out").write_bytes(f"T °C \x1b[32m2.5\x1b[0m{end}done{end}".encode(encoding))
    assert read(r"^T °C (\S+)$", read_text(tmp_path / "out")) == 2.5


def test_the_cut_in_a_long_file_is_not_its_start(tmp_path):
    (tmp_path / "out").write_text("1 2\n12345 6\n7 8\n")
    text = read_text(tmp_path / "out", most=10)
    assert re.findall(r"^\d+", text, re.M) == ["7"] and not re.search(r"\A\s*\d", text)


@given(st.text(r"()[]\?*+.^$|{}1dsSP<>a:", max_size=12), st.text("1.-+eD*aNn \n#x", max_size=20))
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_nothing_raises_anything_but_a_value_error(pattern, text):
    for each in (pattern, f"{pattern}(\\S+)"):
        with suppress(ValueError):
            assert abs(read(each, text)) < float("inf")
