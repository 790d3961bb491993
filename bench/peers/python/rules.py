"""Models the rules."""

from collections import Counter, defaultdict

from labels import label_text, selects
from placement import Placement
from problem import Component, Json, Problem, Server, Unsupported, names
from program import Program, Variable, ones

# A domain is a label's value. A server that lacks the label stands for itself.
Domain = str | Server

_COMPONENT_KEYS = ("apart", "together", "near", "to", "spread", "avoid", "join", "with", "balance", "counting")
_DOMAIN_KEYS = ("orIn", "running", "alsoOver")


def components_in(rule: Json) -> list[str]:
    return [name for key in _COMPONENT_KEYS for name in names(rule.get(key, []))]


def domains_in(rule: Json, keys: tuple[str, ...] = _DOMAIN_KEYS) -> list[str]:
    return [label_text(domain) for key in keys for domain in rule.get(key, [])]


class Rules:
    def __init__(self, program: Program, problem: Problem, placement: Placement) -> None:
        self._program, self._problem, self._placement = program, problem, placement
        self._counts: dict[tuple[Component, str], dict[Domain, Variable]] = {}
        kinds = {
            "apart": self._apart,
            "avoid": self._apart,
            "together": self._together,
            "near": self._near,
            "join": self._join,
            "spread": self._spread,
            "balance": self._balance,
        }
        for rule in problem.rules:
            kind = next((kind for kind in kinds if kind in rule), None)
            if kind is None:
                raise Unsupported(f"a rule with the keys {', '.join(rule)}")
            kinds[kind](rule, self._named(rule[kind]), rule.get("by", "name"))

    def _named(self, listed: str | list[str]) -> list[Component]:
        return [self._problem.components[name] for name in names(listed)]

    def _by_domain(self, components: list[Component], label: str) -> dict[Domain, list[Variable]]:
        """Returns, for each domain, a count for each of the components that can be there."""
        domains = defaultdict(list)
        for component in components:
            if (component, label) not in self._counts:
                domain_of = {server: server.labels.get(label, server) for server in self._placement.counts[component]}
                self._counts[component, label] = self._placement.by_group(component, domain_of)
            for domain, count in self._counts[component, label].items():
                domains[domain].append(count)
        return domains

    def _in_labelled_domains(self, components: list[Component], label: str) -> dict[Domain, list[Variable]]:
        """Works like `_by_domain`, and keeps the components off the servers that lack the label."""
        domains = self._by_domain(components, label)
        for server in [domain for domain in domains if isinstance(domain, Server)]:
            self._program.equate(ones(domains.pop(server)))
        return domains

    def _apart(self, rule: Json, components: list[Component], label: str) -> None:
        for domain, counts in self._by_domain(components, label).items():
            if "avoid" in rule and isinstance(domain, Server):
                continue
            occupants = counts if len(components) == 1 else map(self._program.reaches, counts)
            self._program.constrain(ones(occupants), most=1)

    def _together(self, _: Json, components: list[Component], label: str) -> None:
        chosen = {domain: self._program.variable() for domain in self._in_labelled_domains(components, label)}
        self._program.constrain(ones(chosen.values()), most=1)
        for component in components:
            counts = self._by_domain([component], label)
            for domain, is_chosen in chosen.items():
                self._program.equate([*ones(counts[domain]), (is_chosen, -component.replicas)])

    def _near(self, rule: Json, components: list[Component], label: str) -> None:
        program = self._program
        others = self._by_domain(self._named(rule["to"]), label)
        for domain, [count] in self._in_labelled_domains(components, label).items():
            program.clause([~program.reaches(count), program.any_of(map(program.reaches, others[domain]))])

    def _spread(self, rule: Json, components: list[Component], label: str) -> None:
        domains = self._in_labelled_domains(components, label)
        for counts in domains.values():
            self._program.constrain(ones(counts), most=rule.get("max"))
        if "maxSkew" in rule:
            emptiest = self._program.variable(sum(component.replicas for component in components))
            for domain in self._compared_domains(components, label, []):
                self._program.constrain([*ones(domains[domain]), (emptiest, -1)], 0, rule["maxSkew"])

    def _join(self, rule: Json, components: list[Component], label: str) -> None:
        program = self._program
        others = self._by_domain(self._named(rule["with"]), label)
        alone = [
            program.all_of([program.reaches(count), *(~program.reaches(other) for other in others[domain])])
            for domain, [count] in self._in_labelled_domains(components, label).items()
            if domain not in domains_in(rule)
        ]
        program.constrain(ones(alone), most=rule.get("alone", 0))

    def _balance(self, rule: Json, components: list[Component], label: str) -> None:
        program = self._program
        counted = self._named(rule.get("counting", []))
        own, others = self._in_labelled_domains(components, label), self._by_domain(counted, label)
        running = Counter(domains_in(rule, ("running",)))
        compared = self._compared_domains(components, label, domains_in(rule))
        is_enough = len(compared) >= max(1, rule.get("minDomains", 1))
        total = sum(each.replicas for each in components + counted) + running.total()
        emptiest = program.variable(total if is_enough else 0)
        for domain in compared:
            program.constrain([(emptiest, 1), *ones(own[domain] + others[domain], -1)], most=running[domain])
        for domain, counts in own.items():
            is_occupied = program.any_of(map(program.reaches, counts))
            program.constrain([*ones(counts), (emptiest, -1)], most=rule["skew"] - running[domain], when=is_occupied)

    def _compared_domains(self, components: list[Component], label: str, named: list[str]) -> list[str]:
        """Returns the domains that are named, or have a server that the `where` of some component matches."""
        domains = [
            server.labels[label]
            for server in self._problem.servers.values()
            if label in server.labels
            and (server.labels[label] in named or any(selects(each.where, server.labels) for each in components))
        ]
        return list(dict.fromkeys(domains))
