"""Prices a plan from its stop order alone, whoever made it and whatever it claims."""

from routekiln import v1
from routekiln.server.convert.faults import Faults
from routekiln.server.convert.initial_plans import read_initial_plan
from routekiln.server.convert.problems import read_problem
from routekiln.solver.evaluator.schedule import schedule
from routekiln.solver.model.problem import Model


def model_of(problem: v1.Problem) -> Model:
    faults = Faults()
    model = read_problem(faults, problem)
    faults.raise_any()
    return model


def replayed_cost(problem: v1.Problem, plan: v1.Plan) -> float | None:
    """None if the plan breaks a rule or leaves a required order out."""
    faults = Faults()
    day = read_initial_plan(faults, problem, model_of(problem), plan).day
    replay = schedule(day.model, day.routes)
    return None if faults.warnings or replay.rank.unassigned else replay.rank.cost
