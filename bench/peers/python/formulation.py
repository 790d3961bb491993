"""Puts the model together, and translates between its solutions and plans."""

from collections import Counter

from controls import Switches
from placement import Placement
from problem import OWNER_KINDS, Component, Connector, Json, Problem, Server
from program import Program, Variable, value_of
from routing import Routing, zone_pair
from rules import Rules


class Formulation:
    def __init__(self, problem: Problem, measures_links: bool) -> None:
        self.problem = problem
        self.program = Program()
        self.switches = Switches(self.program, problem)
        self.placement = Placement(self.program, problem, self.switches)
        Rules(self.program, problem, self.placement)
        self.routing = Routing(self.program, problem, self.switches, self.placement, measures_links)

    def decisions_of(self, plan: Json) -> dict[Variable, int]:
        """Returns a plan's placement and switches. Its links are left for the solver to choose."""
        values = {}
        occupied = set()
        for component, counts in self.placement.counts.items():
            planned = planned_servers(plan, component)
            occupied |= planned.keys()
            values |= {count: planned[server.name] for server, count in counts.items()}
        values |= {in_use: int(server.name in occupied) for server, in_use in self.placement.in_use.items()}
        for kind, owner in self.problem.owners():
            on = plan.get(kind, {}).get(owner.name, {}).get("controls", [])
            for name, control in owner.controls.items():
                if not control.always_on:
                    values[self.switches.is_on(owner, name)] = int(name in on)
        return values

    def plan_of(self, solution: list[int]) -> Json:
        plan: Json = {kind: {} for kind in OWNER_KINDS}
        for kind, owner in self.problem.owners():
            switchable = [name for name, control in owner.controls.items() if not control.always_on]
            on = [name for name in switchable if solution[self.switches.is_on(owner, name)]]
            plan[kind][owner.name] = {"controls": on}
        hosts = {
            component: [server for server, count in counts.items() for _ in range(solution[count])]
            for component, counts in self.placement.counts.items()
        }
        for component, servers in hosts.items():
            if component.merged:
                plan["components"] |= {name: {"servers": [on.name]} for name, on in zip(component.merged, servers)}
            else:
                plan["components"][component.name]["servers"] = [server.name for server in servers]
        for connector in self.routing.counts:
            plan["connectors"][connector.name] |= self._links_of(connector, hosts, solution)
        return {"version": 1, **plan}

    def _links_of(self, connector: Connector, hosts: dict[Component, list[Server]], solution: list[int]) -> Json:
        routing = self.routing
        unassigned = {
            pair: iter([link for link, count in counts.items() for _ in range(value_of(count, solution))])
            for pair, counts in routing.counts[connector].items()
        }
        first, second = connector.ends
        flows = []
        for i, one in enumerate(hosts[first]):
            for j, other in enumerate(hosts[second]):
                if one is not other and (first is not second or i < j):
                    pair = zone_pair(routing.zone_of[one], routing.zone_of[other])
                    flows.append((i, j, pair, routing.free_links[connector].get(pair) or next(unassigned[pair])))
        used = dict.fromkeys(link for *_, link in flows)
        routes = [
            [i, j, link.name]
            for i, j, pair, link in flows
            if sum(each in used for each in routing.links_between[pair]) > 1
        ]
        return {"links": [link.name for link in used]} | ({"routes": routes} if routes else {})


def planned_servers(plan: Json, component: Component) -> Counter[str]:
    entries = plan.get("components", {})
    names = component.merged or [component.name]
    return Counter(server for name in names for server in entries.get(name, {}).get("servers", []))
