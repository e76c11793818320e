"""Parses a body of JSON in pieces, so that no other call waits long for the GIL."""

import bisect
import codecs
import contextlib
import json
import secrets
from collections.abc import Iterator
from typing import Any, NamedTuple

from routekiln.client._errors import InputError, input_error
from routekiln.client._files.json_reader import JsonObject
from routekiln.gateway.json_tables import BadTable, read_cells
from routekiln.server.admission.json_census import JsonCensus
from routekiln.server.convert.faults import Faults

_BYTES_PER_VALUE, _COPIES_OF_TEXT = 220, 6


class JsonText(NamedTuple):
    body: bytearray
    census: JsonCensus

    @property
    def memory(self) -> int:
        """To parse it, and to turn the result into protobuf's bytes once the text has gone."""
        stretches = self.census.stretches
        rest = len(self.body) - sum(each.end - each.start for each in stretches)
        tables = 8 * sum(each.cells for each in stretches)
        parsed = _COPIES_OF_TEXT * rest + _BYTES_PER_VALUE * self.census.values
        return max(len(self.body), tables) + tables + parsed

    def parse(self) -> Any:
        """Long tables become arrays. It empties the body, and raises `InputError`."""
        ticket, tables = secrets.token_hex(16), list[Any]()
        rest, origins = self._without_stretches(ticket, tables)

        # As a function in Python, this also lets other threads run.
        def as_object(pairs: list[tuple[str, Any]]) -> JsonObject:
            for index, (key, item) in enumerate(pairs if tables else ()):
                if type(item) is str and item.startswith(ticket):
                    pairs[index] = key, tables[int(item.removeprefix(ticket))]
            return JsonObject(pairs)

        try:
            text = rest.decode() if rest.strip() else "{}"
            value = json.loads(text, object_pairs_hook=as_object, parse_constant=str)
        except UnicodeDecodeError as error:
            raise self._fault(
                origins, error.start, "is not UTF-8. Send the JSON as that."
            ) from None
        except json.JSONDecodeError as error:
            cure = f"is not valid JSON: {error.msg.removesuffix(' at')}."
            raise self._fault(origins, len(error.doc[: error.pos].encode()), cure) from None
        except ValueError:
            raise input_error("request", "holds a number that is too long.") from None
        self.body.clear()
        if any(isinstance(each, BadTable) for each in tables):
            for where, bad in _bad_tables(value, ""):
                raise input_error(where.removeprefix(".") + bad.place, bad.complaint)
        return value

    def _without_stretches(
        self, ticket: str, tables: list[Any]
    ) -> tuple[bytes, list[tuple[int, int]]]:
        """Also where each part begins, in the result and in the body."""
        parts, origins, size = list[bytes | bytearray](), [], 0
        done = len(codecs.BOM_UTF8) * self.body.startswith(codecs.BOM_UTF8)
        for start, end, cells in [*self.census.stretches, (len(self.body), len(self.body), 0)]:
            origins.append((size, done))
            parts += [self.body[done:start], f'"{ticket}{len(tables)}"'.encode() if cells else b" "]
            if cells:
                tables.append(read_cells(self.body, start, end, cells))
            size, done = size + len(parts[-2]) + len(parts[-1]), end
        return b"".join(parts), origins

    def _fault(self, origins: list[tuple[int, int]], at: int, complaint: str) -> InputError:
        in_rest, in_body = origins[bisect.bisect(origins, at, key=lambda each: each[0]) - 1]
        at += in_body - in_rest
        line, column = 1 + self.body.count(b"\n", 0, at), at - self.body.rfind(b"\n", 0, at)
        return input_error(f"line {line}, column {column}", complaint)


def _bad_tables(value: Any, where: str) -> Iterator[tuple[str, BadTable]]:
    if isinstance(value, BadTable):
        yield where, value
    elif isinstance(value, JsonObject):
        for key, item in value:
            yield from _bad_tables(item, f"{where}.{key[:60]}")
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _bad_tables(item, f"{where}[{index}]")


@contextlib.contextmanager
def refusing_bad_input() -> Iterator[None]:
    """The readers' faults, in the form of the server's own."""
    faults = Faults()
    try:
        yield
    except InputError as error:
        for fault in error.faults:
            place, told = (
                at.encode(errors="replace").decode() for at in (fault.place, fault.message)
            )
            faults.add(place, told)
    faults.raise_any()
