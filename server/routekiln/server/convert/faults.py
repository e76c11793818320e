"""Collects all that is wrong with a request, so that one refusal can list it."""

import difflib
import json
import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet
from google.rpc import error_details_pb2

from routekiln.server.refusals import Grounds, Refusal

# A status travels in trailers, of which clients accept about 8 kB.
_DETAIL_BYTES = 4000
_MESSAGE_BYTES = 700
_LONGEST_QUOTE = 60
_EXAMPLES, LONGEST_EXAMPLE = 3, 200
_MOST_KEPT_OF_A_KIND = 40
# Looking for a near miss reads every id, so it is done for the first faults only.
_MOST_COMPARISONS = 50_000


def quoted(text: str) -> str:
    """A caller's text, safe to put in a line of ours."""
    short = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."
    return json.dumps(short, ensure_ascii=False)


def examples(findings: Sequence[str]) -> str:
    more = f"; and {len(findings) - _EXAMPLES} more" * (len(findings) > _EXAMPLES)
    return "; ".join(finding[:LONGEST_EXAMPLE] for finding in findings[:_EXAMPLES]) + more


class Faults:
    def __init__(self) -> None:
        self._kept: list[tuple[int, str, str]] = []
        self._counts: Counter[str] = Counter()
        self._comparisons = 0
        self.warnings: list[str] = []

    @property
    def count(self) -> int:
        return self._counts.total()

    def add(self, path: str, description: str, times: int = 1) -> None:
        """`times` counts this fault and others like it that are not described."""
        kind = re.sub(r"\[\d+\]", "", path)
        if self._counts[kind] < _MOST_KEPT_OF_A_KIND:
            self._kept.append((self._counts[kind], path, description))
        self._counts[kind] += times

    def warn_of(self, path: str, findings: Sequence[str], complaint: str, cure: str = "") -> None:
        """One warning for all, if there are any."""
        if findings:
            self.warnings.append(f"{path}: {complaint}: {examples(findings)}. {cure}".rstrip())

    def suggestion(self, wrong: str, known: Collection[str]) -> str:
        self._comparisons += len(known)
        if self._comparisons > _MOST_COMPARISONS or len(wrong) > _LONGEST_QUOTE:
            return ""
        spelling = {name.casefold(): name for name in known}
        near = difflib.get_close_matches(wrong.casefold().strip(), spelling, n=1)
        return f" Did you mean {quoted(spelling[near[0]])}?" if near else ""

    def raise_any(self) -> None:
        if not self._kept:
            return
        # If not all fit, the first of every kind goes before the second of any.
        listed, size = [], 0
        for index in sorted(range(len(self._kept)), key=lambda index: self._kept[index][0]):
            size += len("".join(self._kept[index][1:]).encode()) + 8
            if size > _DETAIL_BYTES:
                break
            listed.append(index)
        details = error_details_pb2.BadRequest()
        for _, path, description in map(self._kept.__getitem__, sorted(listed)):
            details.field_violations.add(field=path, description=description)
        raise Refusal(Grounds.INVALID, self._message(details), details)

    def _message(self, details: error_details_pb2.BadRequest) -> str:
        total, listed = self.count, len(details.field_violations)
        lines = [f"The request has {total} fault{'s' * (total > 1)}."]
        if listed < total:
            lines[0] += f" {listed} are listed and {total - listed} are left out."
        for fault in details.field_violations:
            line = f"{fault.field}: {fault.description}"
            if len("\n".join([*lines, line]).encode()) > _MESSAGE_BYTES:
                lines.append("More are in the status details, as google.rpc.BadRequest.")
                break
            lines.append(line)
        return "\n".join(lines)


class Subject(NamedTuple):
    """The part of a request that is being read, such as one order."""

    faults: Faults
    path: str
    noun: str
    id: str = ""

    def fault(self, field: str, complaint: str, times: int = 1) -> None:
        self.faults.add(
            ".".join(filter(None, (self.path, field))), f"{self._name} {complaint}", times
        )

    def warn(self, remark: str) -> None:
        self.faults.warnings.append(f"{self.path}: {self._name} {remark}")

    @property
    def _name(self) -> str:
        return f"{self.noun} {quoted(self.id)}" if self.id else f"the {self.noun}"

    def number(self, field: str, value: float, least: float, most: float, hint: str = "") -> float:
        if not least <= value <= most:
            bounds = (
                f"of {least:g} or more" if most == float("inf") else f"from {least:g} to {most:g}"
            )
            self.fault(field, f"has {value:.12g} here. Give a number {bounds}.{hint}")
        return value

    def refuse_unknown_fields(self, message: Message, field: str = "") -> None:
        """A rule from a newer contract must not be dropped silently."""
        if unknown := UnknownFieldSet(message):
            complaint = (
                f"sets field number {unknown[0].field_number}, which this server does not know."
            )
            self.fault(field, f"{complaint} Leave it out, or upgrade the server.")
