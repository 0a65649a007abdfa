import os
from importlib.resources import files
from pathlib import Path

from perdure._errors import InputError
from perdure.cli import _terminal as terminal
from perdure.cli._options import RecordOptions, UserPath


def init(
    path: UserPath | None = None,
    /,
    *,
    example: bool = False,
    out: UserPath = Path("study.toml"),
    force: bool = False,
    records: RecordOptions | None = None,
) -> None:
    """Write a commented study file for a file of records.

    Args:
        path: The file of records.
        example: Write an example study instead, with simulated records beside it.
        out: The study file to write; by default study.toml.
        force: Replace a file of that name.
    """
    if example == bool(path) or out.suffix.lower() != ".toml" or (path and path.suffix.lower() == ".toml"):
        raise InputError("give either a file of records or --example; the study file in --out must end in .toml")
    texts = {out: _drafted(path, out, records or RecordOptions())} if path else _example(out)
    for file in texts:
        if file.exists() and not force:
            raise InputError(f"{file} exists; choose another place with --out, or replace it with --force")
    for file, text in texts.items():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text, encoding="utf-8")
    terminal.show_lines([f"Wrote {' and '.join(map(str, texts))}. Next: perdure run {out}"], "bold")


def _example(out: Path) -> dict[Path, str]:
    places = {"study.toml": out, "lives.csv": out.with_name("lives.csv")}
    return {
        place: (files("perdure.cli") / "example" / name).read_text(encoding="utf-8") for name, place in places.items()
    }


def _drafted(path: Path, out: Path, records: RecordOptions) -> str:
    from perdure.study import ingest
    from perdure.study.config.loading import load
    from perdure.study.output.draft import draft

    inputs = ingest(load(path, records.settings()))
    terminal.show_notes([caution for each in inputs.readings.values() for caution in each.cautions])
    return draft(inputs.study, inputs, lambda name: _relative(Path(name), out.parent))


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        # On another drive.
        return path.resolve().as_posix()
