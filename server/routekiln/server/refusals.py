"""Why a call ends without an answer."""

from enum import Enum, auto
from typing import NamedTuple

import grpc
from google.protobuf.message import Message
from google.rpc import status_pb2

TRY_AGAIN = "Try again shortly, or on another replica."


class Grounds(Enum):
    """In lower case, these are the causes in the metrics and in the log."""

    INVALID = auto()
    TOO_LARGE = auto()
    OUT_OF_MEMORY = auto()
    UNAUTHENTICATED = auto()
    NOT_READY = auto()
    OVERLOADED = auto()
    QUEUE_TIMEOUT = auto()
    SLOW_REQUEST = auto()
    ROADS_DOWN = auto()
    ROADS_SLOW = auto()
    UNSUPPORTED = auto()
    UNKNOWN_TOKEN = auto()
    UNKNOWN_JOB = auto()
    TAKEN_ID = auto()
    DATABASE_DOWN = auto()
    FAILURE = auto()


_CODES = {
    Grounds.INVALID: grpc.StatusCode.INVALID_ARGUMENT,
    Grounds.TOO_LARGE: grpc.StatusCode.RESOURCE_EXHAUSTED,
    Grounds.OUT_OF_MEMORY: grpc.StatusCode.RESOURCE_EXHAUSTED,
    Grounds.UNAUTHENTICATED: grpc.StatusCode.UNAUTHENTICATED,
    Grounds.NOT_READY: grpc.StatusCode.UNAVAILABLE,
    Grounds.OVERLOADED: grpc.StatusCode.UNAVAILABLE,
    Grounds.QUEUE_TIMEOUT: grpc.StatusCode.UNAVAILABLE,
    Grounds.SLOW_REQUEST: grpc.StatusCode.DEADLINE_EXCEEDED,
    Grounds.ROADS_DOWN: grpc.StatusCode.UNAVAILABLE,
    Grounds.ROADS_SLOW: grpc.StatusCode.DEADLINE_EXCEEDED,
    Grounds.UNSUPPORTED: grpc.StatusCode.UNIMPLEMENTED,
    Grounds.UNKNOWN_TOKEN: grpc.StatusCode.NOT_FOUND,
    Grounds.UNKNOWN_JOB: grpc.StatusCode.NOT_FOUND,
    Grounds.TAKEN_ID: grpc.StatusCode.ALREADY_EXISTS,
    Grounds.DATABASE_DOWN: grpc.StatusCode.UNAVAILABLE,
    Grounds.FAILURE: grpc.StatusCode.INTERNAL,
}


class Verdict(NamedTuple):
    """A refusal without its traceback, which holds the whole request."""

    grounds: Grounds
    status: status_pb2.Status

    @property
    def code(self) -> grpc.StatusCode:
        return _CODES[self.grounds]

    @property
    def headers(self) -> dict[str, str]:
        if self.grounds is Grounds.NOT_READY:
            # Or Envoy would try this replica again, as the least busy, until its next health check.
            return {"x-envoy-immediate-health-check-fail": "true"}
        if self.grounds not in (Grounds.QUEUE_TIMEOUT, Grounds.ROADS_DOWN):
            return {}
        # The same request would get its whole time limit anew. These keep gRPC and Envoy from
        # sending it again; a caller who knows the time left may still do so.
        return {"grpc-retry-pushback-ms": "-1", "x-envoy-ratelimited": "true"}


class Refusal(Exception):
    """Its message goes to the caller, and may quote the request. So it is never logged."""

    def __init__(self, grounds: Grounds, message: str, *details: Message) -> None:
        super().__init__(message)
        status = status_pb2.Status(code=_CODES[grounds].value[0], message=message)
        for detail in details:
            status.details.add().Pack(detail)
        self.verdict = Verdict(grounds, status)
