"""Carries one call over HTTP."""

import asyncio
import contextlib
import re
from collections.abc import Callable
from typing import Any, TypeVar

import grpc
import msgspec
from aiohttp import web
from google.protobuf import json_format, message_factory

from routekiln.client._files.json_writer import with_defaults
from routekiln.gateway.bodies import read_body
from routekiln.gateway.json_text import JsonText
from routekiln.gateway.requests import wire_of
from routekiln.server.admission.census import Wire
from routekiln.server.admission.json_census import take_json_census
from routekiln.server.admission.ledger import Claim
from routekiln.server.methods import METHODS
from routekiln.server.refusals import Grounds, Refusal, Verdict
from routekiln.server.rpc.calls import ID_KEY, Answer, Reply, request_id_of
from routekiln.server.rpc.service import RoutingService

T = TypeVar("T")

_CODES = grpc.StatusCode
_STATUSES = {
    _CODES.INVALID_ARGUMENT: 400,
    _CODES.UNAUTHENTICATED: 401,
    _CODES.NOT_FOUND: 404,
    _CODES.ALREADY_EXISTS: 409,
    _CODES.RESOURCE_EXHAUSTED: 429,
    _CODES.INTERNAL: 500,
    _CODES.UNIMPLEMENTED: 501,
    _CODES.UNAVAILABLE: 503,
    _CODES.DEADLINE_EXCEEDED: 504,
}
_UNITS = {"H": 3600, "M": 60, "S": 1, "m": 1e-3, "u": 1e-6, "n": 1e-9}
# Reading or writing so little is quicker than handing it to a thread and back.
_SMALL_BYTES, _QUICK_TO_SCAN = 8192, 2**18


class Exchange:
    """A request in JSON, and its answer: one object, or a line for each message of a stream."""

    def __init__(self, service: RoutingService, request: web.BaseRequest, method: str) -> None:
        self.id = request_id_of(request.headers.get(ID_KEY))
        self._service, self._request, self._method = service, request, method
        self._headers = {ID_KEY: self.id, "content-type": "application/json"}
        self._response: web.StreamResponse | None = None

    async def serve(self, answer: Answer) -> web.StreamResponse:
        try:
            async with asyncio.timeout(self.seconds_left()):
                verdict = await self._service.serve(self._method, self, answer)
        except TimeoutError:
            verdict = Refusal(Grounds.SLOW_REQUEST, "The grpc-timeout has passed.").verdict
        if self._response is None:
            assert verdict
            return self._refuse(verdict)
        if verdict:
            with contextlib.suppress(ConnectionError):
                await self._response.write(_line({"error": self._told(verdict)[1]}))
        return self._response

    def _refuse(self, verdict: Verdict) -> web.Response:
        status, fields = self._told(verdict)
        headers = self._headers | verdict.headers
        if verdict.grounds is Grounds.UNAUTHENTICATED:
            headers["www-authenticate"] = "Bearer"
        return web.Response(status=status, body=_line(fields), headers=headers)

    def seconds_left(self) -> float | None:
        given = re.fullmatch(
            r"([0-9]{1,8})([HMSmun])", self._request.headers.get("grpc-timeout", "")
        )
        return int(given[1]) * _UNITS[given[2]] if given else None

    async def read(self, memory: Claim) -> Wire:
        if self._request.query_string:
            raise Refusal(
                Grounds.INVALID, "The URL has a query. Put all of the request in the body."
            )
        kind = message_factory.GetMessageClass(METHODS[self._method].input_type)
        wire = await self._parsed(memory, lambda text: wire_of(text, kind()))
        await memory.hold(len(wire))
        return wire

    async def write(self, reply: Reply) -> None:
        if isinstance(reply, bytes):
            body = reply
        else:
            is_small = reply.ByteSize() <= _SMALL_BYTES
            body = await self._service.in_python(lambda: _line(with_defaults(reply)), is_small)
        try:
            if self._response is None:
                self._response = web.StreamResponse(headers=self._headers)
                called = METHODS.get(self._method)
                if not (called and called.server_streaming):
                    self._response.content_length = len(body)
                await self._response.prepare(self._request)
            await self._response.write(body)
        except ConnectionError as error:
            raise asyncio.CancelledError from error

    async def _parsed(self, memory: Claim, parse: Callable[[JsonText], T]) -> T:
        service, body = self._service, await read_body(self._service, self._request, memory)
        limits = service.limits_of(self._method)
        census = await service.in_python(
            lambda: take_json_census(limits, body), len(body) <= _QUICK_TO_SCAN
        )
        text = JsonText(body, census)
        await memory.hold(text.memory)
        return await service.in_python(lambda: parse(text), len(body) <= _SMALL_BYTES)

    def _told(self, verdict: Verdict) -> tuple[int, dict[str, Any]]:
        return _STATUSES[verdict.code], json_format.MessageToDict(verdict.status)


def _line(fields: dict[str, Any]) -> bytes:
    return msgspec.json.encode(fields) + b"\n"
