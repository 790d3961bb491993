"""Removes the symmetry of components that are alike, and of servers that are alike."""

from collections import defaultdict
from dataclasses import replace

from labels import selects
from problem import Problem, Server
from rules import components_in, domains_in


def merge_alike_components(problem: Problem) -> None:
    """Turns components that nothing refers to or tells apart into the replicas of one."""
    referred_to = {name for rule in problem.rules for name in components_in(rule)}
    referred_to |= {end.name for connector in problem.connectors.values() for end in connector.ends}
    classes = defaultdict(list)
    for each in problem.components.values():
        if each.replicas == 1 and not each.controls and each.name not in referred_to:
            classes[repr((sorted(each.needs.items()), each.sensitive, each.where, each.allowed))].append(each)
    for first, *others in classes.values():
        if others:
            merged = [each.name for each in (first, *others)]
            problem.components[first.name] = replace(first, replicas=len(merged), merged=merged)
            for other in others:
                del problem.components[other.name]


def alike_servers(problem: Problem, zone_of: dict[Server, int]) -> list[list[Server]]:
    """Returns classes of servers whose guests can be exchanged without changing any objective but `moves`."""
    selectors = {
        repr(selector): selector
        for component in problem.components.values()
        for selector in (component.where, component.allowed, *(each.where for each in component.controls.values()))
        if selector
    }
    labels = sorted({rule.get("by", "name") for rule in problem.rules} - {"name"})
    named = {domain for rule in problem.rules for domain in domains_in(rule)}
    classes = defaultdict(list)
    for server in problem.servers.values():
        name = server.name if server.name in named else ""
        own = replace(server, name=name, labels={label: server.labels.get(label) for label in labels})
        selected = [selects(selector, server.labels) for selector in selectors.values()]
        classes[repr((own, zone_of[server], selected))].append(server)
    return list(classes.values())
