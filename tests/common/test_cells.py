import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsdea.common.cells import ambiguous_mark, inert, plain, rounding, spell


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e3", 1000),
        (" +1,5E-03 ", 0.0015),
        ("−0,5", -0.5),
        ("'.5", 0.5),
        ("1.5D2", 150),
        ("1,234.5", 1234.5),
        ("1.234.567,5", 1234567.5),
        ("1\u202f234,5", 1234.5),
        ("1’234.5", 1234.5),
        ("１２", 12),
    ],
)
def test_numbers_as_people_write_them(text, value):
    assert float(plain(text)) == value


@pytest.mark.parametrize(
    "text", ["", "12%", "3 kg", "1.2.3", "1,2,3", "1 2", "10²", "½", "nan", "1-Mar", "<5"]
)
def test_other_text_is_no_number(text):
    assert plain(text) is None


@given(st.floats(allow_nan=False, allow_infinity=False) | st.just(1.234), st.sampled_from(".,"))
def test_a_written_number_comes_back_exactly(value, mark):
    text = spell(value, mark, guarded=True)
    assert float(plain(text)) == value
    assert not ambiguous_mark(text)


@given(st.floats(-1e6, 1e6), st.sampled_from([".0f", ".3f", ".2e", ".4g"]))
def test_a_rounded_number_is_within_its_rounding(value, form):
    text = format(value, form)
    assert abs(float(text) - value) <= rounding(text)


@given(st.text('=+-@,;|" \t\r\na', max_size=8))
def test_no_piece_of_inert_text_starts_a_formula(text):
    assert not any(
        piece.lstrip('" ').startswith(tuple("=+-@")) for piece in re.split("[,;|\t\r\n]", inert(text))
    )
