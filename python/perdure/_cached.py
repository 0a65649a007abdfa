"""A cached property that threads can compute at once."""

import functools
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING or sys.version_info >= (3, 12):
    unlocked_cached_property = functools.cached_property
else:

    class unlocked_cached_property(functools.cached_property):
        """Python 3.11's own has one lock for all instances, so that only one group at a time would be worked on."""

        def __get__(self, instance: object, owner: type | None = None) -> Any:
            return self if instance is None else vars(instance).setdefault(self.attrname, self.func(instance))
