"""States each objective with exact fractions, and scales it to the whole numbers that CP-SAT minimises."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from amounts import THOUSANDTHS
from formulation import Formulation, planned_servers
from problem import BANDWIDTH, Json, Problem, Unsupported
from program import TRUE, Program, RationalTerms, Terms, Variable, collect, evaluate, ones

# CP-SAT reports its bound as a double, which holds whole numbers up to this size exactly.
_LARGEST_OBJECTIVE = 2**52
_FINEST_PEAK = 10**9


@dataclass
class Objective:
    """The value times `scale`, less `offset`, is the sum of the coefficients, or at most `error` above it."""

    coefficients: dict[Variable, int]
    scale: Fraction
    offset: Fraction
    error: int
    value: Callable[[list[int]], Fraction]

    def bound(self, scaled_bound: float) -> Fraction:
        return max(Fraction(0), (round(scaled_bound) + self.offset) / self.scale)

    def hold(self, program: Program, solution: list[int]) -> None:
        """Keeps every solution that is as good as this one."""
        terms = list(self.coefficients.items())
        program.constrain(terms, most=evaluate(terms, solution) + self.error)


def measures_links(name: str, problem: Problem) -> bool:
    """A limited link is always modelled, so `peak.bandwidth` needs nothing more."""
    if name == "cost":
        return any(link.traffic_cost for link in problem.links.values())
    return name in ("traffic", "latency", f"overhead.{BANDWIDTH}")


def state_objective(name: str, model: Formulation, earlier: Json | None) -> Objective:
    """Besides the format's names, `peak.A+B` is the highest of several peaks."""
    kind, _, resource = name.partition(".")
    if kind == "peak":
        return _peak(model, resource.split("+"))
    if kind == "overhead":
        terms = _overhead(model, resource)
    elif name == "moves" and earlier is not None:
        terms = _moves(model, earlier)
    elif name in _SUMS:
        terms = _SUMS[name](model)
    else:
        raise Unsupported(f"the objective {name}")
    return _scaled(model, terms)


def _scaled(model: Formulation, terms: RationalTerms) -> Objective:
    """Rounds the coefficients down if exact ones would be too large, so that the bound stays one."""
    program = model.program
    exact, constant = collect(terms)
    denominator = math.lcm(*(each.denominator for each in exact.values()))
    scale = Fraction(denominator, math.gcd(*(int(each * denominator) for each in exact.values())) or 1)
    reach = sum(abs(each) * program.upper(variable) for variable, each in exact.items())
    error = 0
    if reach * scale > _LARGEST_OBJECTIVE:
        scale = Fraction(_LARGEST_OBJECTIVE) / reach
        error = sum(map(program.upper, exact))
    coefficients = {variable: whole for variable, each in exact.items() if (whole := math.floor(each * scale))}

    def value(solution: list[int]) -> Fraction:
        settled = list(solution)
        for server, in_use in model.placement.in_use.items():
            settled[in_use] = int(any(solution[count] for count in model.placement.guests[server]))
        return Fraction(evaluate(terms, settled))

    return Objective(coefficients, scale, constant * scale, error, value)


def _times(terms: Terms, factor: Fraction) -> RationalTerms:
    return [(variable, coefficient * factor) for variable, coefficient in terms] if factor else []


def _link_loads(model: Formulation) -> Terms:
    return [term for load in model.routing.loads.values() for term in load[BANDWIDTH]]


def _flows(model: Formulation) -> list[tuple]:
    """Lists each connector, a link, and a count of its flows there."""
    return [
        (connector, link, count)
        for connector, by_pair in model.routing.counts.items()
        for counts in by_pair.values()
        for link, count in counts.items()
    ]


def _cost(model: Formulation) -> RationalTerms:
    terms: RationalTerms = [(in_use, server.cost) for server, in_use in model.placement.in_use.items()]
    terms += [(switch, owner.controls[name].cost) for (owner, name), switch in model.switches.switchable.items()]
    for link, load in model.routing.loads.items():
        terms += _times(load[BANDWIDTH], link.traffic_cost / THOUSANDTHS)
    return terms


def _energy(model: Formulation) -> RationalTerms:
    terms: RationalTerms = []
    for server, in_use in model.placement.in_use.items():
        terms.append((in_use, server.idle_power))
        if cpu := server.capacity.get("cpu"):
            terms += _times(model.placement.loads[server]["cpu"], (server.peak_power - server.idle_power) / cpu)
    return terms


def _downtime(model: Formulation) -> RationalTerms:
    return [(count, 1 - server.availability) for server, counts in model.placement.guests.items() for count in counts]


def _fragility(model: Formulation) -> RationalTerms:
    program = model.program
    return ones(
        program.any_of(program.reaches(count, component.replicas) for count in counts.values())
        for component, counts in model.placement.counts.items()
        if component.replicas > 1 and not component.merged
    )


def _overhead(model: Formulation, resource: str) -> RationalTerms:
    if resource == BANDWIDTH:
        loads = _link_loads(model)
        base = [(count, -connector.needs[BANDWIDTH] // connector.flows) for connector, _, count in _flows(model)]
    else:
        loads = [term for load in model.placement.loads.values() for term in load[resource]]
        base = [
            (count, -component.needs.get(resource, 0))
            for component, counts in model.placement.counts.items()
            for count in counts.values()
        ]
    return _times(loads + base, Fraction(1, THOUSANDTHS))


def _moves(model: Formulation, earlier: Json) -> RationalTerms:
    terms: RationalTerms = []
    for component, counts in model.placement.counts.items():
        before = planned_servers(earlier, component)
        terms.append((TRUE, min(component.replicas, sum(before.values()))))
        for server, count in counts.items():
            terms += [(model.program.reaches(count, nth + 1), -1) for nth in range(before[server.name])]
    return terms


def _peak(model: Formulation, resources: list[str]) -> Objective:
    """Counts the peak in steps that divide every ratio or, if those are too fine, in billionths."""
    hosts: list[tuple[Terms, int | None]] = []
    for resource in resources:
        if resource == BANDWIDTH:
            hosts += [(load[resource], link.bandwidth) for link, load in model.routing.loads.items()]
        else:
            hosts += [(load[resource], server.capacity.get(resource)) for server, load in model.placement.loads.items()]
    limited = [(load, capacity) for load, capacity in hosts if capacity]
    exact = math.lcm(*(capacity // math.gcd(capacity, *(size for _, size in load)) for load, capacity in limited))
    steps = min(exact, _FINEST_PEAK)
    peak = model.program.variable(steps)
    # With steps that are too coarse, the variable is the peak rounded down.
    is_rounded = steps < exact
    for load, capacity in limited:
        scaled = [(variable, size * steps) for variable, size in load]
        model.program.constrain([*scaled, (peak, -capacity)], most=capacity - 1 if is_rounded else 0)

    def value(solution: list[int]) -> Fraction:
        return max((Fraction(evaluate(load, solution), capacity) for load, capacity in limited), default=Fraction(0))

    return Objective({peak: 1}, Fraction(steps), Fraction(0), 0, value)


_SUMS: dict[str, Callable[[Formulation], RationalTerms]] = {
    "controls": lambda model: ones(model.switches.switchable.values()),
    "servers": lambda model: ones(model.placement.in_use.values()),
    "cost": _cost,
    "energy": _energy,
    "traffic": lambda model: _times(_link_loads(model), Fraction(1, THOUSANDTHS)),
    "latency": lambda model: [(count, link.latency / connector.flows) for connector, link, count in _flows(model)],
    "downtime": _downtime,
    "fragility": _fragility,
}
