import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory, timestamp_pb2
from google.protobuf.json_format import ParseDict
from google.rpc.error_details_pb2 import BadRequest

from routekiln import v1
from routekiln.server.convert.faults import Faults
from routekiln.server.convert.problems import read_problem
from routekiln.server.convert.scope_checks import check_scope
from routekiln.server.convert.scopes import SCOPES
from routekiln.server.refusals import Refusal


def a_problem(vehicle=(), order=()):
    return {
        "locations": [{"id": "a", "label": "Mill", "point": {"x": 1}}],
        "profiles": [{"straight_line": {}}],
        "vehicles": [{"id": "van", "start_location": "a", "shift": {}, **dict(vehicle)}],
        "orders": [{"id": "A", "location": "a", "time_windows": [{}], **dict(order)}],
        "lockers": [{"id": "L", "location": "a"}],
        "objective": {},
        "start_time": "2030-01-07T00:00:00Z",
    }


def refused(problem, method, plan=None):
    """The places of the faults."""
    faults = Faults()
    model = read_problem(Faults(), v1.Problem.FromString(problem.SerializeToString()))
    check_scope(faults, problem, model, plan or v1.Plan(), method)
    try:
        faults.raise_any()
    except Refusal as refusal:
        details = BadRequest.FromString(refusal.verdict.status.details[0].value)
        return [fault.field for fault in details.field_violations]
    return []


@pytest.fixture(scope="module")
def later():
    """Makes the messages of a later contract, in which each has one field more."""
    pool = descriptor_pool.DescriptorPool()
    pool.AddSerializedFile(timestamp_pb2.DESCRIPTOR.serialized_pb)
    for kind in (v1.Problem, v1.Plan):
        file = descriptor_pb2.FileDescriptorProto.FromString(kind.DESCRIPTOR.file.serialized_pb)
        for message in file.message_type:
            message.field.add(name="novelty", number=999, type="TYPE_BOOL")
        pool.Add(file)
    return lambda name: message_factory.GetMessageClass(
        pool.FindMessageTypeByName(f"routekiln.v1.{name}")
    )()


@pytest.mark.parametrize("method", SCOPES)
def test_a_field_that_the_contract_gains_is_refused_by_name(later, method):
    problem, plan = ParseDict(a_problem(), later("Problem")), later("Plan")
    owners = {
        "": problem,
        "objective.": problem.objective,
        "locations[0].": problem.locations[0],
        "locations[0].point.": problem.locations[0].point,
        "profiles[0].": problem.profiles[0],
        "profiles[0].straight_line.": problem.profiles[0].straight_line,
        "vehicles[0].": problem.vehicles[0],
        "vehicles[0].shift.": problem.vehicles[0].shift,
        "orders[0].": problem.orders[0],
        "orders[0].time_windows[0].": problem.orders[0].time_windows[0],
        "lockers[0].": problem.lockers[0],
        "initial_plan.routes[0].": plan.routes.add(vehicle="van", stops=[{"orders": ["A"]}]),
    }
    assert refused(problem, method, plan) == []
    for owner in owners.values():
        owner.novelty = True
    assert set(refused(problem, method, plan)) == {f"{place}novelty" for place in owners}


@pytest.mark.parametrize(
    ("vehicle", "order"),
    [
        ({"max_trips": 1, "cost_per_meter": 1, "cost_per_second": 0, "fixed_cost": -0.0}, {}),
        ({"max_duration_seconds": "Infinity", "shift": {"end_seconds": "Infinity"}}, {}),
        ({"count": 0, "fixed_cost": 5, "max_stops": 1}, {}),
        ({"skills": ["cold"], "reload_seconds": 60}, {}),
        ({}, {"pickup": [0], "time_windows": [{"end_seconds": "Infinity"}]}),
    ],
)
def test_a_value_that_brings_in_no_rule_is_taken(vehicle, order):
    assert refused(ParseDict(a_problem(vehicle, order), v1.Problem()), "basic_sa") == []


@pytest.mark.parametrize(
    ("windows", "places"),
    [
        ([{"end_seconds": 9}], []),
        ([{"end_seconds": 9}, {"start_seconds": 20}], ["orders[0].time_windows"]),
        ([{"soft_end_seconds": 9, "cost_per_late_second": 1}], ["orders[0].time_windows"]),
    ],
)
def test_a_method_with_windows_takes_one_hard_window(windows, places):
    problem = ParseDict(a_problem(order={"time_windows": windows}), v1.Problem())
    assert refused(problem, "four_move_sa") == places


def test_every_listed_field_is_in_the_contract():
    for path in {path for scope in SCOPES.values() for path in scope}:
        message = (v1.SolveRequest if path.startswith("initial_plan") else v1.Problem).DESCRIPTOR
        for name in path.split("."):
            assert name in message.fields_by_name, path
            message = message.fields_by_name[name].message_type
