"""A fault tree as a study file gives it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainValidator

from perdure import _arguments as arguments
from perdure import faulttree
from perdure._distributions.base import Distribution
from perdure._errors import InputError, suggestion
from perdure.faulttree.internal import Node, sorted_by_need
from perdure.life import Fit
from perdure.study.analyses.base import Context
from perdure.study.config import schema
from perdure.study.config.schema import Law

_KINDS = {"or": "or", "and": "and", "at_least": "atleast", "not": "not", "xor": "xor", "nand": "nand", "nor": "nor"}


def _parse_chance(value: Any) -> bool | float | Law:
    if isinstance(value, bool):
        return value
    return arguments.probability("it", value) if isinstance(value, int | float) else Law.parse(value)


Chance = Annotated[bool | float | Law, PlainValidator(_parse_chance)]
"""A probability, a life, or true or false for a house event."""


class CommonCause(schema.Table):
    members: list[str]
    probability: Chance
    beta: float | None = None
    mgl: list[float] | None = None
    alpha: list[float] | None = None


@dataclass(frozen=True)
class Formula:
    kind: str
    arguments: tuple["Formula | str", ...]
    k: int | None = None

    @classmethod
    def parse(cls, value: Any) -> "Formula":
        if not isinstance(value, dict):
            raise ValueError(f'a gate is a table such as {{ or = ["pump", "valve"] }}, not {value!r}')
        keys = [key for key in value if key != "k"]
        if len(keys) != 1 or keys[0] not in _KINDS:
            raise ValueError(f"a gate has one kind, not {keys}; {suggestion(keys[0] if keys else '', _KINDS)}")
        if ("k" in value) != (keys[0] == "at_least"):
            raise ValueError('at_least, and no other gate, takes k, as in { at_least = ["a", "b", "c"], k = 2 }')
        given = value[keys[0]] if isinstance(value[keys[0]], list) else [value[keys[0]]]
        return cls(
            _KINDS[keys[0]], tuple(each if isinstance(each, str) else cls.parse(each) for each in given), value.get("k")
        )

    def names(self) -> list[str]:
        return [name for each in self.arguments for name in ([each] if isinstance(each, str) else each.names())]

    def built(self, nodes: Mapping[str, Node], name: str | None = None) -> faulttree.Gate:
        given = tuple(nodes[each] if isinstance(each, str) else each.built(nodes) for each in self.arguments)
        return faulttree.Gate(self.kind, given, name=name, least=self.k)


AnyFormula = Annotated[Formula, PlainValidator(Formula.parse)]


def leaves(events: Mapping[str, Chance], groups: list[CommonCause], context: Context) -> dict[str, Node]:
    """The events and the members of the groups, by name."""

    def probability(given: float | Law) -> float | Distribution | Fit:
        if not isinstance(given, Law):
            return given
        return context.distribution(given) if given.group is None else context.fit(given.group)

    nodes: dict[str, Node] = {}
    for name, given in events.items():
        is_house = isinstance(given, bool)
        nodes[name] = (
            faulttree.Gate(str(given).lower(), name=name) if is_house else faulttree.Event(name, probability(given))
        )
    for group in groups:
        for name in nodes.keys() & set(group.members):
            raise InputError(f"{name!r} has a probability and is in a common-cause group, or is in two; keep one")
        model = group.model_dump(include={"beta", "mgl", "alpha"})
        nodes.update(
            zip(
                group.members,
                faulttree.common_cause(group.members, probability(group.probability), **model),
                strict=True,
            )
        )
    return nodes


def top_of_gates(gates: Mapping[str, Formula], top: str | None, leaves: Mapping[str, Node]) -> Node:
    needs, nodes = {name: formula.names() for name, formula in gates.items()}, dict(leaves)
    used = {name for names in needs.values() for name in names}
    for name in gates.keys() & leaves.keys():
        raise InputError(f"{name!r} is both a gate and an event; rename one")
    for name in sorted(used - gates.keys() - leaves.keys()):
        raise InputError(f"there is no gate or event {name!r}; {suggestion(name, [*gates, *leaves])}")
    order = sorted_by_need(needs, lambda cycle: InputError(f"the gates {' -> '.join(cycle)} form a cycle; break it"))
    for name in (name for name in order if name in gates):
        try:
            nodes[name] = gates[name].built(nodes, name)
        except InputError as error:
            raise InputError(f"in the gate {name!r}, {error}") from None
    tops = [name for name in gates if name not in used]
    if top is None and len(tops) > 1:
        raise InputError(f"there are {len(tops)} top events; name one as top, of {', '.join(map(repr, tops))}")
    return nodes[arguments.choice("top", tops[0] if top is None else top, gates)]
