"""What an operator can set. Each field is a flag and a `ROUTEKILN_*` variable.

The command's help is made from this module, so it imports nothing slow.
"""

import dataclasses
import difflib
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

_PREFIX = "ROUTEKILN_"
_OSRM = (
    r"((?P<name>[\w-]+)=)?"
    r"(?P<url>https?://([\w-]{1,63}(\.[\w-]{1,63})*|\[[\da-fA-F:]+\])(:(?P<port>\d{1,5}))?(/[\w./~-]*)?)"
)


class SettingsError(Exception):
    """The server cannot start as it is set up. Each line of the message names a cause."""


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class Form(NamedTuple):
    """`parse` raises a `ValueError` that says what the text should be."""

    metavar: str
    parse: Callable[[str], object]


class Setting(NamedTuple):
    name: str
    form: Form
    purpose: str
    default: object

    @property
    def flag(self) -> str:
        return flag_of(self.name)

    @property
    def variable(self) -> str:
        return _PREFIX + self.name.upper()


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def parse_address(text: str) -> Address:
    match = re.fullmatch(r"(\S+):([0-9]{1,5})", text)
    if not match or int(match[2]) > 65535 or "://" in text:
        raise ValueError("HOST:PORT, such as 127.0.0.1:50051")
    return Address(match[1], int(match[2]))


def _whole(least: int, most: int) -> Form:
    def parse(text: str) -> int:
        if not (re.fullmatch("[0-9]{1,12}", text) and least <= int(text) <= most):
            raise ValueError(f"a whole number from {least} to {most}")
        return int(text)

    return Form("N", parse)


def _seconds(least: float) -> Form:
    def parse(text: str) -> float:
        seconds = float(text) if re.fullmatch(r"[0-9]*\.?[0-9]+", text) else math.nan
        if not least <= seconds <= 1e6:
            raise ValueError(f"a number of seconds from {least:g} to 1000000")
        return seconds

    return Form("S", parse)


def _one_of(*words: str) -> Form:
    def parse(text: str) -> str:
        if text.lower() not in words:
            raise ValueError(f"one of {', '.join(words)}")
        return text.lower()

    return Form("|".join(words), parse)


def _osrm_urls(text: str) -> dict[str, str]:
    urls: dict[str, str] = {}
    for entry in text.split(","):
        match = re.fullmatch(_OSRM, entry.strip(), re.ASCII)
        if not match or int(match["port"] or 0) > 65535 or (match["name"] or "car") in urls:
            raise ValueError("a URL such as http://localhost:5000, or several as car=URL,bike=URL")
        urls[match["name"] or "car"] = match["url"].rstrip("/")
    return urls


def _database_url(text: str) -> str:
    if not re.fullmatch(r"sqlite:///(?!:memory:)[^?]+|postgres(ql)?://\S*", text):
        raise ValueError("sqlite:///PATH or postgresql://USER:PASSWORD@HOST/NAME")
    return re.sub("^postgres:", "postgresql:", text)


_ADDRESS, _PATH = Form("HOST:PORT", parse_address), Form("PATH", Path)
_CORES, _COUNT = _whole(1, 4096), _whole(1, 100_000_000)


def _set(default: object, form: Form, purpose: str) -> Any:
    """With a default of None, `purpose` says what happens then."""
    return dataclasses.field(default=default, metadata={"form": form, "purpose": purpose})


@dataclass(frozen=True)
class Listening:
    """Where it listens (port 0 takes a free one), and for whom"""

    listen: Address = _set(Address("127.0.0.1", 50051), _ADDRESS, "gRPC")
    http_listen: Address | None = _set(
        None, _ADDRESS, "HTTP with JSON, and the stand-in for vroom-express (default: none)"
    )
    metrics_listen: Address = _set(Address("127.0.0.1", 9464), _ADDRESS, "Prometheus metrics")
    health_listen: Address | None = _set(
        None, _ADDRESS, "a further port with health alone and no TLS, for probes (default: none)"
    )
    tls_cert: Path | None = _set(None, _PATH, "its certificate chain, as PEM (default: no TLS)")
    tls_key: Path | None = _set(None, _PATH, "that certificate's key, as PEM")
    tls_client_ca: Path | None = _set(
        None, _PATH, "callers need a certificate that one of these has signed (default: they don't)"
    )
    token_file: Path | None = _set(
        None, _PATH, "callers need one of these bearer tokens, one a line (default: they don't)"
    )


@dataclass(frozen=True)
class Load:
    """How much it does at once"""

    cores: int | None = _set(
        None, _CORES, "threads over all solves (default: its CPU limit, or --max-solves if more)"
    )
    max_solves: int | None = _set(None, _CORES, "solves at once (default: --cores)")
    max_threads: int | None = _set(None, _CORES, "threads of one solve (default: --cores)")
    max_queue: int | None = _set(
        None, _whole(0, 10_000), "solves that may wait (default: 4 times --max-solves)"
    )
    queue_seconds: float = _set(5.0, _seconds(0), "the longest wait for a turn")
    memory_mb: int | None = _set(
        None, _COUNT, "memory over all calls and caches (default: about 3/4 of its memory limit)"
    )
    quote_cache_mb: int | None = _set(
        None, _whole(0, 10**9), "of that, the most for plans kept for quotes (default: 1/8)"
    )
    grace_seconds: float = _set(15.0, _seconds(0), "left to running solves after SIGTERM")


