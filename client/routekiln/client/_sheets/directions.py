"""Tells the rows that are collected from those that are delivered."""

from routekiln.client._notes import Caution
from routekiln.client._sheets.contents import is_collection
from routekiln.client._sheets.table import Table
from routekiln.client._sheets.vocabulary import DELIVERIES, names_a_depot, words_of

_MOST_NAMED = 5


def collected_rows(stops: Table, notes: list[str]) -> list[bool]:
    """Those whose type says that their load is picked up."""
    kinds = stops.texts("type")
    collects = {kind: is_collection(kind) for kind in dict.fromkeys(kinds)}
    if {kind.casefold() for kind in collects if not names_a_depot(kind)} - {""} == {"p", "d"}:
        collects |= {"p": True, "P": True}
    _name_others(stops, [kind for kind in collects if kind and not collects[kind]], notes)
    rows = [collects[kind] for kind in kinds]
    if any(rows):
        stops.remark("type", f"{sum(rows):,} collected")
        ids = stops.texts("id")
        delivered = {name for name, row in zip(ids, rows, strict=True) if name and not row}
        for index, (name, row) in enumerate(zip(ids, rows, strict=True)):
            if row and name in delivered:
                stops.fault(
                    index,
                    "id",
                    f'"{name[:60]}" is both picked up and delivered. That could be a shipment from '
                    "one row to the other, or a return and a delivery from the depot. For the "
                    "first, write shipments in Problem JSON; for the second, give each its own id.",
                )
    return rows


def _name_others(stops: Table, kinds: list[str], notes: list[str]) -> None:
    """Beside a word for a delivery, one that is not known may well be one for a collection."""
    kinds = [kind for kind in kinds if not names_a_depot(kind)]
    unknown = [kind for kind in kinds if not DELIVERIES.issuperset(words_of(kind[:40]))]
    names = ", ".join(f'"{kind[:40]}"' for kind in unknown[:_MOST_NAMED])
    names += " and others" * (len(unknown) > _MOST_NAMED)
    if unknown and len(unknown) < len(kinds):
        notes.append(
            Caution(
                f'{stops.place}, column "{stops.heading("type")}": rows with {names} are taken as '
                'deliveries. Write "pickup" for those that are collected.'
            )
        )
    elif unknown:
        stops.remark("type", f"{names}: delivered")
