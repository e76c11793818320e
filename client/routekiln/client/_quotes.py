"""Asks for a quote by token where a server may know the plan, and else with all of it."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Iterable
from typing import TypedDict

import grpc

from routekiln import v1
from routekiln.client._errors import ServerError, refuse_unknown_options

_MOST_TOKENS = 64


class QuoteOptions(TypedDict, total=False):
    """See `QuoteRequest` for the meanings and defaults."""

    slots: Iterable[v1.TimeWindow]
    locations: Iterable[v1.Location]
    ways: Iterable[v1.NewWays]
    max_offers: int
    plan_token: str


class Tokens:
    """Those of the plans that a client has asked about lately. Threads may share it."""

    def __init__(self) -> None:
        self._tokens: OrderedDict[bytes, str] = OrderedDict()
        self._lock = threading.Lock()

    def best_for(self, digest: bytes, given: str) -> str:
        """A caller's own is not used if it is known to be that of another problem or plan."""
        with self._lock:
            return self._tokens.get(digest, "" if given in self._tokens.values() else given)

    def put(self, digest: bytes, token: str) -> None:
        with self._lock:
            self._tokens[digest] = token
            self._tokens.move_to_end(digest)
            if len(self._tokens) > _MOST_TOKENS:
                self._tokens.popitem(last=False)


class QuoteCall:
    """It decides what to send; the clients call."""

    def __init__(
        self,
        tokens: Tokens,
        problem: v1.Problem | None,
        plan: v1.Plan | None,
        order: v1.Order,
        options: QuoteOptions,
    ) -> None:
        refuse_unknown_options(options, QuoteOptions.__optional_keys__)
        self._tokens, self._problem, self._plan, self._digest = tokens, problem, plan, b""
        self.request = v1.QuoteRequest(order=order, **options)
        if problem is not None:
            self._digest = b"".join(
                hashlib.sha256(each.SerializeToString() if each else b"").digest()
                for each in (problem, plan)
            )
            self.request.plan_token = tokens.best_for(self._digest, self.request.plan_token)
        if not self.request.plan_token:
            self._send_all()

    def fail(self, error: ServerError) -> None:
        """Raises `error`, unless the request is now worth sending again."""
        is_forgotten = error.code == grpc.StatusCode.NOT_FOUND and self.request.plan_token
        if not (is_forgotten and self._problem is not None):
            raise error
        self._send_all()

    def hear(self, response: v1.QuoteResponse) -> v1.QuoteResponse:
        if self.request.HasField("problem"):
            self._tokens.put(self._digest, response.plan_token)
        return response

    def _send_all(self) -> None:
        self.request.plan_token = ""
        if self._problem is not None:
            self.request.problem.CopyFrom(self._problem)
        if self._plan is not None:
            self.request.plan.CopyFrom(self._plan)
