import sys

from perdure.cli import _terminal as terminal
from perdure.cli._options import RecordOptions, UserPath


def fit(path: UserPath, /, *, json: bool = False, records: RecordOptions | None = None) -> None:
    """Take a quick look at the fitted lives, in the terminal.

    Args:
        path: A file of records, or a study file.
        json: Print the fits as JSON.
    """
    from perdure.study import estimate, ingest
    from perdure.study.config.loading import load
    from perdure.study.output import first_look

    inputs = ingest(load(path, (records or RecordOptions()).settings()))
    results = estimate(inputs)
    if json:
        sys.stdout.buffer.write(first_look.as_json(inputs, results))
    else:
        terminal.show_table(first_look.as_table(inputs, results), most_rows=len(results))
        terminal.show_notes(first_look.notes(inputs, results))
