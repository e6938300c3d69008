"""``emgstudio devices``."""

import argparse

from emgstudio.cli.common import add_assignments, positive, progress_bar
from emgstudio.devices import DEVICES, discover
from emgstudio.errors import EmgStudioError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--search", action="store_true", help="also search the network for LSL streams")
    parser.add_argument("--test", metavar="NAME", help="connect, and report the measured rate and any loss")
    add_assignments(parser, "--set", "with --test: a setting of the device")
    parser.add_argument(
        "--seconds", type=positive, default=5.0, metavar="N", help="the length of the test (5)"
    )


def run(args: argparse.Namespace) -> int:
    if args.test:
        from emgstudio.devices.connection_test import measure_connection

        with progress_bar() as progress:
            report = measure_connection(args.test, dict(args.set), args.seconds, progress)
        print(report.summary)
        return 1 if report.problems else 0
    if args.set:
        raise EmgStudioError("--set goes with --test NAME.")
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
