"""From a path and the command's options to a checked study."""

import hashlib
import os
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pydantic

from perdure._arguments import plain
from perdure._errors import InputError
from perdure._paths import expanded
from perdure.records.internal import Dialect, Options, decode, read_bytes
from perdure.study.config.problems import explain
from perdure.study.config.settings import FORMAT, Settings

# The table of the study file that each option of a run overrides.
_OF_THE_FORECAST = ("horizon", "service_levels", "fleet", "fleet_columns", "pool", "calendar")
_HOMES = {"title": None, "seed": None, "keep": None, **dict.fromkeys(_OF_THE_FORECAST, "forecast")}
# Several options fill each of these keys, and each leaves the rest of it as it was.
_COMPOUND = ("stress", "register", "failures")
# The key of [parts] that each of these options sets.
_OF_THE_PARTS = {
    "parts": "path",
    "parts_sheet": "sheet",
    "parts_columns": "columns",
    "budget": "budget",
    "fill_rate": "fill_rate",
}


@dataclass(frozen=True)
class Source:
    name: str
    sha256: str

    @classmethod
    def of(cls, name: str, content: bytes) -> "Source":
        return cls(name, hashlib.sha256(content).hexdigest())


@dataclass(frozen=True)
class Study:
    """Paths in `settings` are relative to `folder`. `source` is None for a file of records alone."""

    settings: Settings
    title: str
    folder: Path
    source: Source | None

    @property
    def dialect(self) -> Dialect:
        """Only someone who gave a study file is told what to write in one."""
        return Dialect.TOML if self.source else Dialect.FLAGS

    def path(self, name: str) -> Path:
        """A relative path that was written on Windows serves everywhere."""
        return Path(name) if Path(name).is_absolute() else self.folder / expanded(name.replace("\\", "/"))

    def seed_for(self, name: str) -> int:
        """Keyed by name, so that a result does not change when other groups come or go."""
        return int.from_bytes(hashlib.sha256(f"{self.settings.seed}/{name}".encode()).digest()[:8])

    def error(self, key: str, message: str) -> InputError:
        return InputError(f"{self.source.name}, {key}: {message}" if self.source else message)


def load(path: str | os.PathLike[str], overrides: Mapping[str, Any]) -> Study:
    """`overrides` are settings by name. Those that are None are passed over."""
    path = expanded(path).absolute()
    source, text, table = None, "", {"records": {"path": str(path)}}
    if path.suffix.lower() == ".toml":
        content = read_bytes(path)
        source, text = Source.of(path.name, content), decode(path.name, content, Options())[0]
        table = _parsed(path.name, text)
    given = {name: plain(value) for name, value in overrides.items() if value is not None}
    if of_parts := {key: given[name] for name, key in _OF_THE_PARTS.items() if name in given}:
        table["parts"] = _parts_with(table.get("parts", {}), of_parts)
    for name in given.pop("detail", ()):
        _ask_for_detail(table, unicodedata.normalize("NFC", name))
    for name, value in given.items():
        if name in _OF_THE_PARTS:
            continue
        home = _HOMES.get(name, "records")
        if isinstance(target := table.setdefault(home, {}) if home else table, dict):
            if name == "family" and target.get(name, "weibull") != value:
                target.pop("fixed", None)
            target[name] = _combined(target.get(name), value) if name in _COMPOUND else value
        # An option holds for every group.
        for group in groups.values() if isinstance(groups := table.get("groups"), dict) else ():
            if isinstance(group, dict) and group.pop(name, value) != value and name == "family":
                group.pop("fixed", None)
    try:
        settings = Settings.model_validate(table)
    except pydantic.ValidationError as invalid:
        raise InputError(explain(invalid, path.name, text, given)) from None
    title = settings.title or path.stem[:1].upper() + path.stem[1:].replace("_", " ")
    return Study(settings, title, path.parent, source)


def _ask_for_detail(table: dict[str, Any], name: str) -> None:
    """What is no table is left for the validation to refuse."""
    groups = table.setdefault("groups", {})
    if isinstance(groups, dict) and isinstance(own := groups.setdefault(name, {}), dict):
        own["detail"] = True


def _combined(in_file: Any, given: Any) -> Any:
    in_file = {"path": in_file} if isinstance(in_file, str) else in_file
    return in_file | given if isinstance(in_file, dict) and isinstance(given, dict) and "path" not in given else given


def _parts_with(in_file: Any, given: dict[str, Any]) -> Any:
    """A target replaces the file's other target, and a path its other source."""
    in_file = {"path": in_file} if isinstance(in_file, str) else in_file
    if not isinstance(in_file, dict):
        return in_file
    rivals = {"budget": ["fill_rate"], "fill_rate": ["budget"], "path": ["sheet", "query", "url_env"]}
    replaced = [rival for key in given for rival in rivals.get(key, [])]
    return {key: value for key, value in in_file.items() if key not in replaced} | given


def _parsed(name: str, text: str) -> dict[str, Any]:
    try:
        # Text pasted from a web page has no-break spaces, which cannot be seen.
        table = tomllib.loads(re.sub(r"(?m)^[^\"'#\n]*", lambda bare: bare[0].replace("\u00a0", " "), text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "text goes in straight quotes, a Windows path in single ones, and numbers have a decimal point"
        raise InputError(f"{name} is not valid TOML: {error}; {hint}") from None
    if isinstance(groups := table.get("groups"), dict):
        # The records' names are composed likewise.
        table["groups"] = {unicodedata.normalize("NFC", name): own for name, own in groups.items()}
    if isinstance(version := table.get("format"), int) and version != FORMAT:
        raise InputError(f"{name} has format = {version!r}, and this perdure reads format {FORMAT}; upgrade perdure")
    return table
