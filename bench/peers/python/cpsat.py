"""Answers a request with OR-Tools CP-SAT, minimising the objectives in order. `cpsat.ts` describes both forms."""

import time
from dataclasses import dataclass

from ortools.sat.python import cp_model

from formulation import Formulation, planned_servers
from objectives import measures_links, state_objective
from problem import Json, Problem, Unsupported
from program import Program
from symmetry import alike_servers, merge_alike_components

_STATUSES = {cp_model.OPTIMAL: "optimal", cp_model.FEASIBLE: "feasible", cp_model.INFEASIBLE: "infeasible"}
_COMPLETION_SECONDS = 20


@dataclass
class _Outcome:
    status: str
    solution: list[int] | None
    bound: float


def solve(request: Json) -> Json:
    started = time.monotonic()
    problem = Problem(request["problem"])
    names = request.get("minimize", request["problem"].get("minimize") or [])
    if "moves" not in names:
        merge_alike_components(problem)
    model = Formulation(problem, any(measures_links(name, problem) for name in names))
    objectives = [state_objective(name, model, request.get("from")) for name in names]
    if "moves" not in names and request.get("orderServers", True):
        _order_servers(model, request.get("hint", {}))
    best = _complete(model, request["hint"]) if "hint" in request else None

    built = time.monotonic()
    deadline = built + request.get("timeLimit", 10)
    parameters = {"num_workers": request.get("threads", 1), "random_seed": request.get("seed", 1)}
    parameters |= request.get("parameters", {})
    bounds = []
    status = "unknown"
    for objective in objectives or [None]:
        if objective is not None:
            model.program.minimise(objective.coefficients)
        if best is not None:
            model.program.hint(dict(enumerate(best)))
        outcome = _run(model.program, deadline - time.monotonic(), parameters)
        status = outcome.status
        if status == "infeasible" and best is not None:
            raise RuntimeError("CP-SAT called a model infeasible for which it had found a solution")
        found = [each for each in (outcome.solution, best) if each is not None]
        best = min(found, key=objective.value if objective else lambda _: 0, default=None)
        if objective is None or status == "infeasible":
            break
        # Without a solution, CP-SAT may have stopped before it set the bound.
        bounds.append(objective.bound(outcome.bound) if outcome.solution or outcome.bound else 0)
        if status != "optimal":
            break
        objective.hold(model.program, best)

    answer: Json = {"status": status, "objectives": []}
    if best is not None:
        answer["status"] = "optimal" if status == "optimal" and objectives else "feasible"
        answer["plan"] = model.plan_of(best)
    for rank, (name, objective) in enumerate(zip(names, objectives) if status != "infeasible" else ()):
        value = {} if best is None else {"value": float(objective.value(best))}
        bound = {"bound": float(bounds[rank])} if rank < len(bounds) else {}
        answer["objectives"].append({"name": name, **value, **bound})
    return answer | {"buildSeconds": built - started, "seconds": time.monotonic() - built}


def _order_servers(model: Formulation, hint: Json) -> None:
    """Uses servers that are alike in a fixed order, which begins with those that the hint uses."""
    hinted = {name for each in model.problem.components.values() for name in planned_servers(hint, each)}
    for servers in alike_servers(model.problem, model.routing.zone_of):
        in_use = [model.placement.in_use[each] for each in sorted(servers, key=lambda each: each.name not in hinted)]
        for earlier, later in zip(in_use, in_use[1:]):
            model.program.clause([earlier, ~later])


def _complete(model: Formulation, hint: Json) -> list[int] | None:
    """Finds every variable's value in a plan, since CP-SAT follows a partial hint only for a few conflicts."""
    model.program.hint(model.decisions_of(hint))
    parameters = {"num_workers": 1, "fix_variables_to_their_hinted_value": True}
    return _run(model.program, _COMPLETION_SECONDS, parameters).solution


def _run(program: Program, seconds: float, parameters: Json) -> _Outcome:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(seconds, 0.001)
    for name, value in parameters.items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    code = solver.Solve(program.model)
    if code == cp_model.MODEL_INVALID:
        raise Unsupported(f"a model that CP-SAT refuses: {program.model.Validate()[:200]}")
    response = solver.ResponseProto()
    has_solution = code in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    solution = list(response.solution) if has_solution else None
    return _Outcome(_STATUSES.get(code, "unknown"), solution, response.best_objective_bound)