@dataclass(frozen=True)
class Limits:
    """The largest request that it takes"""

    max_request_mb: int | None = _set(
        None, _whole(1, 2047), "its size (default: 512, or 1/6 of --memory-mb if less)"
    )
    max_solve_mb: int = _set(4096, _COUNT, "a solve's estimated memory, within --memory-mb")
    max_time_limit: float = _set(86_400.0, _seconds(0.001), "time_limit_seconds")
    max_orders: int = _set(25_000, _COUNT, "orders, with a shipment as two")
    max_locations: int = _set(100_000, _COUNT, "locations")
    max_vehicles: int = _set(2_000, _COUNT, "entries in vehicles, each with any count")
    max_lockers: int = _set(5_000, _COUNT, "lockers")
    max_profiles: int = _set(100, _whole(1, 1000), "profiles")
    max_windows: int = _set(32, _whole(1, 1000), "time windows in one list")
    max_breaks: int = _set(8, _whole(1, 32), "breaks of one vehicle")
    max_dimensions: int = _set(16, _whole(1, 1000), "dimensions of load")
    max_fields: int = _set(2_000_000, _COUNT, "fields and list entries in all, matrices aside")
    max_id_bytes: int = _set(256, _COUNT, "the length of an id, label or skill, in UTF-8")


@dataclass(frozen=True)
class Roads:
    """Where the profile "road" gets its figures"""

    osrm: Mapping[str, str] | None = _set(
        None, Form("[NAME=]URL,...", _osrm_urls), "OSRM servers (default: none)"
    )
    osrm_timeout_seconds: float = _set(10.0, _seconds(0.01), "for one call to OSRM")
    osrm_snap_meters: int = _set(1000, _COUNT, "a point farther from a road cannot be reached")
    osrm_cache_mb: int | None = _set(
        None, _whole(0, 10**9), "the most for ways that are kept (default: 1/8 of --memory-mb)"
    )


@dataclass(frozen=True)
class Jobs:
    """Where jobs are kept, and how many"""

    database: str | None = _set(
        None, Form("URL", _database_url), "sqlite:///PATH or postgresql://... (default: no jobs)"
    )
    max_jobs: int = _set(10_000, _COUNT, "jobs in the database, ended ones included")
    max_jobs_mb: int = _set(10_240, _COUNT, "their requests and plans in all")
    max_job_orders: int = _set(200_000, _COUNT, "orders in a job, in place of --max-orders")
    keep_jobs_seconds: float = _set(604_800.0, _seconds(0), "after which an ended job is deleted")


@dataclass(frozen=True)
class Running:
    """Its log and its cache"""

    log_format: str | None = _set(
        None, _one_of("json", "text"), "of the log (default: text on a terminal, else json)"
    )
    log_level: str = _set("info", _one_of("info", "warning", "error"), "the least that is logged")
    cache_dir: Path | None = _set(
        None, _PATH, "for compiled kernels (default: routekiln, in the user's cache folder)"
    )


@dataclass(frozen=True)
class Settings:
    listening: Listening = dataclasses.field(default_factory=Listening)
    load: Load = dataclasses.field(default_factory=Load)
    limits: Limits = dataclasses.field(default_factory=Limits)
    roads: Roads = dataclasses.field(default_factory=Roads)
    jobs: Jobs = dataclasses.field(default_factory=Jobs)
    running: Running = dataclasses.field(default_factory=Running)


GROUPS = (Listening, Load, Limits, Roads, Jobs, Running)


def settings_of(group: type) -> Iterator[Setting]:
    for each in dataclasses.fields(group):
        yield Setting(each.name, each.metadata["form"], each.metadata["purpose"], each.default)


def read_settings(flags: Mapping[str, str | None], environment: Mapping[str, str]) -> Settings:
    """A flag goes before its variable. An empty variable counts as not set."""
    faults = list(_misspelt(environment))
    groups: list[Any] = []
    for group in GROUPS:
        values: dict[str, Any] = {}
        for setting in settings_of(group):
            source, text = setting.flag, flags.get(setting.name)
            if text is None:
                source, text = setting.variable, environment.get(setting.variable) or None
            if text is not None:
                try:
                    values[setting.name] = setting.form.parse(text.strip())
                except ValueError as error:
                    # It may hold a password.
                    shown = "no such URL" if setting.name == "database" else repr(text)
                    faults.append(f"{source}: is {shown}. Give {error}.")
        groups.append(group(**values))
    if faults:
        raise SettingsError("\n".join(faults))
    return Settings(*groups)


def _misspelt(environment: Mapping[str, str]) -> Iterator[str]:
    """Only near misses count: Kubernetes sets variables such as ROUTEKILN_SERVICE_HOST."""
    known = [setting.name.upper() for group in GROUPS for setting in settings_of(group)]
    for variable in environment:
        name = variable.removeprefix(_PREFIX)
        if name != variable and name not in known:
            for near in difflib.get_close_matches(name.upper(), known, n=1, cutoff=0.8):
                yield f"{variable}: is no setting. Did you mean {_PREFIX}{near}?"
