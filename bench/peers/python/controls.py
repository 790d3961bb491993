"""Models the switches of controls, and what they mean for a guest on a host: its protection and its size."""

from collections import defaultdict
from itertools import product

from amounts import surcharge
from formulas import Formula
from problem import Control, Guest, Owner, Problem
from program import FALSE, TRUE, Program, Terms, Variable

# This is the host of a flow within a server, which only its connector's own controls protect.
NO_HOST = Owner("", {})


class Switches:
    def __init__(self, program: Program, problem: Problem) -> None:
        self._program = program
        self.switchable: dict[tuple[Owner, str], Variable] = {
            (owner, name): program.variable()
            for _, owner in problem.owners()
            for name, control in owner.controls.items()
            if not control.always_on
        }
        for _, owner in problem.owners():
            for name, control in owner.controls.items():
                for excluded in control.excludes:
                    program.clause([~self.is_on(owner, name), ~self.is_on(owner, excluded)])
        for connector in problem.connectors.values():
            for name, control in connector.controls.items():
                for end in connector.ends if control.ends is not None else ():
                    program.clause([~self.is_on(connector, name), self.is_on(end, control.ends)])

    def is_on(self, owner: Owner, name: str) -> Variable:
        return self.switchable.get((owner, name), TRUE) if name in owner.controls else FALSE

    def protection(self, guest: Guest, host: Owner) -> Variable:
        """Returns a literal that is true when the guest is as protected on the host as it must be."""
        if guest.sensitive is False:
            return TRUE
        program = self._program
        sides = ((guest, host), (host, guest))

        def holds(formula: Formula) -> Variable:
            if isinstance(formula, str):
                return program.any_of(self._is_effective(owner, formula, other) for owner, other in sides)
            operator, *operands = formula
            literals = [holds(operand) for operand in operands]
            if operator == "not":
                return ~literals[0]
            return program.all_of(literals) if operator == "and" else program.any_of(literals)

        if guest.sensitive is not True:
            return holds(guest.sensitive)
        return program.any_of(
            self._is_effective(owner, name, other)
            for owner, other in sides
            for name, control in owner.controls.items()
            if control.protects
        )

    def _is_effective(self, owner: Owner, name: str, other: Owner) -> Variable:
        if name not in owner.controls or not owner.controls[name].requires:
            return self.is_on(owner, name)
        partners = [
            self.is_on(other, partner)
            for partner in owner.controls[name].requires
            if partner in other.controls and name in other.controls[partner].requires
        ]
        return self._program.all_of([self.is_on(owner, name), self._program.any_of(partners)])

    def overheads(self, guest: Guest, host: Owner) -> list[tuple[Variable, Control]]:
        return [
            (self.is_on(owner, name), control)
            for owner in (guest, host)
            for name, control in owner.controls.items()
            if control.overhead
        ]


class Tenancy:
    """Holds what is known of one guest on one host. Each of its `shares` has an equal part of its size."""

    def __init__(self, program: Program, switches: Switches, guest: Guest, host: Owner, shares: int = 1) -> None:
        self._program, self._shares = program, shares
        self.protection = switches.protection(guest, host)
        # The least size includes the controls without which the guest is not protected here.
        self._least = guest.needs
        self._optional: dict[str, Terms] = defaultdict(list)
        for switch, control in switches.overheads(guest, host):
            is_certain = switch == TRUE or switch in program.implied_by(self.protection)
            for resource, overhead in control.overhead.items():
                amount = surcharge(overhead, guest.needs.get(resource, 0))
                least = self._least.get(resource, 0)
                self._least = {**self._least, resource: least + amount if is_certain else least}
                if amount and not is_certain:
                    self._optional[resource].append((switch, amount))

    def new_count(self, most: int, capacity: dict[str, int] | None) -> Variable:
        """Returns how many replicas or flows are here, none of them unprotected. No capacity means no limit."""
        if self.protection == FALSE:
            return FALSE
        for resource, size in self._least.items() if capacity is not None else ():
            if size:
                most = min(most, capacity.get(resource, 0) // self._share(size))
        count = self._program.variable(most)
        if self.protection != TRUE:
            for literal in self._program.implied_by(self.protection):
                self._program.clause([~self._program.reaches(count), literal])
        return count

    def add_load(self, count: Variable, load: dict[str, Terms]) -> None:
        for resource, least in self._least.items():
            optional = self._optional.get(resource, [])
            terms = load[resource]
            terms.append((count, self._share(least)))
            if len(optional) == 1 or all(amount % self._shares == 0 for _, amount in optional):
                for switch, amount in optional:
                    extra = self._share(least + amount) - self._share(least)
                    terms.append((self._program.product(count, switch), extra))
            else:
                terms += self._by_setting(count, least, optional)

    def _by_setting(self, count: Variable, least: int, optional: Terms) -> Terms:
        """A share is rounded after the overheads are added up, so each setting of the switches needs a term."""
        terms = []
        for setting in product((False, True), repeat=len(optional)):
            size = least + sum(amount for is_on, (_, amount) in zip(setting, optional) if is_on)
            extra = self._share(size) - self._share(least)
            if extra:
                literals = [switch if is_on else ~switch for is_on, (switch, _) in zip(setting, optional)]
                terms.append((self._program.product(count, self._program.all_of(literals)), extra))
        return terms

    def _share(self, size: int) -> int:
        return -(-size // self._shares)
