"""The kinds of values that the tables of a study file share."""

import unicodedata
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields, is_dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from perdure import _arguments as arguments
from perdure._distributions.base import Distribution
from perdure._distributions.combined import CompetingRisks, Defective, Mixture
from perdure._distributions.families import BY_NAME, Deterministic
from perdure._errors import suggestion
from perdure.study.config.durations import checked_duration

_KINDS: dict[str, Any] = {**BY_NAME, "mixture": Mixture, "competing_risks": CompetingRisks, "defective": Defective}


class Table(BaseModel):
    # Validators are built when they are first needed, since building each by itself would slow every start.
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


@dataclass(frozen=True)
class Law:
    """A distribution as a study gives it: the fit of a `group`, or a `family` with parameters and perhaps parts."""

    group: str | None
    family: str
    parameters: Mapping[str, Any]
    parts: tuple["Law", ...] = ()

    @classmethod
    def parse(cls, value: Any) -> "Law":
        if isinstance(value, int | float) and not isinstance(value, bool):
            return cls.parse({"family": "deterministic", "value": value})
        if not isinstance(value, dict) or not {"family", "group"} & value.keys():
            raise ValueError('give a number, { family = "weibull", shape = 2, scale = 900 } or { group = "..." }')
        if "group" in value:
            if len(value) > 1:
                raise ValueError("a group's fit takes no other keys; set its family under [groups]")
            return cls(unicodedata.normalize("NFC", str(value["group"])), "", {})
        family = arguments.choice("the family", str(value["family"]).lower(), _KINDS)
        known = {field.name: field.default is MISSING for field in fields(_KINDS[family])}
        parameters = {name: given for name, given in value.items() if name != "family"}
        for name in parameters.keys() - known:
            raise ValueError(f"the {family} family has no parameter {name!r}; {suggestion(name, known)}")
        if missing := [name for name, is_needed in known.items() if is_needed and name not in parameters]:
            raise ValueError(f"the {family} family also needs {' and '.join(missing)}")
        parts = [parameters.pop("life")] if "life" in parameters else parameters.pop("parts", [])
        law = cls(None, family, parameters, tuple(map(cls.parse, parts if isinstance(parts, list) else [parts])))
        law.resolved(dict.fromkeys(law.groups(), Deterministic(1)))
        return law

    def groups(self) -> list[str]:
        return [self.group] if self.group is not None else [name for part in self.parts for name in part.groups()]

    def resolved(self, lives: Mapping[str, Distribution]) -> Distribution:
        if self.group is not None:
            return lives[self.group]
        parts = [part.resolved(lives) for part in self.parts]
        first = parts if self.family in (*BY_NAME, "defective") else [parts]
        distribution: Distribution = _KINDS[self.family](*first, **self.parameters)
        return distribution


def laws_in(value: object) -> list[Law]:
    """Every distribution within a setting."""
    if is_dataclass(value) and not isinstance(value, Law):
        value = vars(value)
    if isinstance(value, BaseModel | dict):
        value = list(dict(value).values())
    if isinstance(value, list | tuple):
        return [law for item in value for law in laws_in(item)]
    return [value] if isinstance(value, Law) else []


Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, AfterValidator(lambda value: arguments.level(value, "it"))]
Names = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
Duration = Annotated[float | str, PlainValidator(checked_duration)]
AnyLaw = Annotated[Law, PlainValidator(Law.parse)]
