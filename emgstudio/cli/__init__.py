"""The command line. Each command is a module with ``configure(parser)`` and ``run(args)``."""

import argparse
import contextlib
import errno
import importlib
import io
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, TextIO, cast

from emgstudio.errors import EmgStudioError, describe
from emgstudio.version import __version__

# Only the chosen command's module is imported, which keeps --help quick.
COMMANDS = {
    "demo": ("live.demo", "open the window on a simulated participant"),
    "devices": ("live.devices", "list what is attached, or test a connection"),
    "record": ("live.record", "record with no window"),
    "import": ("files.import_files", "make a session from files or folders"),
    "info": ("files.info", "describe a session or a file"),
    "train": ("decoders.train", "train a decoder on a session"),
    "predict": ("decoders.predict", "print a decoder's decisions on files, as CSV"),
    "evaluate": ("decoders.evaluate", "measure accuracy with whole repetitions held out"),
    "analyze": ("results.analyze", "fit the variance distribution of raw EMG"),
    "measure": (
        "results.measure",
        "measure each trial and channel: RMS, per cent of MVC, frequencies and onsets",
    ),
    "mark": ("files.mark", "make a trial of a span of a session, or of each burst in it"),
    "study": ("results.study", "write the tables and the report of all the sessions in a folder"),
    "describe": ("files.details", "correct a session's code, or give its side, age, group and electrodes"),
    "control": ("live.control", "drive a hand live, with no window"),
    "recheck": ("live.recheck", "decide again from a session's samples, and compare with its journal"),
    "report": ("results.report", "write a report on a session or a profile, as one HTML file"),
    "export": ("files.export", "write a session as CSV, MATLAB or EMG-BIDS files"),
    "emulate": ("live.emulate", "serve an emulated amplifier or hand, to rehearse with"),
    "desktop-entry": ("desktop_entry", "put EMG Studio in the applications menu, on Linux"),
    "benchmark": ("benchmark", "measure this computer's latency and frame time"),
}
BAD_INPUT = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise EmgStudioError(f"{message}. See `{self.prog} --help`.")


class _Output:
    """On Windows, writing to a closed pipe can raise EINVAL. From any other file, that is a real failure."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> Any:
        return self._do(self._stream.write, text)

    def flush(self) -> None:
        self._do(self._stream.flush)

    def _do(self, act: Callable[..., Any], *arguments: str) -> Any:
        try:
            return act(*arguments)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, error.strerror) from error
            raise


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="emgstudio",
        description="Record surface EMG and control a hand with it. With no command, opens the window.",
    )
    parser.add_argument("--version", action="version", version=f"EMG Studio {__version__}")
    parser.set_defaults(module="window")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, (module, summary) in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=summary[0].upper() + summary[1:] + ".", allow_abbrev=False
        )
        command.set_defaults(module=module)
        if name in arguments[:1]:
            importlib.import_module(f"{__name__}.{module}").configure(command)
    return parser.parse_args(arguments)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Redirected output on Windows is otherwise in a code page that lacks most letters.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        with (
            contextlib.redirect_stdout(cast(TextIO, _Output(sys.stdout))),
            contextlib.redirect_stderr(cast(TextIO, _Output(sys.stderr))),
        ):
            args = _parse(sys.argv[1:] if arguments is None else arguments)
            status: int | None = importlib.import_module(f"{__name__}.{args.module}").run(args)
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader has seen enough, as `head` does. Python would complain again when it flushes at exit.
        _discard(sys.stdout, sys.stderr)
        return 0
    except (EmgStudioError, OSError) as error:
        _complain(describe(error))
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        from emgstudio.core.folders import report_bug

        _complain(report_bug(error))
        return 1
    return status or 0


def _complain(message: str) -> None:
    """The status must tell of the failure even if nobody reads this."""
    try:
        print(f"emgstudio: {message}", file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(*streams: TextIO) -> None:
    for stream in streams:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
