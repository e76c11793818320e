"""The one place that reads and writes files."""

import gzip
import io
import os
import secrets
import zlib
from pathlib import Path

from routekiln.client._errors import input_error

MAX_FILE_BYTES = 512 * 2**20
_GZIP = b"\x1f\x8b"


def read_bytes(path: Path) -> bytes:
    """A file that gzip has packed is unpacked."""
    try:
        with path.open("rb") as file:
            # A pipe has no size, so it is measured by reading.
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            raw = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise input_error(path, f"cannot be read ({error.strerror}). Check the path.") from None
    if raw.startswith(_GZIP):
        raw = _unpacked(path, raw)
    if too_large or len(raw) > MAX_FILE_BYTES:
        raise input_error(
            path, f"is over the limit of {MAX_FILE_BYTES >> 20} MiB. Split the problem."
        )
    return raw


def _unpacked(path: Path, raw: bytes) -> bytes:
    """No more than shows that it is too large."""
    try:
        with gzip.open(io.BytesIO(raw)) as file:
            return file.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise input_error(path, "is a damaged gzip file. Pack it or fetch it anew.") from None


def check_writable(path: Path) -> None:
    folder = Path(os.path.realpath(path)).parent
    if not os.path.isdir(folder):
        raise input_error(path, "cannot be written: its folder does not exist. Create it first.")
    if os.path.isdir(path) or not os.access(folder, os.W_OK):
        raise input_error(
            path, "cannot be written. Choose a file in a folder that you may write to."
        )


def write_file(path: Path, content: str | bytes) -> None:
    """A file that was there stays whole until the new one is complete."""
    check_writable(path)
    raw = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".routekiln-{secrets.token_hex(4)}")
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(raw)
            return
        draft.write_bytes(raw)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise input_error(path, f"cannot be written ({error.strerror}).") from None
    finally:
        draft.unlink(missing_ok=True)
