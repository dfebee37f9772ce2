"""Turns the bytes of a user's file into text, however an editor or a spreadsheet saved it.

A byte order mark decides the encoding if there is one. Otherwise zero bytes reveal UTF-16, and a
file that is not UTF-8 is read as Windows-1252 if it looks like Western text. Anything else is
refused, since a wrong guess would change the text in silence.
"""

import codecs
import re
import unicodedata

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Western text has an accent here and there. Other scripts' code pages give runs of high bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc0-\xff]{3}|[\x81\x83\x8d\x8f\x90\x9d]")


class LineError(ValueError):
    """A line of a file cannot be read. The caller adds the file's name to the message."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def _encoding(data: bytes) -> str:
    if marked := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        return marked
    if re.match(rb"([^\0]\0){2}", data):
        return "utf-16-le"
    if re.match(rb"(\0[^\0]){2}", data):
        return "utf-16-be"
    has_utf8 = data.isascii() or not data.decode(errors="ignore").isascii()
    return "utf-8" if has_utf8 or _NOT_WESTERN.search(data) else "cp1252"


def decode(data: bytes, errors: str = "strict") -> str:
    """Decodes any form of Unicode, or Windows-1252, and makes all line ends plain newlines.

    Raises LineError if the encoding is none of these.
    """
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, "replace")
        line = len(re.findall("\r\n?|\n", before)) + 1
        raise LineError(line, "it is in an unknown encoding; save the file as UTF-8.") from None
    return unicodedata.normalize("NFC", re.sub("\r\n?", "\n", text))
