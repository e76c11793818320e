"""Puts NumPy matrices into messages."""

import numpy as np
from google.protobuf.message import Message
from numpy.typing import ArrayLike, NDArray

from routekiln import v1
from routekiln.client._errors import input_error


def matrix_profile(
    *,
    distances_meters: ArrayLike | None = None,
    durations_seconds: ArrayLike | None = None,
    id: str = "",
) -> v1.Profile:
    """A profile from square arrays, row = from, in the order of `Problem.locations`.

    An infinite or a masked cell means that there is no road.
    """
    profile = v1.Profile(id=id, matrix=v1.Matrix())
    for field, table in (
        ("distances_meters", distances_meters),
        ("durations_seconds", durations_seconds),
    ):
        if table is None:
            continue
        cure = "Give a square array of numbers, with a row and a column for each location."
        try:
            cells = np.ma.filled(np.asanyarray(table, np.float64), np.inf)
        except (TypeError, ValueError):
            raise input_error(field, f"has uneven rows, or text. {cure}") from None
        if cells.ndim != 2 or len(cells) != cells.shape[1]:
            raise input_error(field, f"has the shape {cells.shape}. {cure}")
        extend_doubles(profile.matrix, field, cells)
    return profile


def extend_doubles(message: Message, field: str, values: NDArray[np.float64]) -> None:
    """Goes by way of the wire format, since `extend` would make a Python float of each value."""
    packed = values.astype("<f8", copy=False).tobytes()
    length_delimited = message.DESCRIPTOR.fields_by_name[field].number << 3 | 2
    message.MergeFromString(_varint(length_delimited) + _varint(len(packed)) + packed)


def _varint(number: int) -> bytes:
    return (
        bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + _varint(number >> 7)
    )
