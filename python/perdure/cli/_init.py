import os
from pathlib import Path

from perdure._errors import InputError
from perdure.cli import _terminal as terminal
from perdure.cli._options import RecordOptions


def init(
    path: Path, /, *, out: Path = Path("study.toml"), force: bool = False, records: RecordOptions | None = None
) -> None:
    """Write a commented study file for a file of records.

    Args:
        path: The file of records.
        out: The study file to write; by default study.toml.
        force: Replace a file of that name.
    """
    from perdure.study._drafting import draft
    from perdure.study._ingest import ingest
    from perdure.study._loading import load

    if path.suffix.lower() == ".toml" or out.suffix.lower() != ".toml":
        raise InputError("init reads a file of records and writes a study file; only the second may end in .toml")
    study = load(path, (records or RecordOptions()).settings())
    inputs = ingest(study)
    _write(out, draft(study, inputs, _relative(path.expanduser(), out.parent)), force)
    terminal.show_lines([caution for each in inputs.readings.values() for caution in each.cautions], "yellow")
    terminal.show_lines([f"Wrote {out}. Check it, then: perdure run {out}"], "bold")


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        # On another drive.
        return path.resolve().as_posix()


def _write(path: Path, text: str, force: bool) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w" if force else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists; choose another with --out, or replace it with --force") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}); choose another with --out") from None
