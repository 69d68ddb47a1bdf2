"""The comments of a file (RFC 7845 §5.2)."""

import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence

from . import _native

TagValue = str | int | None | Sequence[str | int]
TagsLike = Mapping[str, TagValue] | Iterable[tuple[str, TagValue]]

GAINS = ("R128_TRACK_GAIN", "R128_ALBUM_GAIN")


class Tags(Mapping[str, list[str]]):
    """The values of each name, in the file's order. Names are listed in capitals, and found in any case."""

    def __init__(self, comments: Iterable[tuple[str, str]] = ()) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in comments:
            self._values.setdefault(name.upper(), []).append(value)

    def __getitem__(self, name: str) -> list[str]:
        if not isinstance(name, str) or name.upper() not in self._values:
            raise KeyError(name)
        return list(self._values[name.upper()])

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Tags({self._values})"


def read_tags(reader: _native.Reader) -> Tags:
    """Those of the current link. Bytes that are not UTF-8 become U+FFFD, and what has no name is no comment."""
    split = (comment.decode(errors="replace").partition("=") for comment in reader.comments)
    return Tags((name, value) for name, equals, value in split if name and equals)


def checked_tags(tags: TagsLike | None) -> _native.Tags:
    comments = []
    for pair in tags.items() if isinstance(tags, Mapping) else tags or ():
        if not isinstance(pair, (tuple, list)) or len(pair) != 2 or not isinstance(pair[0], str):
            raise TypeError(f"tags must map names to values, as {{'TITLE': 'Song'}} does; {pair!r} is no such pair")
        name, values = pair
        comments += [(name, _text(name, value)) for value in _listed(values)]
    return _native.Tags(comments)


def _listed(values: object) -> Sequence[object]:
    if values is None:
        return []
    if isinstance(values, Sequence) and not isinstance(values, (str, bytes, bytearray, memoryview)):
        return values
    return [values]


def _text(name: str, value: object) -> str:
    # A column of numbers that has gaps comes out of a table as floats.
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, (str, numbers.Integral)):
        raise TypeError(f"the tag {name!r} must be a str, an int or a list of those, not {type(value).__name__}")
    text = str(value)
    try:
        (name + text).encode()
    except UnicodeEncodeError:
        raise ValueError(f"the tag {name!r} has a lone surrogate, which UTF-8 cannot hold") from None
    # Tag editors leave spaces around a gain, which readers forgive and writers must not copy.
    return text.strip() if name.upper() in GAINS else text
