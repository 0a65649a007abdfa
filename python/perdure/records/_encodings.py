"""From bytes to text, in any usual encoding."""

import codecs
import re

from perdure import _native
from perdure._errors import InputError
from perdure.records._options import Options

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# The bytes that are searched for samples, from the first that is not ASCII.
SAMPLE = 1_000_000
# With fewer distinct words, statistics tell the Latin code pages apart less often than assuming the Western one does.
ENOUGH_WORDS = 5
# Python's names for the encodings that Windows writes under these WHATWG names.
_PYTHON_NAMES = {"GBK": "gb18030", "Big5": "cp950", "Shift_JIS": "cp932", "EUC-KR": "cp949", "windows-874": "cp874"}
_STRAY_BYTES = "[\udc80-\udcff]+"


def decode(name: str, content: bytes, options: Options) -> tuple[str, list[str]]:
    """The text, and a caution if its encoding had to be judged from the letters."""
    encoding, cautions = _marked_encoding(content, options) or options.encoding, []
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"the encoding {encoding!r} is unknown; use a name such as utf-8 or cp1252") from None
    except UnicodeError as error:
        if encoding and encoding != "utf-8-sig":
            raise InputError(f"{name} is not {encoding} text ({error}); save it as CSV UTF-8") from None
        text, how = _guessed(content, is_marked=bool(encoding))
        cautions.append(f"{how}; if names look wrong, use {options.spell('encoding')}.")
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name} is not text, Excel or Parquet; save the table as CSV")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, cautions


def _marked_encoding(content: bytes, options: Options) -> str | None:
    for mark, encoding in MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    if not options.encoding and start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _guessed(content: bytes, is_marked: bool) -> tuple[str, str]:
    """The text of a file that is not valid UTF-8, and how it was read."""
    first = re.search(rb"[\x80-\xff]", content)
    start = max(content.rfind(b"\n", 0, first.start() if first else 0), 0)
    cells = [cell for cell in re.split(rb'[,;\t\r\n"]', content[start : start + SAMPLE]) if not cell.isascii()]
    strays = [cell for cell in cells if re.search(_STRAY_BYTES, cell.decode(errors="surrogateescape"))]
    if not is_marked and 2 * len(strays) > len(cells):
        encoding = _legacy_encoding(cells)
        return content.decode(encoding, errors="replace"), f"The file is not UTF-8 and was read as {encoding}"
    # A few cells were pasted in from another program.
    text, encoding = content.decode("utf-8-sig", errors="surrogateescape"), _legacy_encoding(strays)
    stray = re.search(_STRAY_BYTES, text)
    line = text.count("\n", 0, stray.start() if stray else 0) + 1
    text = re.sub(_STRAY_BYTES, lambda run: run[0].encode(errors="surrogateescape").decode(encoding, "replace"), text)
    return text, f"The file is UTF-8 but for a few letters, the first on line {line}, which were read as {encoding}"


def _legacy_encoding(cells: list[bytes]) -> str:
    distinct = list(dict.fromkeys(cells))
    sample = b" ".join(distinct)
    # Western text has its accented letters one or two at a time, beside plain ones, and no symbols within words.
    has_runs = re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|(?<![ -~])[\xa1-\xff]{2}(?![!-~])", sample)
    has_symbols = re.search(rb"[a-z][\xa1-\xaa\xaf\xb1\xb3\xb9\xbc-\xbf][a-z]", sample)
    if len(distinct) < ENOUGH_WORDS and not (has_runs or has_symbols):
        return "cp1252"
    name = _native.guess_encoding(sample + b" ")
    return codecs.lookup(_PYTHON_NAMES.get(name, name)).name
