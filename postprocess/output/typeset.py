"""Our own symbols and units, typeset for LaTeX and HTML. A plain string, such as a user's, stays text."""

import html
import re
from collections.abc import Iterator
from typing import Self

from postprocess.output import escape

_TOKEN = re.compile(r"\\[a-zA-Z]+ ?|\\.|.")
_COMMANDS = {
    **{name: letter for letter, name in escape.SYMBOLS.items()},
    ",": "\N{NARROW NO-BREAK SPACE}",
    "epsilon": "\N{GREEK LUNATE EPSILON SYMBOL}",
    "ln": "ln ",
    "log": " log ",
}


class Typeset(str):
    """A string, for the terminal and for CSV, that has a form in LaTeX and one in HTML too."""

    latex: str
    html: str

    def __new__(cls, text: str, latex: str, markup: str | None = None) -> Self:
        """`latex` is our own, never a user's text. Without `markup`, the HTML is made from it."""
        made = super().__new__(cls, text)
        made.latex, made.html = latex, _to_html(_tokens(latex), False) if markup is None else markup
        return made


def joined(*parts: str) -> Typeset:
    """Typeset parts and plain ones in a row."""
    return Typeset("".join(parts), "".join(map(as_latex, parts)), "".join(map(as_html, parts)))


def as_latex(text: str) -> str:
    return text.latex if isinstance(text, Typeset) else escape.latex(text)


def as_html(text: str) -> str:
    return text.html if isinstance(text, Typeset) else html.escape(escape.plain(text))


def printed_length(text: str) -> int:
    """In characters, of which a sub- or superscript takes half a place."""
    markup = as_html(text)
    small = sum(map(len, re.findall("<su[bp]>([^<]*)", markup)))
    return len(html.unescape(re.sub("<[^>]*>", "", markup))) - small // 2


def number(text: str) -> Typeset:
    """A formatted number, with a true minus sign and a power of ten in place of an e."""
    mantissa, _, exponent = text.replace("%", r"\%").replace(",", "{,}").partition("e")
    return Typeset(text, rf"${mantissa} \times 10^{{{int(exponent)}}}$" if exponent else f"${mantissa}$")


def _tokens(latex: str) -> Iterator[str]:
    return iter(_TOKEN.findall(latex))


def _to_html(tokens: Iterator[str], maths: bool, upright: bool = False) -> str:
    """Up to the end of the present group. It knows the little of LaTeX that symbols and units need."""
    parts = []
    for token in tokens:
        if token == "}":
            break
        if token == "$":
            maths = not maths
        else:
            parts.append(_atom(token, tokens, maths, upright))
    return "".join(parts)


def _atom(token: str, tokens: Iterator[str], maths: bool, upright: bool) -> str:
    def argument(upright: bool) -> str:
        return _atom(next(tokens, ""), tokens, maths, upright)

    command = token[1:].strip() if token.startswith("\\") else None
    if token == "{":
        return _to_html(tokens, maths, upright)
    if token in ("_", "^"):
        tag = "sub" if token == "_" else "sup"
        return f"<{tag}>{argument(upright)}</{tag}>"
    if command == "mathrm":
        return argument(True)
    if command == "bar":
        return f'<span class="bar">{argument(upright)}</span>'
    if command is not None:
        token = _COMMANDS.get(command, command)
    if maths and len(token) == 1 and token.isalpha() and not upright:
        return f"<i>{token}</i>"
    if command in ("times", "pm"):
        return f"{token} "
    return "\N{MINUS SIGN}" if maths and token == "-" else html.escape(token)
