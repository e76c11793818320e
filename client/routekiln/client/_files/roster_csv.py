"""Writes a roster as CSV: a line for each courier on each day."""

import csv
import io

from routekiln import v1

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def roster_csv(roster: v1.Roster) -> str:
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    text = io.StringIO()
    text.write("\ufeff")
    table = csv.writer(text, lineterminator="\r\n")
    table.writerow(["day", "courier", "duty", "vehicle", "vehicle_index", "hours"])
    for day in roster.days:
        for number, duty in enumerate(day.duties, start=1):
            vehicle = _as_text(duty.vehicle), duty.vehicle_index
            hours = f"{duty.duration_seconds / 3600:.2f}"
            table.writerow([day.day, _as_text(duty.courier), number, *vehicle, hours])
        table.writerows([day.day, _as_text(name), "off", "", "", "0.00"] for name in day.off)
    return text.getvalue()


def _as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell as a formula."""
    return "'" * cell.lstrip(" ").startswith(_FORMULA_STARTS) + cell
