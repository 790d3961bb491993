"""Models how many flows of each connector are on each link.

A zone is the servers that are in exactly the same link ends. Flows are counted between zones, so their number does
not grow with the square of the servers.
"""

from collections import Counter, defaultdict

from controls import NO_HOST, Switches, Tenancy
from placement import Placement
from problem import BANDWIDTH, Connector, Link, Problem, Server
from program import FALSE, TRUE, Program, Terms, Variable, ones

# The lower zone is first.
ZonePair = tuple[int, int]


def zone_pair(first: int, second: int) -> ZonePair:
    return (first, second) if first <= second else (second, first)


class Routing:
    def __init__(
        self, program: Program, problem: Problem, switches: Switches, placement: Placement, is_measured: bool
    ) -> None:
        """Unless an objective measures the links, a flow that some link carries for nothing is not counted."""
        self._program, self._switches, self._placement = program, switches, placement
        self._is_measured = is_measured
        self.zone_of = _zones(problem)
        self._zone_sizes = Counter(self.zone_of.values())
        self.links_between: dict[ZonePair, list[Link]] = defaultdict(list)
        for link in problem.links.values():
            first, second = ({self.zone_of[server] for server in end} for end in link.ends)
            for pair in sorted({zone_pair(one, other) for one in first for other in second}):
                self.links_between[pair].append(link)

        self.counts: dict[Connector, dict[ZonePair, dict[Link, Variable]]] = {}
        # A link that is here takes all of the connector's flows between its zones.
        self.free_links: dict[Connector, dict[ZonePair, Link]] = {}
        self.loads: dict[Link, dict[str, Terms]] = {link: defaultdict(list) for link in problem.links.values()}
        self._by_zone = {
            component: placement.by_group(component, self.zone_of)
            for component in dict.fromkeys(end for each in problem.connectors.values() for end in each.ends)
        }
        for connector in problem.connectors.values():
            if connector.flows:
                self._route(connector)
        for link, load in self.loads.items():
            program.constrain(load[BANDWIDTH], most=link.bandwidth)

    def _route(self, connector: Connector) -> None:
        program = self._program
        self.counts[connector], self.free_links[connector] = {}, {}
        # A connector from a component to itself has one flow for two ordered pairs of replicas.
        pairs_a_flow = 2 if connector.ends[0] is connector.ends[1] else 1
        for pair, replica_pairs in self._replica_pairs(connector).items():
            if pair[0] == pair[1] and self._zone_sizes[pair[0]] == 1:
                continue
            tenancies = {
                link: Tenancy(program, self._switches, connector, link, connector.flows)
                for link in self._usable_links(connector, pair)
            }
            free = [link for link, each in tenancies.items() if link.bandwidth is None and each.protection == TRUE]
            if free and not self._is_measured:
                self.free_links[connector][pair] = free[0]
                continue
            counts = self.counts[connector][pair] = {}
            for link, tenancy in tenancies.items():
                capacity = None if link.bandwidth is None else {BANDWIDTH: link.bandwidth}
                count = tenancy.new_count(connector.flows, capacity)
                if count != FALSE:
                    counts[link] = count
                    tenancy.add_load(count, self.loads[link])
            local = self._local_pairs(connector, pair[0]) if pair[0] == pair[1] else []
            program.equate([*ones(replica_pairs, -1), *ones(local), *ones(counts.values(), pairs_a_flow)])
        if connector.protect_local:
            with_itself = connector.ends[0].replicas if pairs_a_flow == 2 else 0
            unprotected = ~self._switches.protection(connector, NO_HOST)
            program.equate(ones(self._local_pairs(connector)), with_itself, when=unprotected)

    def _usable_links(self, connector: Connector, pair: ZonePair) -> list[Link]:
        limit = connector.max_latency
        return [link for link in self.links_between.get(pair, []) if limit is None or link.latency <= limit]

    def _replica_pairs(self, connector: Connector) -> dict[ZonePair, list[Variable]]:
        """Counts the ordered pairs of replicas between each two zones, and allows none where no link is usable.

        The sums over one zone are the first level of the reformulation-linearisation technique (Sherali and Adams).
        They alone fix the counts where an end has one replica.
        """
        program = self._program
        first, second = connector.ends
        from_first, from_second = self._by_zone[first], self._by_zone[second]
        pairs, leaving, arriving = defaultdict(list), defaultdict(list), defaultdict(list)
        for one, here in from_first.items():
            for other, there in from_second.items():
                if one != other and not self._usable_links(connector, zone_pair(one, other)):
                    continue
                if first.replicas == 1 or second.replicas == 1:
                    count = program.variable(program.upper(here) * program.upper(there))
                else:
                    count = program.product(here, there)
                pairs[zone_pair(one, other)].append(count)
                leaving[one].append(count)
                arriving[other].append(count)
        for zone, count in from_first.items():
            program.equate([*ones(leaving[zone]), (count, -second.replicas)])
        for zone, count in from_second.items():
            program.equate([*ones(arriving[zone]), (count, -first.replicas)])
        return pairs

    def _local_pairs(self, connector: Connector, zone: int | None = None) -> list[Variable]:
        """Returns counts whose sum is the ordered pairs of replicas that share a server, in one zone or in all."""
        program = self._program
        fewer, more = sorted(connector.ends, key=lambda end: end.replicas)
        others = self._placement.counts[more]
        beside = [
            (count, others.get(server, FALSE))
            for server, count in self._placement.counts[fewer].items()
            if zone in (None, self.zone_of[server])
        ]
        if fewer.replicas > 1:
            return [program.product(count, other) for count, other in beside]
        # One variable serves for a single replica. If that is in another zone, the caller's sum makes it 0.
        local = program.variable(max((program.upper(other) for _, other in beside), default=0))
        for is_here, other in beside:
            program.equal_when(is_here, local, other)
        return [local]


def _zones(problem: Problem) -> dict[Server, int]:
    memberships: dict[Server, list[int]] = {server: [] for server in problem.servers.values()}
    for index, end in enumerate(end for link in problem.links.values() for end in link.ends):
        for server in end:
            memberships[server].append(index)
    numbers: dict[tuple[int, ...], int] = {}
    return {server: numbers.setdefault(tuple(ends), len(numbers)) for server, ends in memberships.items()}
