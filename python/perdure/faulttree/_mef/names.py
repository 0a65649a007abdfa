"""What a model defines, and which definition a name refers to."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from perdure._errors import suggestion
from perdure.faulttree._mef.document import Element
from perdure.faulttree._ordering import sorted_by_need

_EVENTS = {"define-gate": "gate", "define-basic-event": "basic-event", "define-house-event": "house-event"}
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")


@dataclass(frozen=True, eq=False, slots=True)
class Definition:
    """A private one is known by its whole path. `scope` is the path of its container."""

    kind: str
    name: str
    scope: str
    element: Element


@dataclass
class Namespace:
    definitions: list[Definition] = field(default_factory=list)
    by_name: dict[str, Definition] = field(default_factory=dict)
    by_path: dict[str, Definition] = field(default_factory=dict)

    def add(self, kind: str, element: Element, scope: str, role: str) -> Definition:
        own = element.need("name")
        path = f"{scope}.{own}" if scope else own
        new = Definition(kind, path if _role(element, role) == "private" else own, scope, element)
        for earlier in (self.by_name.setdefault(new.name, new), self.by_path.setdefault(path, new)):
            if earlier is not new:
                raise element.error(f"{new.name!r} is defined twice, first in {earlier.element.place}; rename one")
        self.definitions.append(new)
        return new

    def find(self, reference: Element, scope: str) -> Definition:
        """Within its own container, then among the public names, then within the containers around it."""
        name, kind = reference.need("name"), reference.attributes.get("type", reference.tag)
        found = self.by_path.get(f"{scope}.{name}") or self.by_name.get(name) or self.by_path.get(name)
        while not found and scope:
            scope = scope.rpartition(".")[0]
            found = self.by_path.get(f"{scope}.{name}")
        if not found:
            near = suggestion(name, self.by_name)
            remedy = near if near.endswith("?") else "define it, or give the file that does as well"
            raise reference.error(f"the {kind.replace('-', ' ')} {name!r} is not defined; {remedy}")
        if kind not in ("event", found.kind):
            raise reference.error(f"{name!r} is a {found.kind}, not a {kind}; refer to it as <{found.kind}>")
        return found


@dataclass
class Model:
    """Gates, basic events and house events share their names. Each common-cause group is listed with its members."""

    events: Namespace = field(default_factory=Namespace)
    parameters: Namespace = field(default_factory=Namespace)
    groups: list[tuple[Definition, list[Definition]]] = field(default_factory=list)

    def add(self, container: Element, scope: str = "", role: str = "public") -> None:
        for element in container.children:
            if element.tag in _EVENTS:
                self.events.add(_EVENTS[element.tag], element, scope, role)
            elif element.tag == "define-parameter":
                self.parameters.add("parameter", element, scope, role)
            elif element.tag == "define-CCF-group":
                listed = [member for part in element.children if part.tag == "members" for member in part.children]
                members = [self.events.add("basic-event", member, scope, _role(element, role)) for member in listed]
                self.groups.append((Definition("group", element.need("name"), scope, element), members))
            elif element.tag in _CONTAINERS:
                within = scope if element.tag == "model-data" else f"{scope}.{element.need('name')}".lstrip(".")
                self.add(element, within, _role(element, role))
            else:
                raise element.error(_unsupported(element))


def _role(element: Element, inherited: str) -> str:
    if (role := element.attributes.get("role", inherited)) not in ("public", "private"):
        raise element.error(f"the role {role!r:.40} is neither public nor private")
    return role


def _unsupported(element: Element) -> str:
    name = f" {element.attributes['name']!r}" if "name" in element.attributes else ""
    if element.tag.endswith("include"):
        return f"<{element.tag}> is not followed; remove it, and give the paths of all the files"
    return (
        f"<{element.tag}>{name} is not supported; remove it, since only fault trees, their data and common-cause "
        "groups are read"
    )


def references(element: Element, tags: Iterable[str]) -> Iterator[Element]:
    """The elements with these tags within it."""
    due = [element]
    while due:
        for child in due.pop().children:
            if child.tag in tags:
                yield child
            else:
                due.append(child)


def in_order(needs: Mapping[Definition, Iterable[Definition]]) -> list[Definition]:
    """Each after those that it needs."""

    def refusal(cycle: list[Definition]) -> Exception:
        names = " -> ".join(each.name for each in cycle)
        return cycle[0].element.error(f"{cycle[0].name!r} depends on itself ({names:.300}); break the cycle")

    return sorted_by_need(needs, refusal)
