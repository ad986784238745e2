"""How a text table is laid out: its separator, its rows, and the header among the text above them.

A line that may be a row is never passed over: it is read, or refused with its number.
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import zip_longest

from esm_mpi.errors import InputError
from esm_mpi.inputs.numerals import NUMBER, plain_signs
from esm_mpi.inputs.text import quoted

MAX_LINES = 200_000
MAX_LINE_LENGTH = 10_000

_SEPARATORS = (";", "|", "&", "\t", ",", " ")  # of two that fit equally well, the earlier is taken
_SAMPLE_LINES = 200
_HEADER_LINES = 200  # how far above the first row a header is looked for
_COMMENT = re.compile(r'\s*"?(?:#(?![A-Z/0]+[!?]|N/A)|%|!|//)+')  # but not a spreadsheet's #REF! or #N/A
_TRAILING_COMMENT = re.compile(r"\s(?:#(?![A-Z/0]+[!?]|N/A)|!|//|%\s).*|\\\\\s*(?:\\hline\s*)?$")
_RULE = re.compile(r"[-=+|:_*~,;\"\s]*|\s*\\(?:hline|toprule|midrule|bottomrule)\s*")
_LIKE_A_NUMBER = re.compile(r"(?i)[-+]?(?:[.,]?[0-9]|nan$|inf(?:inity)?$|\*+$)")
_HEADER_WORD = re.compile(r'"[^"]*"|(?:[^\s\[(]+|\s*\[[^\]]*\]|\s*\([^)]*\)|[\[(])+')


@dataclass(frozen=True)
class Layout:
    name: str
    rows: list[list[str]]  # all of one length
    lines: list[int]
    titles: list[str]  # one for each column; none without a header
    header_line: int = 0  # also set for a header whose names do not match the columns in number


def find_layout(text: str, name: str, is_title: Callable[[str], bool]) -> Layout:
    """Split a table into cells. `is_title` tells the names that make a line the header."""
    lines = _lines(text, name)
    content = {
        number: _TRAILING_COMMENT.sub("", line)
        for number, line in enumerate(lines, 1)
        if not (_COMMENT.match(line) or _RULE.fullmatch(line))
    }
    sample = list(content.values())[:: len(content) // _SAMPLE_LINES + 1]
    separator = max(_SEPARATORS, key=lambda separator: _fit(sample, separator))
    shapes = Counter(_shape(_split(line, separator)) for line in sample)
    usual = max((shape for shape in shapes if shape[0] >= 2), key=lambda s: (shapes[s], -s[1]), default=None)
    if usual is None:
        raise InputError(f"{name}: holds no table: no line has two or more numbers in columns")
    cells = {number: _split(line, separator) for number, line in content.items()}
    first = next(number for number, row in cells.items() if _shape(row) == usual)
    above = range(first - 1, max(first - 1 - _HEADER_LINES, 0), -1)
    headers = [n for n in above if any(map(is_title, _words(lines[n - 1])))]
    rows = _body(cells, usual, first, headers, name)
    if separator == "\t" and _aligned_with_tabs(list(rows.values())):
        rows, separator = {number: list(filter(None, row)) for number, row in rows.items()}, " "
    return _with_header(name, lines, rows, separator, [n for n in headers if n < min(rows)], is_title)


def _lines(text: str, name: str) -> list[str]:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{name}: has more than the limit of {MAX_LINES:,} lines")
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(
                f"{name}, line {number}: is longer than the limit of {MAX_LINE_LENGTH:,} characters; "
                "a table has one line for each point"
            )
    return [plain_signs(line) for line in lines]


def _split(line: str, separator: str) -> list[str]:
    """A line's cells, without quotes and without the empty ones at its end."""
    if separator == " ":
        cells = line.split()
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip(" \t\"'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _shape(cells: list[str]) -> tuple[int, int]:
    """How many cells look like numbers, and how many are words."""
    numbers = sum(_LIKE_A_NUMBER.match(cell) is not None for cell in cells)
    return numbers, len(cells) - cells.count("") - numbers


def _fit(lines: list[str], separator: str) -> tuple[int, int]:
    """How well a separator fits: the lines that it cuts into numbers, then how few cells it garbles."""
    rows = garbled = 0
    for line in lines:
        cells = _split(line, separator)
        numbers = sum(NUMBER.fullmatch(cell) is not None for cell in cells)
        if numbers >= 2 and (separator != " " or not set(cells) & set(_SEPARATORS)):
            wrong = _shape(cells)[0] - numbers
            rows += wrong < numbers
            garbled += wrong
    # Rounded, so that one title or damaged row cannot tip the choice.
    return round(4 * rows / max(len(lines), 1) + 0.49), -round(4 * garbled / max(rows, 1))


def _may_be_row(cells: list[str], usual: tuple[int, int]) -> bool:
    """True for a row, and for what is left of one after a slip of the hand."""
    numbers, words = _shape(cells)
    starts_like_a_row = bool(cells) and NUMBER.fullmatch(next(filter(None, cells))) is not None
    if starts_like_a_row and numbers >= min(usual[0], 2):
        return True
    return numbers > 0 and (words <= usual[1] or (words == usual[1] + 1 and numbers + words == sum(usual)))


def _body(
    cells: dict[int, list[str]], usual: tuple[int, int], first: int, headers: list[int], name: str
) -> dict[int, list[str]]:
    """The rows by line number. Text may stand above and below them, but not among them."""
    start = max((n for n in headers if not _may_be_row(cells.get(n, []), usual) or n < first - 1), default=0)
    rows = {n: row for n, row in cells.items() if n > start and _may_be_row(row, usual)}
    top, bottom = min(rows), max(rows)
    repeats = {tuple(row) for number, row in cells.items() if number < top}
    for number, row in cells.items():
        if top < number < bottom and number not in rows and row and tuple(row) not in repeats:
            raise InputError(
                f"{name}, line {number}: found the text {quoted(' '.join(row))} among rows of numbers, "
                f"which start on line {top}; put # before lines that are not rows"
            )
    if len(rows) < 2:
        raise InputError(f"{name}: has only one row of numbers (line {top})")
    return rows


def _aligned_with_tabs(rows: list[list[str]]) -> bool:
    """Whether runs of tabs only line the columns up, rather than mark empty cells."""
    return len({len(row) for row in rows}) > 1 and len({len(row) - row.count("") for row in rows}) == 1


def _uncommented(line: str) -> str:
    comment = _COMMENT.match(line)
    return line[comment.end() :] if comment else _TRAILING_COMMENT.sub("", line)


def _words(line: str) -> Iterator[str]:
    return (title for titles in _header_readings(line, " ") for title in titles)


def _header_readings(line: str, separator: str) -> Iterator[list[str]]:
    """The ways to cut a header into titles. It need not use the rows' separator."""
    text = _uncommented(line)
    if separator != " ":
        yield _split(text, separator)
    text = re.sub(r"(?i)^\s*(?:columns?|fields|variables)\s*[:=]", "", text).strip()
    for other in _SEPARATORS[:-1]:
        if other in text:
            yield list(filter(None, _split(text, other)))
    yield re.split(r"\s{2,}", text)
    yield [word.strip('"') for word in _HEADER_WORD.findall(text)]
    yield re.split(r"(?<=[\])])\s+", text)
    yield text.split()


def _with_header(
    name: str,
    lines: list[str],
    rows: dict[int, list[str]],
    separator: str,
    headers: list[int],
    is_title: Callable[[str], bool],
) -> Layout:
    """The rows at one width and under their titles, less the columns that hold nothing at all."""
    width = Counter(map(len, rows.values())).most_common(1)[0][0]
    filled = [any(column) for column in zip_longest(*rows.values())]
    best: tuple[int, int, list[str]] = (0, headers[0] if headers else 0, [])
    for number in headers:
        for index, titles in enumerate(_header_readings(lines[number - 1], separator)):
            in_step = index == 0 and separator != " " and len(titles) >= width
            if not in_step and len(titles) == sum(filled[:width]):
                remaining = iter(titles)
                titles, in_step = [next(remaining) if used else "" for used in filled[:width]], True
            if in_step and (score := sum(map(is_title, titles))) > best[0]:
                best = score, number, titles
    _, header_line, titles = best
    if titles:
        titles = _with_units_row(titles, name, lines[header_line : min(rows) - 1], header_line, separator)
    width = max(width, len(titles))
    for number, row in rows.items():
        # Between spaces a missing cell would shift the others; elsewhere only a row's end can be missing.
        if len(row) > width or (len(row) < width and separator == " "):
            raise InputError(
                f"{name}, line {number}: has {len(row)} column(s) where the table has {width}; "
                "mend the line, or put # before it if it is not a row"
            )
    kept = [i for i in range(width) if any(filled[i : i + 1]) or any(titles[i : i + 1])]
    table = [[row[i] if i < len(row) else "" for i in kept] for row in rows.values()]
    return Layout(name, table, list(rows), [titles[i] for i in kept] if titles else [], header_line)


def _with_units_row(
    titles: list[str], name: str, below: list[str], header_line: int, separator: str
) -> list[str]:
    """The titles joined with the line of units beneath them, if there is one."""
    for number, line in enumerate(below, header_line + 1):
        text = _uncommented(line)
        if _RULE.fullmatch(text):
            continue
        bracketed = re.findall(r"\[[^\]]*\]|\([^)]*\)|[^\s,;]+", text)
        in_step = _split(text, separator)
        if separator in text and separator != " " and len(in_step) <= len(titles):
            readings = [in_step + [""] * (len(titles) - len(in_step))]
        else:
            readings = [re.split(r"\s{2,}|\t", text.strip()), bracketed]
        for units in readings:
            if len(units) == len(titles) and _UNIT_WORD.search(text):
                return [_joined(title, unit) for title, unit in zip(titles, units, strict=True)]
        if _UNIT_WORD.search(text) and not any(_UNIT_WORD.search(title) for title in titles):
            raise InputError(
                f"{name}, line {number}: seems to give units, but not one for each of the {len(titles)} "
                "columns; write each in brackets after its column's name, as in density [g/cm3]"
            )
    return titles


_UNIT_WORD = re.compile(
    r"(?i)(?<![a-z])(?:k?g ?[/ ]? ?c?[mc]|[kmgth]?pa|[km]?bar|[ck]?m ?/ ?s|km|deg|degrees|rad)(?![a-z])"
)


def _joined(title: str, unit: str) -> str:
    unit = unit.strip("[]() -")
    return f"{title} [{unit}]" if unit and not title.endswith(("]", ")")) else title
