import numpy as np
import pytest
from material import encoded, page_starts

import ferropus


def tags_of(tags):
    return ferropus.info(encoded([0.0], tags=tags)).tags


def test_values_come_back_as_they_were_given():
    values = ["", " a = b ", "two\r\nlines", "\ufeffCafe\u0301 \u00a0🎵", "zero\0byte", "x" * 100_000]
    assert tags_of({"COMMENT": values}) == {"COMMENT": values}


def test_names_match_in_any_case_and_may_repeat():
    tags = tags_of([("Artist", "One"), ("TrackNumber", np.int64(3)), ("ARTIST", ("Two", 3)), ("none", [])])
    assert tags == {"ARTIST": ["One", "Two", "3"], "TRACKNUMBER": ["3"]}
    assert "artist" in tags and tags.get("title") is None and 3 not in tags
    assert tags_of(tags) == tags


def test_values_from_a_table():
    tags = tags_of({"TRACKNUMBER": 3.0, "ALBUM": None, "r128_track_gain": " -1200\r"})
    assert tags == {"TRACKNUMBER": ["3"], "R128_TRACK_GAIN": ["-1200"]}


def checksum(page):
    crc = 0
    for byte in page:
        crc ^= byte << 24
        for _ in range(8):
            crc = crc << 1 ^ (0x104C11DB7 if crc >> 31 else 0)
    return crc.to_bytes(4, "little")


def test_what_other_programs_write_is_no_error():
    file = encoded([0.0], tags={"TITLE": "Caf?", "A": "b", "Z": "last"})
    _, start, end = page_starts(file)
    page = bytearray(file[start:end].replace(b"Caf?", b"Caf\xe9").replace(b"A=b", b"A b"))
    page[22:26] = bytes(4)
    page[22:26] = checksum(page)
    assert ferropus.info(file[:start] + page + file[end:]).tags == {"TITLE": ["Caf\ufffd"], "Z": ["last"]}


@pytest.mark.parametrize(
    ("tags", "error", "text"),
    [
        ({"A=B": "c"}, ValueError, "'A=B' is refused"),
        ({"": "c"}, ValueError, "is refused"),
        ({"\ufeffTITLE": "c"}, ValueError, r"'\\ufeffTITLE' is refused"),
        ({"R128_TRACK_GAIN": "-3 dB"}, ValueError, "whole number"),
        ({"TITLE": "\udce9"}, ValueError, "'TITLE' has a lone surrogate"),
        ({"TITLE": True}, TypeError, "'TITLE' must be a str"),
        ({"TITLE": float("nan")}, TypeError, "not float"),
        ({"TITLE": b"raw"}, TypeError, "not bytes"),
        (["TITLE=Song"], TypeError, "must map names to values"),
        ("ab", TypeError, "must map names to values"),
    ],
)
def test_bad_tags(tags, error, text):
    with pytest.raises(error, match=text):
        tags_of(tags)
