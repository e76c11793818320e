"""Turns a file's bytes into text, however it was saved."""

import codecs
import json
import re
import unicodedata
from pathlib import Path

import charset_normalizer

from routekiln.client._errors import input_error

# In order of preference, where the text fits several.
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257, 1255, 1256)]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950"]
_SAMPLE_LINES = 300
# Western words have an accent here and there. Runs of them, or signs inside a word, are another
# code page's letters.
_NOT_WESTERN = re.compile(r"[\xc0-\xff]{4}|[A-Za-z][\xa1-\xa5\xb9\xbc-\xbf\xb3][a-z]|\ufffd")


def decode(path: Path, raw: bytes, encoding: str | None, notes: list[str]) -> str:
    """With one kind of line ending. A code page can only be guessed, so it is added to `notes`."""
    # Old DOS editors end a file with Ctrl-Z.
    text = _decoded(path, raw, encoding, notes).removesuffix("\x1a").lstrip("\ufeff")
    if "\0" in text:
        raise input_error(path, "is not a text file. Unpack it, or save it as UTF-8 text.")
    if not text.strip():
        raise input_error(path, "is empty.")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def _decoded(path: Path, raw: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = raw.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    name = json.detect_encoding(raw) if marked or not encoding else encoding
    try:
        return raw.decode(name)
    except LookupError:
        raise input_error("--encoding", f"there is no {name!r}. Try cp1252 or utf-8.") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    if b"\0" in raw:
        return "\0"
    if marked or encoding or not (page := _code_page(raw)):
        cure = "Save the file as UTF-8, or name its code page with --encoding."
        raise input_error(f"{path}, line {line}", f"is not {name.upper()}. {cure}")
    text = raw.decode(page)
    example = re.findall(r"\w*[^\0-\x7f]\w*", text[:1_000_000])[:1] or ["?"]
    notes.append(
        f'{path}: is not UTF-8, and is read as {page}, which gives "{example[0][:30]}". '
        "If that is wrong, name its code page with --encoding."
    )
    return unicodedata.normalize("NFC", text)


def _code_page(raw: bytes) -> str | None:
    lines = [line[:500] for line in raw.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:_SAMPLE_LINES])
    pages = _CODE_PAGES[:1]
    # Statistics are unreliable on a few names, so they only decide once the usual page is out.
    if _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\x7e\x80-\xff]*", sample))
        matches = charset_normalizer.from_bytes(words, cp_isolation=_CODE_PAGES[1:])
        pages = [match.encoding for match in matches] + pages
    return next((page for page in pages if "\ufffd" not in raw.decode(page, "replace")), None)
