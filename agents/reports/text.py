"""Users' names and labels, made to stay plain text wherever they are written."""

import hashlib
import os
import re
import unicodedata

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row these would be read as arguments of the \\ or the rule before it.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_LONGEST_FOLDER_NAME = 48  # characters, of up to 4 bytes each
_DEEPEST_RUN = 12  # folders
_DIRECTION_CONTROLS = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def one_line(text: str) -> str:
    """`text` with spaces for line breaks and control codes. For a terminal, put it in rich.Text."""
    return "".join(" " if _is_control(character) else character for character in text).strip()


def csv_text(text: str) -> str:
    """A cell that no spreadsheet runs as a formula. Quoting is left to the csv module."""
    line = one_line(text)
    return "'" + line if line.startswith(("=", "+", "-", "@")) else line


def markdown_text(text: str) -> str:
    """Text for a Markdown paragraph or table cell."""
    return re.sub(r"[\\`*_\[\]<>|&~$#]", r"\\\g<0>", one_line(text))


def latex_text(text: str) -> str:
    """Text for a LaTeX paragraph or table cell."""
    return "".join(_LATEX.get(character, character) for character in one_line(text))


def plot_text(text: str) -> str:
    """Text that Matplotlib neither reads as mathematics nor leaves out of a legend."""
    line = one_line(text).replace("$", r"\$")
    return " " + line if line.startswith("_") else line


def folder_name(text: str) -> str:
    """One path component, valid on every system. An altered name ends in a hash of the original."""
    name = re.sub(r"[^\w@=+,.() -]+", "_", text)[:_LONGEST_FOLDER_NAME].strip(". -")
    if name and name == text and not _WINDOWS_DEVICE.match(name):
        return name
    digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:6]
    return f"{name.replace('.', '_') or 'agent'}-{digest}"


def run_name(label: str) -> str:
    """A relative path that reads as `label` wherever the file system allows it."""
    parts = label.removeprefix("./").removeprefix("/").split("/")
    tried = (part if os.name == "nt" else part.replace(":", "_") for part in parts)
    plain = len(parts) <= _DEEPEST_RUN and all(folder_name(part) == part for part in tried)
    return "/".join(parts) if plain else folder_name(label)


def _is_control(character: str) -> bool:
    return (
        unicodedata.category(character) in {"Cc", "Cs", "Zl", "Zp"}
        or unicodedata.bidirectional(character) in _DIRECTION_CONTROLS
    )
