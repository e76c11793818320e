"""Picks the search method, and checks its parameters."""

import dataclasses

from google.protobuf.message import Message

from routekiln.server.admission.limits import SearchRequest
from routekiln.server.convert.faults import Faults, Subject
from routekiln.server.convert.scope_checks import check_scope
from routekiln.server.refusals import Grounds, Refusal
from routekiln.solver.model.problem import Model
from routekiln.solver.papers.methods import BasicSa, CourierSa, FourMoveSa, LockerSa, TwoStageSa
from routekiln.solver.ruin_recreate.search import ruin_recreate_sa
from routekiln.solver.search.method import Method

_Paper = CourierSa | BasicSa | TwoStageSa | FourMoveSa | LockerSa
_PAPERS: dict[str, type[_Paper]] = {
    "courier_sa": CourierSa,
    "basic_sa": BasicSa,
    "two_stage_sa": TwoStageSa,
    "four_move_sa": FourMoveSa,
    "locker_sa": LockerSa,
}
# By the last word of a parameter's name.
_RANGES = {
    "factor": (1e-6, 0.999999),
    "probability": (0, 1),
    "weight": (0, 1e12),
    "n": (0.1, 10),
    "beta": (1, 1e12),
}
_POSITIVE = 1e-9, 1e12


def read_method(faults: Faults, request: SearchRequest, model: Model) -> Method:
    options = request.options
    name = options.WhichOneof("method") or "ruin_recreate_sa"
    subject, parameters = Subject(faults, f"options.{name}", "method"), getattr(options, name)
    subject.refuse_unknown_fields(parameters)
    if name == "ruin_recreate_sa":
        return ruin_recreate_sa
    check_scope(faults, request.problem, model, request.initial_plan, name)
    return _exact() if name == "exact" else _paper(subject, _PAPERS[name], parameters)


def _paper(subject: Subject, kind: type[_Paper], parameters: Message) -> Method:
    given = {field.name: value for field, value in parameters.ListFields()}
    for name, value in given.items():
        usual = (1, 1e12) if isinstance(value, int) else _POSITIVE
        bounds = (0, 1) if name == "insertion_alpha" else _RANGES.get(name.split("_")[-1], usual)
        subject.number(name, value, *bounds)
    method = kind(**given)
    values = dataclasses.asdict(method)
    if (
        "final_temperature" in values
        and values["final_temperature"] > values["initial_temperature"]
    ):
        subject.fault("final_temperature", "would end hotter than it starts. Lower this.")
    weights = [value for name, value in values.items() if name.endswith("_weight")]
    if weights and not any(weights):
        subject.fault("", "has no move to make. Give one a weight above 0.")
    return method


def _exact() -> Method:
    try:
        from routekiln.solver.exact.search import exact
    except ModuleNotFoundError as error:
        if error.name != "highspy":
            raise
        raise Refusal(
            Grounds.UNSUPPORTED,
            'The method "exact" needs HiGHS, which this server lacks. Install Routekiln there '
            'with its extra "exact", or run: pip install highspy',
        ) from None
    return exact
