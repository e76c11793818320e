import re

import pytest

from routekiln import v1
from routekiln.client import InputError, read_problem, write_problem
from routekiln.client._files.disk import MAX_FILE_BYTES
from tests.samples import SAMPLES


@pytest.mark.parametrize("name", ["capacity.vrp", "solomon.txt", "lockers.txt", "problem-v1.json"])
@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("utf-8", "\r")],
)
def test_encoding_line_ends_and_file_name_make_no_difference(tmp_path, name, encoding, newline):
    path = tmp_path / "problem.dat"
    path.write_text((SAMPLES / name).read_text(), encoding, newline=newline)
    assert read_problem(path) == read_problem(SAMPLES / name)


@pytest.mark.parametrize(
    ("content", "error"),
    [
        (b"", "is empty"),
        (b"PK\x03\x04\x14\x00\x00\x00", "is no XLSX workbook"),
        (b"\x1f\x8b\x08\x00\x00\x00\x00\x00\xff", "is a damaged gzip file"),
        (b"\x7fELF\x02\x01\x01\x00\x00\x00\xff", "is not a text file"),
        (b"name,lat,lon\n", "no row below it"),
        (b"# only a remark\n", "none of the known formats"),
        (b'\xef\xbb\xbf{\n"locations": [{"id": "K\xf6ln"}]}', "line 2: is not UTF-8"),
    ],
)
def test_a_file_of_another_kind_is_refused(tmp_path, content, error):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=error):
        read_problem(tmp_path / "file")


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Köln, Señor Müller, Crème brûlée, São João", "cp1252"),
        ("Łódź Piotrkowska, Gdańsk Główny, Białystok, Częstochowa, Wałbrzych", "cp1250"),
        ("Москва, улица Тверская, магазин на углу", "cp1251"),
    ],
)
def test_a_windows_code_page_is_read_and_named(tmp_path, caplog, name, page):
    (tmp_path / "file").write_text(f'{{"locations": [{{"id": "{name}"}}]}}', page)
    assert read_problem(tmp_path / "file").locations[0].id == name
    assert page in caplog.text


@pytest.mark.parametrize("name", ["capacity.vrp", "solomon.txt", "lockers.txt", "lilim.txt"])
@pytest.mark.parametrize("between", [";", "\t", ","])
def test_a_benchmark_file_from_a_spreadsheet_reads_the_same(tmp_path, name, between):
    text = re.sub(r"(?<=\d)[ \t]+(?=[-\d])", between, (SAMPLES / name).read_text())
    text = text if between == "," else re.sub(r"(?<=\d)\.(?=\d)", ",", text)
    (tmp_path / "file").write_text(f"Monday's deliveries\n\n{text.lower()}")
    assert read_problem(tmp_path / "file") == read_problem(SAMPLES / name)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 512 MiB"):
        read_problem(tmp_path / "huge")


def test_writing_over_a_file_keeps_its_link_and_its_permissions(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(0o600)
    link.symlink_to(real)
    write_problem(link, v1.Problem())
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "{}\n",
        0o600,
    )
    assert len(list(tmp_path.iterdir())) == 2
