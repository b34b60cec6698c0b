"""The ``dfrc`` command. Each subcommand imports only what it needs, so that it starts quickly."""

import errno
import os
import signal
import sys
import warnings
from typing import Annotated, Any

import typer

import dfrc_lib

from ..errors import InfeasibleError, InputError, InputWarning
from ..moved import names_of
from .designing import evaluate, init, solve
from .shared import BAD_INPUT, FAILED, INFEASIBLE, INTERRUPTED, TERMINATED
from .simulating import simulate
from .sweeping import sweep
from .tracing import trace

__getattr__ = names_of(__name__)

app = typer.Typer(
    help="Design one OFDM station's precoders, reflecting surfaces and radar filters.\n\n"
    "Exit codes: 0 done, 1 a sweep point failed, 2 bad input, 3 no feasible design, "
    "130 Ctrl-C, 143 SIGTERM.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for command in (init, solve, evaluate, simulate, sweep, trace):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        print(dfrc_lib.__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def _run() -> tuple[int, str]:
    """The exit code, and one line for each expected failure."""
    try:
        code = app(sys.argv[1:] or ["--help"], prog_name="dfrc", standalone_mode=False)
        sys.stdout.flush()
    except InfeasibleError as error:
        return INFEASIBLE, str(error)
    except InputError as error:
        return BAD_INPUT, str(error)
    except MemoryError:
        return BAD_INPUT, "out of memory; use fewer subcarriers, antennas, users or elements"
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EPIPE, errno.EDQUOT, errno.EFBIG):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try again as it exits
        return FAILED, f"the output cannot be written ({error.strerror}); any --out file is saved"
    except Exception as error:
        if not hasattr(error, "format_message"):  # typer does not export its usage errors' base
            raise
        return BAD_INPUT, f"{error.format_message()} See dfrc --help."
    return code or 0, ""


def main() -> None:
    """Run the command. SIGTERM acts as Ctrl-C does, and a warning about the input is one line."""
    stopped: list[int] = []

    def terminate(*_: Any) -> None:
        stopped.append(TERMINATED)
        raise KeyboardInterrupt

    def show(message: Warning | str, category: type[Warning], *rest: Any) -> None:
        if issubclass(category, InputWarning):
            print("warning:", message, file=sys.stderr)
        else:
            usual(message, category, *rest)

    before = signal.signal(signal.SIGTERM, terminate)
    try:
        with warnings.catch_warnings():
            usual, warnings.showwarning = warnings.showwarning, show  # type: ignore[assignment]
            code, message = _run()
    finally:
        signal.signal(signal.SIGTERM, before)
    if message:
        print("error:", *message.splitlines(), file=sys.stderr)
    sys.exit(stopped[0] if stopped and code == INTERRUPTED else code)
