"""Reads a file of bearer tokens. The command reads its own token with this too."""

import codecs
import re
from pathlib import Path

from routekiln.server.settings import SettingsError

_LARGEST_FILE = 2**20


def read_file(flag: str, path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise SettingsError(f"{flag}: cannot read {path}: {error.strerror}.") from None
    if len(content) > _LARGEST_FILE:
        raise SettingsError(f"{flag}: {path} is larger than 1 MB. Is it the right file?")
    return content


def read_tokens(path: Path) -> list[str]:
    """One a line. Empty lines, and those that begin with #, are skipped."""
    content = read_file("--token-file", path)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = content.decode("utf-16" if wide else "utf-8-sig", errors="replace").splitlines()
    tokens = []
    for number, line in enumerate(map(str.strip, lines), start=1):
        if line and not line.startswith("#"):
            if not re.fullmatch("[!-~]{1,4096}", line):
                raise SettingsError(
                    f"--token-file: {path}, line {number}: is no token. "
                    "Give up to 4,096 ASCII letters, digits and signs, without a space."
                )
            tokens.append(line)
    if not tokens:
        cure = "Make one with: openssl rand -hex 32"
        raise SettingsError(f"--token-file: {path} holds no token. {cure}")
    return tokens
