"""Reads the terms on which a stop list's drivers work: their break rules, and their pay."""

import re

from routekiln import v1
from routekiln.client._errors import input_error
from routekiln.client._sheets import times
from routekiln.client._sheets.contents import read_yes
from routekiln.client._sheets.grids import Cell, text_of
from routekiln.client._sheets.hints import Hints
from routekiln.client._sheets.hours import duration_in, read_durations
from routekiln.client._sheets.table import Table

_HOUR = 3600
_WORD = r"[\s:,]*\b(?:of\s+)?(driv(?:e|ing)|work(?:ing)?|unpaid|paid)$"
_FORM = "Write it as 45min/4.5h for driving, or as 30min/6h:work, and add :unpaid if it is."


def read_terms(table: Table, vehicles: list[v1.Vehicle]) -> None:
    rules, is_fixed = table.each("break_rule", _rules_in), table.each("fixed_start", _answer)
    least, after = (read_durations(table, at, "h") for at in ("min_paid", "overtime_after"))
    surcharges = table.amounts("overtime_surcharge")[0]
    for at, vehicle in enumerate(vehicles):
        vehicle.break_rules.extend(rules[at] or ())
        vehicle.fixed_start, vehicle.min_paid_seconds = bool(is_fixed[at]), least[at] or 0
        if (after[at] is None) != (surcharges[at] is None):
            cure = 'Fill in both "overtime after" and "overtime surcharge", for an hour.'
            table.fault(at, None, f"has half of a rule on overtime. {cure}")
        elif surcharge := surcharges[at]:
            overtime = v1.Overtime(after_seconds=after[at] or 0, cost_per_second=surcharge / _HOUR)
            vehicle.overtime.CopyFrom(overtime)


def apply_terms(hints: Hints, vehicles: list[v1.Vehicle]) -> None:
    """A flag goes before a column."""
    rules = [rule for text in hints.breaks or () for rule in _flagged_rules(text)]
    for vehicle in vehicles:
        if rules:
            del vehicle.break_rules[:]
            vehicle.break_rules.extend(rules)
        if hints.cost_per_km is not None:
            vehicle.cost_per_meter = hints.cost_per_km / 1000
        if hints.cost_per_hour is not None:
            vehicle.cost_per_second = hints.cost_per_hour / _HOUR
        if hints.min_paid:
            vehicle.min_paid_seconds = duration_in("--min-paid", hints.min_paid)
        if hints.overtime:
            vehicle.overtime.CopyFrom(_overtime(hints.overtime))
        vehicle.fixed_start |= bool(hints.fixed_start)
    flags = {
        "fixed-start": hints.fixed_start,
        "min-paid": hints.min_paid,
        "overtime": hints.overtime,
    }
    for name, value in flags.items():
        if value and not any(each.cost_per_second for each in vehicles):
            raise input_error(f"--{name}", "needs a wage. Give one, as in --cost-per-hour 22.")


def check_starts(vehicles: list[v1.Vehicle]) -> None:
    """Without a shift, the pay would run from midnight."""
    for vehicle in vehicles:
        if vehicle.fixed_start and not vehicle.HasField("shift"):
            cure = "Give one, as in --shift 08:00-17:00."
            raise input_error(
                vehicle.id, f"is paid from the start of its shift, and has none. {cure}"
            )


def _flagged_rules(text: str) -> list[v1.BreakRule]:
    try:
        return _rules_in(text)
    except ValueError as error:
        raise input_error("--break", f'"{text[:60]}" {error}') from None


def _rules_in(cell: Cell) -> list[v1.BreakRule]:
    text = text_of(cell)[:400].lower()
    return [_rule(part.strip()) for part in re.split(r"[;|\n]|,(?=[^,/]*[a-z]\s*/)(?<!\d,)", text)]


def _rule(text: str) -> v1.BreakRule:
    words = set()
    while word := re.search(_WORD, text):
        text = text[: word.start()]
        words.add(word[1][:4])
    spans = [times.read_duration(part.strip()) for part in re.split(r"/|\bafter\b|\bevery\b", text)]
    if len(spans) != 2 or not (spans[0] and spans[1]) or {"driv", "work"} <= words:
        raise ValueError(f"is no break rule. {_FORM}")
    length, after = spans[0], spans[1]
    if length >= 4 * after:
        raise ValueError(f"rests for far longer than it works. Put the break first. {_FORM}")
    rule = v1.BreakRule(duration_seconds=length, unpaid="unpa" in words)
    setattr(rule, "after_working_seconds" if "work" in words else "after_driving_seconds", after)
    return rule


def _answer(cell: Cell) -> bool:
    if (answer := read_yes(cell)) is None:
        raise ValueError('is neither yes nor no. Put the time of the start in a column "from".')
    return answer


def _overtime(text: str) -> v1.Overtime:
    after, _, price = text.partition("=")
    if not re.fullmatch(r"\d{1,9}(\.\d+)?", price.strip()) or not float(price):
        cure = "Write it as 8h=5, for 5 more an hour after 8 hours."
        raise input_error("--overtime", f'"{text[:60]}" has no surcharge. {cure}')
    seconds = duration_in("--overtime", after)
    return v1.Overtime(after_seconds=seconds, cost_per_second=float(price) / _HOUR)
