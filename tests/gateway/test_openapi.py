import json
import sys

from openapi_spec_validator import validate

from routekiln.cli.examples import tiny
from routekiln.client import write_problem
from tests.processes import fetch, output_of, program

CALLER = """
import json, sys
from made import Client
from made.api.routing_service import optimize
from made.models import OptimizeRequest, Problem, SolveOptions

problem = Problem.from_dict(json.load(open("problem.json")))
request = OptimizeRequest(problem=problem, options=SolveOptions(time_limit_seconds=0.1))
client = Client(sys.argv[1], httpx_args={"trust_env": False})
print(optimize.sync(client=client, body=request).result.plan.summary.cost)
print(optimize.sync(client=client, body=OptimizeRequest()).code)
"""


def test_the_document_is_valid_and_a_client_made_from_it_gets_a_plan(server, tmp_path):
    (tmp_path / "api.json").write_text(document := fetch(f"{server.url}/openapi.json"))
    validate(json.loads(document))
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    flags = (
        "--path",
        "api.json",
        "--meta",
        "none",
        "--output-path",
        "made",
        "--config",
        "config.json",
    )
    output_of(program("openapi-python-client"), "generate", *flags, cwd=tmp_path)
    write_problem(tmp_path / "problem.json", tiny())
    assert output_of(sys.executable, "-c", CALLER, server.url, cwd=tmp_path).split() == [
        "14000.0",
        "3",
    ]
