import os
import sys
import traceback

from cyclopts import App, CycloptsError, Parameter, UnusedCliTokensError

from perdure import __version__
from perdure._errors import InputError, NoEstimateError
from perdure._signals import INTERRUPTED, run_as_program
from perdure.cli._fit import fit
from perdure.cli._init import init
from perdure.cli._run import run
from perdure.cli._serve import serve
from perdure.cli._terminal import complain

BAD_INPUT, OTHER = 2, 1
ONE_FILE = (
    "Give one file first, and another table with --register, --failures or --parts. Several files of one kind go as a "
    "pattern in quotes, such as 'logs/*.csv'; a value with spaces needs quotes too."
)

app = App(
    name="perdure",
    help=(
        "Failure records in; fitted lives, a spares forecast, a purchase list and a report out.\n\n"
        "Start with `perdure run FILE`, or with `perdure init --example` for simulated records to try."
    ),
    help_epilogue="Exit status: 0 done, 2 bad input, 3 a requirement is not met or undecided, 1 anything else.",
    version=__version__,
    default_parameter=Parameter(negative=(), show_default=False),
)
for command in (run, fit, init, serve):
    app.command(command, sort_key=len(list(app)))


def main(arguments: list[str] | None = None) -> int:
    """Without arguments it is the program, which takes them from the command line and looks after signals."""
    return run_as_program(lambda: _status(None)) if arguments is None else _status(arguments)


def _status(arguments: list[str] | None) -> int:
    try:
        chosen, bound, _ = app.parse_args(arguments, exit_on_error=False, print_error=False)
        status: int | None = chosen(*bound.args, **bound.kwargs)
        sys.stdout.flush()
    except CycloptsError as error:
        surplus = error.unused_tokens if isinstance(error, UnusedCliTokensError) else None
        complain(f"{' '.join(surplus)!r:.200} was not expected. {ONE_FILE}" if surplus else str(error))
        return BAD_INPUT
    except (InputError, NoEstimateError) as error:
        complain(str(error))
        return BAD_INPUT
    except KeyboardInterrupt as interrupt:
        complain("interrupted; " + getattr(interrupt, "__notes__", ["earlier results are unchanged"])[0])
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return OTHER
    except OSError as error:
        complain(str(error))
        return OTHER
    except Exception as error:
        if os.environ.get("PERDURE_DEBUG"):
            traceback.print_exc()
        complain(f"{type(error).__name__}: {error}\nSet PERDURE_DEBUG=1 to see where it happened.")
        return OTHER
    return status or 0
