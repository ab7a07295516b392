"""A deck holds the point's own values, each within its field, and the rest of the template untouched."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsdea import Choice, Integer, Real
from tsdea.evaluate.rounding import WrittenSpace
from tsdea.evaluate.templates import Template
from tsdea.space.space import Space

VARIABLES = [
    Real("wall", -1, 40),
    Integer("rib count", 1, 1234),
    Choice("alloy", ["{{wall}}", r"\1 $HOME", "Stähl"]),
    Choice("plate", [2, 2.25]),
]
POINT = {"wall": 1 / 3, "rib count": 12, "alloy": "Stähl", "plate": 2.25}


def fill(text, **values):
    return Template(text, VARIABLES, "deck").fill(POINT | values)


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("{{wall}}\r\n{{ Wall }}", "0.3333333333333333\r\n0.3333333333333333"),
        ("{{wall:10.4f}}|{{wall:<+10.2E}}|{{wall:.3g}}", "    0.3333|+3.33E-01 |0.333"),
        ("{{rib count}}|{{rib_count:05d}}|{{rib count:6.1f}}", "12|00012|  12.0"),
        ("{{plate}}|{{plate:5.2f}}|{{plate:>5}}", "2.25| 2.25| 2.25"),
        ("{{alloy:9s}}|", "Stähl   |"),  # nine bytes
        (
            '{{{wall:.1f}}} {{1, 2}, {3, 4}} {{a, b}, {c}} {{"{{"}}wall}}',
            "{0.3} {{1, 2}, {3, 4}} {{a, b}, {c}} {{wall}}",
        ),
    ],
)
def test_fields_are_filled(text, filled):
    assert fill(text) == filled


@pytest.mark.parametrize("alloy", VARIABLES[2].values)
def test_a_choice_stays_text(alloy):
    assert fill("{{alloy}} {{plate}}", alloy=alloy) == f"{alloy} 2.25"


@pytest.mark.parametrize(
    ("field", "cause"),
    [
        ("{{wal}}", "did you mean 'wall'"),
        ("{{wall}", "two braces"),
        ("{{wall:8.2f", "two braces"),
        ("{{wall:6.4f}}", "6 wide, too narrow for -1.0000"),
        ("{{wall:10}}", "too narrow"),
        ("{{wall:F10.4}}", "unknown format"),
        ("{{wall:,.2f}}", "unknown format"),
        ("{{wall:5d}}", "write f, e or g"),
        ("{{rib count:3d}}", "too narrow for 1234"),
        ("{{rib count:<05d}}", "unknown format"),
        ("{{rib count:.1e}}", "would turn 1234 into"),
        ("{{plate:.1f}}", "would turn 2.25 into 2.2"),
        ("{{alloy:7s}}", "too narrow"),
        ("{{alloy:.3s}}", "would turn"),
        ("{{alloy:.3f}}", "cannot hold"),
    ],
)
def test_a_field_that_cannot_hold_its_values_is_refused_with_its_line(field, cause):
    with pytest.raises(ValueError, match=f"deck, line 2: .*{cause}"):
        Template(f"{{{{wall}}}}\n{field}\n", VARIABLES, "deck")


SIZES = st.floats(-1e9, 1e9) | st.floats(-1, 1)
FORMATS = st.from_regex(r"\.[0-9][feg]|\.[1-9]|[feg]", fullmatch=True)


@given(SIZES, SIZES, st.lists(FORMATS, min_size=1, max_size=2))
def test_a_proposed_value_is_within_its_bounds_and_is_what_the_deck_says(a, b, formats):
    variables = [Real("x", *sorted([a, b]))]
    template = Template(" ".join(f"{{{{x:{form}}}}}" for form in formats), variables, "deck")
    try:
        space = WrittenSpace(Space(variables), template.fields)
    except ValueError as error:
        assert "too few digits" in str(error)
        return
    for x in space.from_unit(np.linspace(0, 1, 9)[:, None])[:, 0].tolist():
        assert min(a, b) <= x <= max(a, b)
        assert [float(word) for word in template.fill({"x": x}).split()] == [x] * len(formats)


@given(st.lists(st.sampled_from([*'{}:.0159<+#fdsg \n"', "{{", "}}", "{{wall", "{{alloy:", "{{plate:"])))
def test_nothing_raises_anything_but_a_value_error(parts):
    with suppress(ValueError):
        template = Template(text := "".join(parts), VARIABLES, "deck")
        WrittenSpace(Space(VARIABLES), template.fields)
        assert template.fields or '"' in text or template.fill(POINT) == text
