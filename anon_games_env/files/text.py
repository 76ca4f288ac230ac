"""Turning a file into text, for every format, and naming places in it."""

import codecs
import json
import re
from pathlib import Path

from anon_games_env.limits import TooLargeError

MAX_FILE_BYTES = 1_500_000_000
"""Room for the largest table with every digit written out."""

_FENCED = re.compile(r"(\s*)```\w*[ \t]*(\n.*)```\s*", re.DOTALL)


def read_text(path: Path, encoding: str | None = None, remedy: str = "") -> str:
    """Decode a file, with one kind of line end and without the marks around its content.

    `remedy` ends the advice for a file that cannot be decoded.
    """
    check_file_size(path.stat().st_size)
    text = (
        _with_newlines(_decode(path.read_bytes(), encoding, remedy)).lstrip("\ufeff").rstrip("\x1a")
    )
    if "\0" in text:
        where = place(text, text.index("\0"))
        raise ValueError(f"{where}: found a NUL character, so the file is damaged or is not text")
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1] + fenced[2]
    if not text or text.isspace():
        raise ValueError("the file is empty")
    return text


def check_file_size(size: int) -> None:
    """Refuse a file of more than `MAX_FILE_BYTES`."""
    if size > MAX_FILE_BYTES:
        raise TooLargeError(
            f"the file is too large: it has {size:,} bytes, and the limit is {MAX_FILE_BYTES:,}"
        )


def place(text: str, position: int) -> str:
    """Name the line and column of a character, counting from 1 as editors do."""
    line, start = text.count("\n", 0, position) + 1, text.rfind("\n", 0, position)
    return f"line {line}, column {position - start}"


def quoted(value: object) -> str:
    """Show a piece of a file in a message, cut to a readable length."""
    shown = repr(value)
    return shown if len(shown) <= 50 else f"{shown[:45]}..."


def _decode(data: bytes, encoding: str | None, remedy: str) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("this is a workbook or an archive, not text. Save the sheet as CSV")
    # Despite its home, this knows only byte-order marks and the zero bytes of UTF-16 and UTF-32.
    codec = json.detect_encoding(data) if encoding is None else encoding
    try:
        if data.startswith(codecs.BOM_UTF8) and not codecs.lookup(codec).name.startswith("utf-8"):
            raise ValueError(f"the file is marked as UTF-8, but encoding is {encoding!r}")
        return data.decode(codec)
    except (LookupError, TypeError):
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        before = _with_newlines(error.object[: error.start].decode(codec, "replace"))
        raise ValueError(
            f"{place(before, len(before))}: byte 0x{error.object[error.start]:02x} is not valid "
            f"{codec.removesuffix('-sig').upper()}. Save the file as UTF-8{remedy}"
        ) from None


def _with_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
