"""Models how many replicas of each component are on each server. Counting them leaves replicas no symmetry."""

from collections import Counter, defaultdict

from controls import Switches, Tenancy
from labels import selects
from problem import Component, Problem, Server
from program import FALSE, Program, Terms, Variable, ones


class Placement:
    def __init__(self, program: Program, problem: Problem, switches: Switches) -> None:
        self._program, self._switches = program, switches
        servers = problem.servers.values()
        # A server that cannot host a component is absent from its counts.
        self.counts: dict[Component, dict[Server, Variable]] = {}
        self.loads: dict[Server, dict[str, Terms]] = {server: defaultdict(list) for server in servers}
        # This is true if the server hosts anything. It may be true otherwise too, which no objective rewards.
        self.in_use = {server: program.variable() for server in servers}
        self.guests: dict[Server, list[Variable]] = {server: [] for server in servers}

        one_a_server = {rule["apart"][0] for rule in problem.rules if len(rule.get("apart", [])) == 1}
        for component in problem.components.values():
            most = min(component.replicas, 1) if component.name in one_a_server else component.replicas
            counts = {server: self._place(component, server, most) for server in servers}
            self.counts[component] = {server: count for server, count in counts.items() if count != FALSE}
            program.equate(ones(self.counts[component].values()), component.replicas)
        for server, in_use in self.in_use.items():
            program.equate(ones(self.guests[server]), when=~in_use)
            for resource, load in self.loads[server].items():
                program.constrain([*load, (in_use, -server.capacity.get(resource, 0))], most=0)
        self._cover_total_need(problem)

    def _cover_total_need(self, problem: Problem) -> None:
        """Says that the servers in use hold the total need. That is implied, but gives a bound at once."""
        needs: Counter[str] = Counter()
        for component in problem.components.values():
            needs.update({resource: need * component.replicas for resource, need in component.needs.items()})
        for resource, need in needs.items():
            supply = [(in_use, min(need, each.capacity.get(resource, 0))) for each, in_use in self.in_use.items()]
            self._program.constrain(supply, least=need)

    def _place(self, component: Component, server: Server, most: int) -> Variable:
        if not all(each == {} or selects(each, server.labels) for each in (component.where, component.allowed)):
            return FALSE
        barred = [
            self._switches.is_on(component, name)
            for name, control in component.controls.items()
            if control.where is not None and not selects(control.where, server.labels)
        ]
        tenancy = Tenancy(self._program, self._switches, component, server)
        count = tenancy.new_count(most, server.capacity)
        if count != FALSE:
            for switch in barred:
                self._program.clause([~switch, ~self._program.reaches(count)])
            tenancy.add_load(count, self.loads[server])
            self.guests[server].append(count)
        return count

    def by_group(self, component: Component, group_of: dict[Server, object]) -> dict[object, Variable]:
        """Counts a component's replicas in each group of servers that can host any."""
        groups = defaultdict(list)
        for server, count in self.counts[component].items():
            groups[group_of[server]].append(count)
        return {group: self._program.total(counts, component.replicas) for group, counts in groups.items()}
