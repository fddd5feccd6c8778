import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ripplerank.jobs.ids import WHOLE_PATTERN
from ripplerank.memory import digits

wholes = st.integers(0, 18).flatmap(lambda length: st.integers(0, 10**length - 1))
lines = st.builds("{}{}{}{}".format, wholes, st.sampled_from(" \t"), wholes, st.sampled_from(["\n", "\r\n"]))
flaws = st.sampled_from(["", "0", "9" * 18, " ", ",", "\r", "\n", "-", "/", ":", "#", "é", "\0", ".5"])


@pytest.fixture(autouse=True)
def any_length(monkeypatch):
    monkeypatch.setattr(digits, "WORTHWHILE", 0)


@given(st.lists(lines, min_size=1, max_size=4).map("".join), flaws, st.integers(0, 60))
def test_takes_exactly_the_lines_of_two_whole_ids(clean, flaw, place):
    for text in (clean, clean[:place] + flaw + clean[place:], clean[:place] + flaw + clean[place + 1 :]):
        columns = digits.whole_pairs(text.encode(), "")
        if re.fullmatch(f"(({WHOLE_PATTERN})[ \t]({WHOLE_PATTERN})\r?\n)+", text):
            assert [int(cell) for row in zip(*columns, strict=True) for cell in row] == list(map(int, text.split()))
        else:
            assert columns is None


def test_only_the_given_delimiter_counts():
    assert [column.tolist() for column in digits.whole_pairs(b"1,20\n", ",")] == [[1], [20]]
    assert digits.whole_pairs(b"1 20\n", ",") is None
    assert digits.whole_pairs(b"1 20\n", "\t") is None
