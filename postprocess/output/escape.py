"""Keep a user's text (a planet's name, a label, a path) as text wherever it goes."""

import re
import unicodedata
from collections.abc import Iterable

MAX_FILE_NAME_BYTES = 100  # file systems allow 255, and a figure's name and a suffix are added

# pdflatex stops at these letters, which the names of stars and models often hold.
SYMBOLS = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ⊕⊙≈≤≥±×",
        (
            *("alpha", "beta", "gamma", "delta", "varepsilon", "zeta", "eta", "theta", "iota", "kappa"),
            *("lambda", "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi"),
            *("omega", "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"),
            *("oplus", "odot", "approx", "leq", "geq", "pm", "times"),
        ),
        strict=True,
    )
)
_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",  # at the start of a row, [ and * would be read as options of the \\ before them
        "*": "{*}",
        "−": "$-$",
        **{symbol: f"$\\{name}$" for symbol, name in SYMBOLS.items()},
        **{subscript: f"$_{digit}$" for digit, subscript in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    }
)


def plain(text: str) -> str:
    """One line, without control characters or the stand-ins for a file name's undecodable bytes."""
    return "".join(
        " " if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") else character
        for character in unicodedata.normalize("NFC", text)
    )


def latex(text: str) -> str:
    return re.sub("-(?=-)", "-{}", plain(text).translate(_LATEX))  # two hyphens would become a dash


def csv_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula: an apostrophe goes before =, +, - and @."""
    text = plain(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_comment(text: str) -> str:
    """A comment line. Spreadsheets split it at separators, so no formula may start right after one."""
    return "# " + re.sub(r"""([,;])\s*(?=["=+\-@])""", r"\1 '", plain(text))


def plot_label(text: str) -> str:
    """Text for matplotlib, which reads maths between dollars and drops legend entries that start with _."""
    text = plain(text).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + text if text.startswith("_") else text


def file_name(text: str) -> str:
    """A part of a file's name: letters, digits, hyphens and underscores, so never a path or an option."""
    name = re.sub(r"[^\w-]+", "_", plain(text)).encode()[:MAX_FILE_NAME_BYTES].decode(errors="ignore")
    return name.strip("_-") or "unnamed"


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with _2, _3, ... after repeats. Case does not count, as on some file systems."""
    taken: dict[str, str] = {}
    for name in names:
        candidate, number = name, 1
        while candidate.casefold() in taken:
            number += 1
            candidate = f"{name}_{number}"
        taken[candidate.casefold()] = candidate
    return list(taken.values())
