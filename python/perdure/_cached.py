"""A cached property that threads can compute at once."""

import functools
from typing import Any, TypeVar

Value = TypeVar("Value")


class unlocked_cached_property(functools.cached_property[Value]):
    """Python 3.11's own has one lock for all instances, so that only one group at a time would be worked on."""

    def __get__(self, instance: object, owner: type[Any] | None = None) -> Any:
        if instance is None or self.attrname is None:
            return self
        return vars(instance).setdefault(self.attrname, self.func(instance))
