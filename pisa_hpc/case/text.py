"""Text files in whatever encoding and line ends an editor or a spreadsheet gave them."""

import codecs
import re
from pathlib import Path

from pisa_hpc.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
#: What each byte that is not UTF-8 means in Windows-1252.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
#: Western words have accents one or two at a time; other scripts are all high bytes.
_FOREIGN_WORD = re.compile("^[^#\n]*?(?=[^\0-\x7f]{3}).{0,2}[\udc80-\udcff]", re.M)


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content; one of more than `limit` bytes is refused before it is read."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder, not a file")
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                # A pipe or a device has no size to check beforehand.
                content = file.read() if path.is_file() else file.read(limit + 1)
            if len(content) <= limit:
                return content
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    raise InputError(f"{path}: is larger than the limit of {limit // 10**6:,} MB")


def decode(content: bytes, path: Path, *, exact: bool = False) -> str:
    """Unicode as marked, else UTF-8 or Windows-1252; every line ends in a line feed.

    Another code page garbles words, but no number. With `exact`, it is refused outside comments.
    """
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path}: is not a text file, or is damaged") from None
        text = content.decode(encoding, errors="surrogateescape")
        if exact and (word := _FOREIGN_WORD.search(text)):
            line = text.count("\n", 0, word.start()) + 1
            raise InputError(f"{path}, line {line}: unknown encoding; save it as UTF-8") from None
        text = text.translate(_WESTERN)
    if "\0" in text:
        raise InputError(f"{path}: is not a text file, or is damaged")
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def is_code_page(content: bytes) -> bool:
    """Whether `decode` must assume Windows-1252 for some of it."""
    if content.isascii() or _encoding(content) != "utf-8":
        return False
    return content.decode(errors="ignore").encode() != content


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:200]
    if start[1::2].count(0) > len(start) // 4:
        return "utf-16-le"
    return "utf-16-be" if start[::2].count(0) > len(start) // 4 else "utf-8"
