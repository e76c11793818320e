"""Keeps what can be made again, in memory that no solve needs."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Cache(Generic[T]):
    """What has gone unused the longest is dropped first. Any thread may use it."""

    def __init__(self, most_bytes: int, spare_bytes: Callable[[], int]) -> None:
        self._most_bytes, self._spare_bytes = most_bytes, spare_bytes
        self._entries: OrderedDict[str, tuple[T, int]] = OrderedDict()
        self._lock = threading.Lock()
        self.bytes = 0

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, key: str) -> T | None:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def items(self) -> list[tuple[str, T]]:
        with self._lock:
            return [(key, value) for key, (value, _) in self._entries.items()]

    def drop(self, key: str) -> None:
        with self._lock:
            if key in self._entries:
                self.bytes -= self._entries.pop(key)[1]

    def put(self, key: str, value: T, size: int) -> None:
        """One that could never fit drives no other out."""
        with self._lock:
            if key in self._entries or size > self._room():
                return
            self._entries[key] = value, size
            self.bytes += size
        self.trim()

    def trim(self) -> None:
        with self._lock:
            while self._entries and self.bytes > self._room():
                self.bytes -= self._entries.popitem(last=False)[1][1]

    def _room(self) -> int:
        return min(self._most_bytes, self._spare_bytes())
