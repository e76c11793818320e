"""The settings on load, with the defaults that depend on the machine filled in."""

from dataclasses import dataclass
from typing import Self

from routekiln.server.admission.machine import usable_bytes, usable_cores
from routekiln.server.settings import Settings, SettingsError

MB = 2**20
# What the process takes beside its budget, and by how much estimates may fall short.
_IDLE_MB, _MARGIN = 300, 1.1


@dataclass(frozen=True)
class Capacity:
    cores: int
    solves: int
    threads: int  # of one solve
    queue: int
    queue_seconds: float
    memory: int  # bytes, as are the rest
    solve_memory: int
    request_size: int
    quote_cache: int = 0
    road_cache: int = 0

    @classmethod
    def of(cls, settings: Settings) -> Self:
        load, limits = settings.load, settings.limits
        cores = load.cores or max(usable_cores(), load.max_solves or 1, load.max_threads or 1)
        solves, threads = load.max_solves or cores, load.max_threads or cores
        for flag, count in (("--max-solves", solves), ("--max-threads", threads)):
            if count > cores:
                raise SettingsError(f"{flag}: is {count}, and --cores only {cores}. Lower it.")
        usable = usable_bytes() // MB
        memory = load.memory_mb or max(min(usable * 3 // 4, int((usable - _IDLE_MB) / _MARGIN)), 32)
        # gRPC holds three copies of a request that has just arrived.
        request = min(limits.max_request_mb or min(512, memory // 6), memory // 3)
        roads = settings.roads.osrm_cache_mb
        return cls(
            cores=cores,
            solves=solves,
            threads=threads,
            queue=4 * solves if load.max_queue is None else load.max_queue,
            queue_seconds=load.queue_seconds,
            memory=memory * MB,
            solve_memory=min(limits.max_solve_mb, memory) * MB,
            request_size=max(request, 1) * MB,
            quote_cache=MB * (memory // 8 if load.quote_cache_mb is None else load.quote_cache_mb),
            road_cache=MB * (memory // 8 if roads is None else roads),
        )
