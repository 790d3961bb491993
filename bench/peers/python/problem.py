"""Reads a problem document, which is assumed to be one that Safeberth accepts."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import amounts
from formulas import Formula, parse_formula
from labels import Labels, Selector, label_text, selects

Json = dict[str, Any]

BANDWIDTH = "bandwidth"
OWNER_KINDS = ("components", "connectors", "servers", "links")
_KNOWN_KEYS = {*OWNER_KINDS, "rules", "defaults", "policies", "minimize", "version", "description", "meta", "$schema"}


class Unsupported(Exception):
    """The request is outside what this peer can express."""


@dataclass
class Control:
    always_on: bool
    protects: bool
    overhead: dict[str, amounts.Quantity]
    requires: list[str]
    excludes: list[str]
    cost: Fraction
    where: Selector | None
    ends: str | None


@dataclass(eq=False)
class Owner:
    name: str
    controls: dict[str, Control]


@dataclass(eq=False)
class Guest(Owner):
    needs: dict[str, int]
    sensitive: bool | Formula


@dataclass(eq=False)
class Component(Guest):
    replicas: int
    where: Selector
    allowed: Selector
    # If this stands for several interchangeable components of one replica each, these are their names.
    merged: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Connector(Guest):
    ends: tuple[Component, Component]
    max_latency: Fraction | None
    protect_local: bool

    @property
    def flows(self) -> int:
        first, second = self.ends
        return first.replicas * (first.replicas - 1) // 2 if first is second else first.replicas * second.replicas


@dataclass(eq=False)
class Server(Owner):
    capacity: dict[str, int]
    labels: Labels
    cost: Fraction
    idle_power: Fraction
    peak_power: Fraction
    availability: Fraction


@dataclass(eq=False)
class Link(Owner):
    ends: tuple[frozenset[Server], ...]
    bandwidth: int | None
    latency: Fraction
    traffic_cost: Fraction


class Problem:
    def __init__(self, document: Json) -> None:
        unknown = sorted(document.keys() - _KNOWN_KEYS)
        if unknown:
            raise Unsupported(f"the keys {', '.join(unknown)}")
        self._document = document
        self.components = {name: self._component(name, entry) for name, entry in self._entries("components")}
        self.connectors = {name: self._connector(name, entry) for name, entry in self._entries("connectors")}
        self.servers = {name: _server(name, entry) for name, entry in self._entries("servers")}
        self.links = {name: self._link(name, entry) for name, entry in self._entries("links")}
        self.rules = [entry for _, entry in self._entries("rules")]

    def owners(self) -> list[tuple[str, Owner]]:
        return [(kind, owner) for kind in OWNER_KINDS for owner in getattr(self, kind).values()]

    def _entries(self, kind: str) -> list[tuple[str, Json]]:
        defaults = (self._document.get("defaults") or {}).get(kind) or {}
        entries = self._document.get(kind) or {}
        return [(name, _overlay(defaults, entry)) for name, entry in entries.items() if entry is not None]

    def _sensitivity(self, entry: Json) -> bool | Formula:
        value = entry.get("sensitive", False)
        return value if isinstance(value, bool) else parse_formula(value, self._document.get("policies") or {})

    def _component(self, name: str, entry: Json) -> Component:
        needs = {resource: amounts.need(value) for resource, value in entry.get("needs", {}).items()}
        return Component(
            name,
            _controls(entry),
            needs,
            self._sensitivity(entry),
            replicas=entry.get("replicas", 1),
            where=entry.get("where", {}),
            allowed=entry.get("allowed", {}),
        )

    def _connector(self, name: str, entry: Json) -> Connector:
        first, second = _ends(name, entry)
        return Connector(
            name,
            _controls(entry),
            {BANDWIDTH: amounts.need(entry.get(BANDWIDTH, 0))},
            self._sensitivity(entry),
            ends=(self.components[first], self.components[second]),
            max_latency=amounts.milliseconds(entry["maxLatency"]) if "maxLatency" in entry else None,
            protect_local=entry.get("protectLocal", False),
        )

    def _link(self, name: str, entry: Json) -> Link:
        def servers_in(end: str | Selector) -> frozenset[Server]:
            if isinstance(end, str):
                return frozenset([self.servers[end]])
            return frozenset(server for server in self.servers.values() if selects(end, server.labels))

        return Link(
            name,
            _controls(entry),
            ends=tuple(map(servers_in, _ends(name, entry))),
            bandwidth=amounts.capacity(entry[BANDWIDTH]) if BANDWIDTH in entry else None,
            latency=amounts.milliseconds(entry.get("latency", 0)),
            traffic_cost=amounts.exact(entry.get("trafficCost", 0)),
        )


def names(value: str | list[str]) -> list[str]:
    return [value] if isinstance(value, str) else value


def _ends(name: str, entry: Json) -> list[Any]:
    return entry["between"] if "between" in entry else name.split(" -- ")


def _overlay(lower: Json, upper: Json, depth: int = 0) -> Json:
    """Merges maps key by key. At an odd depth the keys are the user's names, so none of them is a selector."""
    result = {}
    for key in {**lower, **upper}:
        below = lower.get(key)
        value = upper.get(key, below)
        is_selector = depth % 2 == 0 and key in ("where", "allowed")
        if isinstance(value, dict) and not is_selector:
            value = _overlay(below if isinstance(below, dict) else {}, value, depth + 1)
        if value is not None:
            result[key] = value
    return result


def _controls(entry: Json) -> dict[str, Control]:
    return {
        name: Control(
            always_on=control.get("alwaysOn", False),
            protects=control.get("protects", True),
            overhead=control.get("overhead", {}),
            requires=names(control.get("requires", [])),
            excludes=names(control.get("excludes", [])),
            cost=amounts.exact(control.get("cost", 0)),
            where=control.get("where"),
            ends=control.get("ends"),
        )
        for name, control in entry.get("controls", {}).items()
    }


def _server(name: str, entry: Json) -> Server:
    power = entry.get("power", {})
    return Server(
        name,
        _controls(entry),
        capacity={resource: amounts.capacity(value) for resource, value in entry.get("capacity", {}).items()},
        labels={key: label_text(value) for key, value in entry.get("labels", {}).items()} | {"name": name},
        cost=amounts.exact(entry.get("cost", 0)),
        idle_power=amounts.exact(power.get("idle", 0)),
        peak_power=amounts.exact(power.get("peak", power.get("idle", 0))),
        availability=amounts.exact(entry.get("availability", 1)),
    )
