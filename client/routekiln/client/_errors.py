"""What can go wrong, for a caller."""

from collections.abc import Iterable
from dataclasses import dataclass

import grpc

# A reader stops at so many.
MOST_FAULTS = 50


@dataclass(frozen=True)
class Fault:
    """One thing wrong: a field's path or a file's line, and the cause with its cure."""

    place: str
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"


class RoutekilnError(Exception):
    """The base of this package's errors."""


class InputError(RoutekilnError):
    """A problem, an option or a file is wrong. Trying again will not help."""

    def __init__(self, faults: Iterable[Fault], heading: str = "") -> None:
        self.faults, self._heading = tuple(faults), heading
        super().__init__(self.faults, heading)

    def __str__(self) -> str:
        return "\n".join(filter(None, [self._heading, *map(str, self.faults)]))


class ServerError(RoutekilnError):
    """The server cannot be reached, refuses the call, or has failed.

    `request_id` finds the call in the server's log. It is empty if no server saw the call.
    """

    def __init__(self, code: grpc.StatusCode, message: str, request_id: str = "") -> None:
        self.code, self._message, self.request_id = code, message, request_id
        super().__init__(code, message, request_id)

    def __str__(self) -> str:
        return f"{self._message} ({self.code.name})"


def input_error(place: object, message: str) -> InputError:
    return InputError([Fault(str(place), message)])


def closed_error() -> ServerError:
    return ServerError(grpc.StatusCode.CANCELLED, "The client is closed.")


def refuse_unknown_options(given: Iterable[str], known: frozenset[str]) -> None:
    if unknown := sorted(set(given) - known):
        listed = ", ".join(sorted(known))
        raise TypeError(f"There is no option {unknown[0]!r}. The options are {listed}.")
