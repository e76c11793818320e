import openpyxl
import pytest

from routekiln.client._files.reading import read_any_problem
from routekiln.client._sheets.hints import Hints


@pytest.fixture
def notes():
    return []


@pytest.fixture
def read(tmp_path, notes):
    """Reads text as CSV, or a dictionary of sheets as a workbook."""

    def read(content, encoding="utf-8", **hints):
        path = tmp_path / "stops"
        if isinstance(content, str):
            path.write_text(content, encoding, newline="")
        else:
            book = openpyxl.Workbook()
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows.split("\n") if isinstance(rows, str) else rows:
                    sheet.append(row.split(",") if isinstance(row, str) else row)
            book.save(path)
        return read_any_problem(path, Hints(**hints), None, notes).problem

    return read


@pytest.fixture
def one(read):
    """The order of a list that has these columns beside its position."""

    def one(header, cells, **hints):
        return read(f"lat;lon;{header}\n52;5;{cells}", depot="52,5", **hints).orders[0]

    return one
