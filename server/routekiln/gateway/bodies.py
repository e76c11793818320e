"""Reads the body of a request, claiming memory before each part of it."""

import asyncio
import zlib
from collections.abc import Iterator

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError

from routekiln.server.admission.capacity import MB
from routekiln.server.admission.ledger import Claim
from routekiln.server.convert.faults import quoted
from routekiln.server.memory import untouched_bytes
from routekiln.server.refusals import Grounds, Refusal
from routekiln.server.rpc.calls import arriving
from routekiln.server.rpc.service import RoutingService

_PACKINGS = "gzip", "x-gzip", "deflate"
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS
_BLOCK, _BEST_RATIO = 2**18, 1032


async def read_body(service: RoutingService, request: web.BaseRequest, memory: Claim) -> bytearray:
    """The limit is on its bytes as sent, and on those as unpacked."""
    packing = request.headers.get("content-encoding", "").strip().lower() or "identity"
    if packing not in (*_PACKINGS, "identity"):
        name = quoted(packing.encode(errors="replace").decode())
        message = f"The content-encoding {name} is not known. Use gzip, deflate or none."
        raise Refusal(Grounds.INVALID, message)
    limit = service.host.capacity.request_size
    _check_size(request.content_length or 0, limit)
    await memory.hold(request.content_length or 0)
    room = request.content_length
    body, size = untouched_bytes(limit if room is None else room), 0
    async with arriving():
        while part := await _next_part(request):
            _check_size(size := size + len(part), limit)
            if size > memory.bytes:
                await memory.hold(min(size + size // 4, limit))
            body[size - len(part) : size] = part
    del body[size:]
    if packing == "identity" or not body:
        return body
    # Unpacking it twice costs less than taking memory for what is then refused.
    size = await service.in_python(lambda: _unpacked_size(body, limit))
    await memory.hold(len(body) + size)
    return await service.in_python(lambda: _unpacked(body, size))


async def _next_part(request: web.BaseRequest) -> bytes:
    try:
        return await request.content.readany()
    except (web.RequestPayloadError, HttpProcessingError):
        raise Refusal(Grounds.INVALID, "The body is cut off, or its chunks are damaged.") from None
    except ConnectionError as error:
        raise asyncio.CancelledError from error


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise Refusal(
            Grounds.TOO_LARGE,
            f"The request has {size:,} bytes or more, and the limit is {limit // MB:,} MB. Send "
            "less, or raise the server's --max-request-mb (ROUTEKILN_MAX_REQUEST_MB).",
        )


def _unpacked_size(packed: bytearray, limit: int) -> int:
    # gzip ends with its size, which is believed if so few bytes can hold that many.
    stated = int.from_bytes(packed[-4:], "little")
    if packed.startswith(b"\x1f\x8b") and stated <= _BEST_RATIO * len(packed):
        _check_size(stated, limit)
    size = 0
    for block in _blocks(packed):
        _check_size(size := size + len(block), limit)
    return size


def _unpacked(packed: bytearray, size: int) -> bytearray:
    body, filled = untouched_bytes(size), 0
    for block in _blocks(packed):
        body[filled : (filled := filled + len(block))] = block
    return body


def _blocks(packed: bytearray) -> Iterator[bytes]:
    """gzip may come as several members in a row."""
    unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
    try:
        for start in range(0, len(packed), _BLOCK // 4):
            rest = bytes(packed[start : start + _BLOCK // 4])
            while True:
                if unpacker.eof and rest:
                    unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
                yield (block := unpacker.decompress(rest, _BLOCK))
                rest = unpacker.unused_data if unpacker.eof else unpacker.unconsumed_tail
                if not rest and (unpacker.eof or len(block) < _BLOCK):
                    break
        if unpacker.eof:
            return
    except zlib.error:
        pass
    message = "The body is cut off, or is not packed as its content-encoding says. Check both."
    raise Refusal(Grounds.INVALID, message)
