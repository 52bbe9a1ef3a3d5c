"""Users' text, made to stay text in each format that ukbench writes."""

import re

# What a spreadsheet would run as a formula, also behind apostrophes so that escaping can be undone.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_HARMLESS = re.compile(r"[+-]+|[+-](?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf)", re.IGNORECASE)
# An underscore inside a word starts no emphasis in CommonMark.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|$~&#]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "|": r"\textbar{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        # At the start of a table row, these would be read as options of the \\ before it.
        "[": "{[}",
        "*": "{*}",
    }
)


def csv_cell(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run. Quoting is left to the CSV writer."""
    return "'" + text if _FORMULA.match(text) and not _HARMLESS.fullmatch(text) else text


def from_csv_cell(cell: str) -> str:
    """The inverse of `csv_cell`."""
    return cell[1:] if cell.startswith("'") and csv_cell(cell[1:]) == cell else cell


def markdown(text: str) -> str:
    """One line of Markdown that is also safe in a table cell."""
    return _MARKDOWN.sub(r"\\\g<0>", _one_line(text))


def latex(text: str) -> str:
    """One line for LaTeX's text mode."""
    return _one_line(text).translate(_LATEX)


def figure_label(text: str) -> str:
    """A Matplotlib label that is never parsed as mathematics, nor left out of a legend."""
    label = _one_line(text).replace("$", r"\$")
    return " " + label if label.startswith("_") else label


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)
