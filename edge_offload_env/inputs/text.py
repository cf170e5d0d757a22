"""From a path to text, whatever the encoding and the line ends."""

import codecs
import re
import warnings

from ..utils import MAX_FILE_BYTES, FilePath, InputError, ScenarioWarning, user_path

_MARKS = {  # UTF-32 first: its little-endian mark starts like that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive. Save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save it as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it",
    b"PAR1\x15": "a Parquet file. Save it as CSV",
}


def read_text(path: FilePath) -> str:
    """The text of a file, without a byte-order mark and with "\\n" for every line end."""
    data = _read_bytes(path)
    for signature, advice in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{path} is {advice}.")
    text = _decode(path, data).replace("\ufeff", "").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text file, or is damaged: it holds zero bytes.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: FilePath) -> bytes:
    try:
        file = user_path(path)
        if not file.exists():
            raise InputError(f"There is no file {file.absolute()}.")
        if not file.is_file():
            raise InputError(f"{path} is a folder or a device. Name a file.")
        if (size := file.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(
                f"{path} has {size:,} bytes; the limit is {MAX_FILE_BYTES:,}. Use a part of it."
            )
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error}.") from error


def _decode(path: FilePath, data: bytes) -> str:
    if wide := _wide_encoding(data):
        try:
            return data.decode(wide)
        except UnicodeDecodeError as error:
            raise InputError(f"{path} is damaged {wide} text at byte {error.start}.") from error
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
    patched = data.decode("utf-8", errors="replace")
    if len(re.findall("[^\0-\x7f]", patched)) >= 2 * patched.count("\ufffd"):
        message = f"{path}, line {line}: a stray byte in UTF-8 text. Check the names in this line."
        warnings.warn(message, ScenarioWarning, stacklevel=2)
        return data.decode("utf-8", errors="backslashreplace")
    # Digits and separators are the same in all legacy code pages, so a wrong one alters no number.
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each ASCII character.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
