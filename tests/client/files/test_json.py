import json
import math
import re

import pytest
from google.protobuf import json_format

from routekiln import v1
from routekiln.client import InputError, read_plan, read_problem, write_plan, write_problem
from tests.problems import on_a_line
from tests.random_problems import random_problem
from tests.reference.checker import check_plan
from tests.samples import SAMPLES


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "p.json").write_text(text)
        return read_problem(tmp_path / "p.json")

    return read


@pytest.mark.parametrize("seed", range(20))
def test_we_read_what_protobuf_writes_and_protobuf_reads_what_we_write(tmp_path, read, seed):
    problem = random_problem(seed, 8)
    problem.start_time.seconds, problem.orders[0].id = 1_900_000_000, '注文 "=1+1"'
    assert read(json_format.MessageToJson(problem)) == problem
    write_problem(tmp_path / "out.json", problem)
    assert json_format.Parse((tmp_path / "out.json").read_text("utf-8"), v1.Problem()) == problem
    assert read_problem(tmp_path / "out.json") == problem


def test_a_plan_is_written_whole_with_snake_case_keys_and_its_zeros(tmp_path, solve):
    problem = on_a_line({"007": 1})
    plan = solve(problem).plan
    write_plan(tmp_path / "plan.json", plan, problem)
    fields = json.loads((tmp_path / "plan.json").read_text())
    assert (fields["unassigned"], fields["routes"][0]["vehicle_index"]) == ([], 0)
    assert fields["routes"][0]["stops"][1]["orders"] == ["007"]
    assert read_plan(tmp_path / "plan.json", problem) == plan


def test_saved_files_of_the_first_format_open_whole():
    problem = read_problem(SAMPLES / "problem-v1.json")
    plan = read_plan(SAMPLES / "plan-v1.json", problem)
    check_plan(problem, plan)
    assert (len(problem.orders), plan.summary.cost) == (4, 14_000)


def test_a_bare_infinity_as_python_writes_it_means_no_road(read):
    text = json.dumps({"profiles": [{"matrix": {"distances_meters": [0, math.inf, "2.5", 0]}}]})
    assert read(text).profiles[0].matrix.distances_meters == [0, math.inf, 2.5, 0]


def test_every_misspelt_key_is_named_with_the_nearest_real_one(read):
    with pytest.raises(InputError) as refusal:
        read('{"vehicels": [], "orders": [{"id": "a"}, {"time_window": []}]}')
    assert [(fault.place.split(", ")[1], fault.message) for fault in refusal.value.faults] == [
        ("vehicels", 'Problem has no such key. Did you mean "vehicles"?'),
        ("orders[1].time_window", 'Order has no such key. Did you mean "time_windows"?'),
    ]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ('{"orders": [\n{"id": "a",}]}', "line 2, column"),
        ('// Monday\n{"orders": []}', "line 1, column 1: is not valid JSON"),
        ('{"locations": [{"lat_lng": {"latitude": null}}]}', "latitude: is null. Give the coord"),
        ('{"orders": [{"service_seconds": "3_0"}]}', 'is "3_0". Give a number'),
        ('{"profiles": [{"straight_line": {"rounding": 1.7}}]}', "is 1.7. Give one of"),
        ("[1]", "is a list. Give a Problem"),
        ('{"orders": {}}', "orders: is an object. Give a list"),
        ('{"orders": [{"id": 7}]}', "orders[0].id: is 7. Give text in quotes"),
        ('{"orders": [{"delivery": 3}]}', "orders[0].delivery: is 3. Give a list"),
        ('{"orders": [{"delivery": [true]}]}', "orders[0].delivery[0]: is true. Give a number"),
        ('{"orders": [{"lockers": ["L", null]}]}', "orders[0].lockers[1]: is null"),
        ('{"orders": [{"service_seconds": "5 min"}]}', 'is "5 min". Give a number'),
        ('{"orders": [], "orders": []}', "gives the orders a second time"),
        ('{"locations": [{"point": {}, "lat_lng": {}}]}', "gives the position a second time"),
        ('{"vehicles": [{"count": 1.5}]}', "is 1.5. Give a whole number"),
        ('{"start_time": "Monday"}', "Give a time such as"),
        ('{"profiles": [{"straight_line": {"rounding": "up"}}]}', "one of ROUNDING_UNSPECIFIED"),
        ('{"profiles": [{"matrix": {"distances_meters": [0, null]}}]}', '"Infinity" for no road'),
        ('{"profiles": [{"matrix": {"distances_meters": [[0]]}}]}', "one flat list"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[:40],
)
def test_a_value_of_the_wrong_kind_is_refused_with_its_place(read, text, error):
    with pytest.raises(InputError, match=re.escape(error)):
        read(text)


def with_matrix(cells, key="distances_meters", after=""):
    return f'{{"profiles": [{{"matrix": {{"{key}": [{", ".join(cells)}]}}}}]{after}}}'


LONG = ["0", "12.5", "1e3", "0.30000000000000004", "123456789012345678901234567890"] * 200


@pytest.mark.parametrize("key", ["distances_meters", "durationsSeconds"])
@pytest.mark.parametrize("last", ["7", '"Infinity"', '"2.5"'])
def test_a_long_matrix_is_read_as_protobuf_reads_it(read, key, last):
    text = with_matrix([*LONG, last], key)
    assert read(text) == json_format.Parse(text, v1.Problem())


@pytest.mark.parametrize("cell", ["null", "true", '"3_0"', "[1]", '"]"'])
def test_a_bad_cell_of_a_long_matrix_is_named(read, cell):
    with pytest.raises(InputError, match=rf"distances_meters\[{len(LONG) + 1}\]: is "):
        read(with_matrix([*LONG, '"Infinity"', cell]))


def test_broken_json_after_a_long_matrix_is_named_by_its_true_line(read):
    with pytest.raises(InputError, match=f"line {len(LONG) + 1},"):
        read(with_matrix([f"{cell}\n" for cell in LONG], after=", oops"))
