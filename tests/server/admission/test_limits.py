import random
from collections import Counter

import grpc
import pytest

from benchmarks.service import COMMAND
from routekiln import v1
from routekiln.client import Client, ServerError
from routekiln.server.admission.census import take_census
from tests.problems import home, in_traffic, on_a_line, rest, scattered, van, window
from tests.processes import serving
from tests.random_problems import any_problem

CAP = 1500 * 2**20


@pytest.fixture(scope="module")
def capped():
    # Not `preexec_fn`: that forks this process, which gRPC's threads do not always survive.
    command = ["sh", "-c", f'ulimit -d {CAP >> 10} && exec "$@"', "sh", *COMMAND]
    limits = "--max-request-mb", 32, "--max-solve-mb", 100, "--max-locations", 30_000
    with serving(*limits, "--max-time-limit", 60, command=command) as server:
        yield server
        with Client(server.address) as client:
            assert client.optimize(scattered(5), max_iterations=1).plan.routes


def refusal(server, wire, method="Optimize", **options):
    with grpc.insecure_channel(server.address) as channel, pytest.raises(grpc.RpcError) as error:
        channel.unary_unary(f"/routekiln.v1.RoutingService/{method}")(wire, timeout=60, **options)
    return error.value.code().name, error.value.details()


def inside_problem(body):
    size = len(body)
    return (
        b"\n"
        + bytes(size >> shift & 0x7F | 0x80 * (shift < 28) for shift in range(0, 35, 7))
        + body
    )


@pytest.mark.parametrize(
    ("make", "flag"),
    [
        (lambda: scattered(25_001), "--max-orders"),
        (lambda: scattered(16_000), "--max-solve-mb"),
        (lambda: v1.Problem(locations=[{}] * 30_001), "--max-locations"),
        (lambda: v1.Problem(vehicles=[{}] * 2001), "--max-vehicles"),
        (lambda: v1.Problem(lockers=[{}] * 5001), "--max-lockers"),
        (lambda: v1.Problem(profiles=[{}] * 101), "--max-profiles"),
        (lambda: on_a_line({"é" * 129: 1}), "--max-id-bytes"),
        (lambda: on_a_line({}, [home("a", time_windows=[window(1)] * 33)]), "--max-windows"),
        (lambda: on_a_line({}, [home("a", delivery=[1] * 17)]), "--max-dimensions"),
        (lambda: on_a_line({}, [], [van(breaks=[rest(1, 0, 9)] * 9)]), "--max-breaks"),
        (lambda: on_a_line({}, [home("a", skills=[""] * 2_000_000)]), "--max-fields"),
    ],
)
def test_a_request_past_a_limit_is_told_the_limit_and_its_setting(capped, make, flag):
    with Client(capped.address) as client, pytest.raises(ServerError, match=flag) as error:
        client.optimize(make())
    assert error.value.code == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert "the limit is" in str(error.value)


def test_a_solve_that_needs_tables_too_large_is_refused_before_its_problem_is_read(capped):
    problem = scattered(6000)
    problem.orders[0].location = "nowhere"
    asked = v1.OptimizeRequest(problem=problem, options={"basic_sa": {}})
    assert "--max-solve-mb" in refusal(capped, asked.SerializeToString())[1]


def test_snapshots_count_in_the_memory_of_a_solve_and_periods_do_not(capped):
    periods = in_traffic(scattered(500), {at: 1 + at % 2 for at in range(1000)})
    with Client(capped.address) as client:
        assert client.optimize(periods, max_iterations=1).plan.routes
    snapshots = scattered(1800)
    traffic = snapshots.profiles.add(straight_line={}).traffic
    traffic.snapshots.add(durations_seconds=[1] * 1801**2)
    asked = v1.OptimizeRequest(problem=snapshots, options={"max_iterations": 1})
    assert "--max-solve-mb" in refusal(capped, asked.SerializeToString())[1]


def test_a_field_that_a_later_version_adds_to_the_request_is_not_dropped(capped):
    wire = v1.OptimizeRequest(problem=scattered(1)).SerializeToString() + b"\x78\x01"
    assert "field number 15" in refusal(capped, wire)[1]


def test_a_time_limit_past_the_servers_is_refused(capped):
    asked = v1.OptimizeRequest(problem=scattered(1), options={"time_limit_seconds": 61})
    assert "to 60" in refusal(capped, asked.SerializeToString())[1]


@pytest.mark.parametrize("compression", [None, grpc.Compression.Gzip])
def test_a_request_over_the_size_limit_is_refused_even_if_it_is_packed(capped, compression):
    code, text = refusal(capped, bytes(40 * 2**20), compression=compression)
    # gRPC words this refusal itself, and gives no figure for a packed message.
    limit = "larger than max" if compression else str(32 * 2**20)
    assert (code, limit in text) == ("RESOURCE_EXHAUSTED", True), text


def test_bytes_that_would_parse_into_gigabytes_are_refused_unparsed(capped):
    empty_order = v1.Problem(orders=[{}]).SerializeToString()
    code, text = refusal(capped, inside_problem(empty_order * 15_000_000))
    assert (code, "or more" in text) == ("RESOURCE_EXHAUSTED", True)


@pytest.mark.parametrize("method", ["Solve", "Optimize", "Evaluate", "PlanRoster"])
@pytest.mark.parametrize("wire", [b"\xff" * 99, b"\n\x7f", b'{"problem": {}}', b"\x0b" * 10**5])
def test_bytes_that_are_no_request_are_refused(capped, method, wire):
    code, text = refusal(capped, wire, method)
    assert (code, "binary format" in text) == ("INVALID_ARGUMENT", True)


def counted(message, counts):
    for field, value in message.ListFields():
        values = value if field.is_repeated else [value]
        counts[f"{message.DESCRIPTOR.name}.{field.name}"] += len(values)
        for inner in values if field.message_type else ():
            counted(inner, counts)
    return counts


@pytest.mark.parametrize("seed", range(30))
def test_the_census_counts_what_a_parser_finds_and_survives_damage(seed):
    request = v1.SolveRequest(problem=any_problem(seed, 8))
    wire, name = request.SerializeToString(), request.DESCRIPTOR.full_name

    def outside_matrices(counts):
        return {field: n for field, n in counts.items() if not field.startswith("Matrix.")}

    census = take_census(wire, name, 10**6)
    assert outside_matrices(census.counts) == outside_matrices(counted(request, Counter()))
    draw = random.Random(seed)
    for _ in range(200):
        damaged = bytearray(wire[: draw.randint(1, 2 * len(wire))])
        damaged[draw.randrange(len(damaged))] = draw.randrange(256)
        census = take_census(bytes(damaged), name, 10**6)
        assert census is None or census.total <= len(damaged)
