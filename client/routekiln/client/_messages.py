"""Turns a caller's arguments into requests, and the stream's messages into updates."""

import secrets
from dataclasses import dataclass
from typing import TypedDict, TypeVar

from google.protobuf.message import Message

from routekiln import v1
from routekiln.client._errors import input_error, refuse_unknown_options

Request = TypeVar("Request", v1.SolveRequest, v1.OptimizeRequest, v1.SubmitJobRequest)

_OPTION_FIELDS = {
    "time_limit": "time_limit_seconds",
    "max_iterations": "max_iterations",
    "seed": "seed",
    "threads": "threads",
    "incumbent_interval": "incumbent_interval_seconds",
    "with_geometry": "with_geometry",
}


class Options(TypedDict, total=False):
    """See `SolveOptions` for the meanings and defaults. Times are seconds."""

    time_limit: float | None
    max_iterations: int | None
    seed: int | None
    threads: int | None
    incumbent_interval: float | None
    with_geometry: bool | None
    initial_plan: v1.Plan | None
    method: str | Message | None  # a name, or a message of parameters such as v1.LockerSa


@dataclass(frozen=True)
class Update:
    """The best plan so far. Only the last update of a solve has a `result`."""

    plan: v1.Plan
    elapsed_seconds: float
    result: v1.Result | None = None


def make_request(kind: type[Request], options: Options) -> Request:
    """All but the problem, which `SolveCall` adds on the wire."""
    refuse_unknown_options(options, Options.__optional_keys__)
    request = kind(initial_plan=options.get("initial_plan"))
    # Drawn here, so that it is known even if no server lives to send a result.
    request.options.seed = secrets.randbelow(2**31)
    for name, value in options.items():
        if name in _OPTION_FIELDS and value is not None:
            setattr(request.options, _OPTION_FIELDS[name], value)
    if (method := options.get("method")) is not None:
        _choose(request.options, method)
    return request


def _choose(options: v1.SolveOptions, method: str | Message) -> None:
    fields = options.DESCRIPTOR.oneofs_by_name["method"].fields
    for field in fields:
        parameters = getattr(options, field.name)
        if method == field.name or isinstance(method, type(parameters)):
            parameters.SetInParent()
            if not isinstance(method, str):
                parameters.CopyFrom(method)
            return
    names = ", ".join(field.name for field in fields)
    raise input_error("method", f"there is no {method!r}. Use one of {names}.")


def update_of(response: v1.SolveResponse) -> Update | None:
    if response.HasField("result"):
        return Update(response.result.plan, response.elapsed_seconds, response.result)
    if response.HasField("incumbent"):
        return Update(response.incumbent.plan, response.elapsed_seconds)
    return None
