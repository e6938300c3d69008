"""``emgstudio devices``."""

import argparse
from pathlib import Path

from emgstudio.cli.common import add_assignments, positive, progress_bar, warn
from emgstudio.core.folders import report_bug
from emgstudio.devices import DEVICES, create_device, discover
from emgstudio.errors import EmgStudioError

LINES_SHOWN, LINE_WIDTH = 20, 150


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--search", action="store_true", help="also search the network for LSL streams")
    parser.add_argument("--test", metavar="NAME", help="connect, and report the measured rate and any loss")
    add_assignments(parser, "--set", "with --test: a setting of the device")
    parser.add_argument(
        "--seconds", type=positive, default=5.0, metavar="N", help="the length of the test (5)"
    )
    parser.add_argument(
        "--report", type=Path, metavar="FILE", help="then save a problem report, as a zip; nothing is sent"
    )


def run(args: argparse.Namespace) -> int:
    if args.set and not args.test:
        raise EmgStudioError("--set goes with --test NAME.")
    if args.report and args.report.is_dir():
        raise EmgStudioError(f"{args.report} is a folder. Give the name of a file.")
    if args.test:
        create_device(args.test, dict(args.set))  # A slip in the command is no problem to report.
    try:
        return _test(args) if args.test else _list(args)
    except Exception as error:
        if not args.report or isinstance(error, EmgStudioError | OSError):
            raise
        warn([report_bug(error)])  # Now, so that the report has it.
        return 1
    finally:
        if args.report:
            _save_report(args.report, dict(args.set))


def _test(args: argparse.Namespace) -> int:
    from emgstudio.devices.connection_test import measure_connection

    with progress_bar() as progress:
        report = measure_connection(args.test, dict(args.set), args.seconds, progress)
    print(report.summary)
    return 1 if report.problems else 0


def _save_report(path: Path, tested: dict[str, str]) -> None:
    from emgstudio.devices import problem_report

    parts = problem_report.gather(tested)
    try:
        print(f"\nThe problem report holds these files. {problem_report.PROMISE}")
        for part in parts:
            lines = part.text.splitlines()
            print(f"\n{part.name}", *(line[:LINE_WIDTH] for line in lines[:LINES_SHOWN]), sep="\n  ")
            if len(lines) > LINES_SHOWN:
                print(f"  ... and {len(lines) - LINES_SHOWN} more lines")
    finally:  # Also if the reader has seen enough.
        problem_report.save(parts, path)
    print(f"\nSaved as {path}. It is plain text, which you can read before you send it.")


def _list(args: argparse.Namespace) -> int:
    for name in DEVICES:
        kind = DEVICES[name]
        found = discover(name, args.search)
        print(f"{name}: {kind.title}")
        for line in filter(None, [*(attached.label for attached in found.attached), found.note]):
            print(f"  {line}")
        if found.can_search and not args.search:
            print("  To search, add --search.")
        print(f"  Settings: {', '.join(kind.settings_type.model_fields)}")
    _list_plug_ins()
    return 0


def _list_plug_ins() -> None:
    from emgstudio.decoding.classifiers import CLASSIFIERS
    from emgstudio.formats.importers.registry import FORMATS
    from emgstudio.hands import HANDS

    lines = []
    for registry in (DEVICES, HANDS, CLASSIFIERS, FORMATS):
        lines += [f"The {registry.noun} '{name}'" for name in registry.plug_ins()] + registry.problems()
    if lines:
        print("Plug-ins:", *lines, sep="\n  ")
