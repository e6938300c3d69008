"""``emgstudio record``."""

import argparse
import contextlib
import sys
from pathlib import Path

from emgstudio.cli.common import (
    add_device_arguments,
    add_lsl_arguments,
    join_lsl,
    positive,
    progress_bar,
    tell,
    warn,
)
from emgstudio.cli.files.info import summary
from emgstudio.cli.live.background_output import background_output
from emgstudio.cli.live.recheck import print_online_results
from emgstudio.engine import unattended
from emgstudio.engine.engine import Engine
from emgstudio.errors import EmgStudioError
from emgstudio.experiment.protocol_file import load_protocol, shipped_protocols
from emgstudio.storage.files import check_unused
from emgstudio.storage.session import open_session
from emgstudio.system.termination import ends_on_request


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="SESSION", help="a new folder")
    add_device_arguments(parser)
    length = parser.add_mutually_exclusive_group(required=True)
    length.add_argument("--seconds", type=positive, metavar="N", help="record this long, with no cues")
    length.add_argument(
        "--protocol", metavar="NAME_OR_FILE", help=f"a TOML file, or {', '.join(shipped_protocols())}"
    )
    length.add_argument(
        "--resume", action="store_true", help="go on with the protocol of an interrupted SESSION"
    )
    parser.add_argument("--participant", default="", metavar="CODE", help="saved in the session")
    parser.add_argument("--seed", type=int, metavar="N", help="fixes the protocol's shuffled orders")
    add_lsl_arguments(parser)
    parser.add_argument(
        "--marker-trials",
        nargs="?",
        const="",
        metavar="LIST",
        help="the markers define trials: all of them, or such as 11=grasp,12=open,99=end",
    )


def run(args: argparse.Namespace) -> None:
    if args.marker_trials is not None and not (args.markers and args.seconds):
        raise EmgStudioError(
            "--marker-trials goes with --markers and --seconds: another program gives the cues."
        )
    protocol = load_protocol(args.protocol) if args.protocol else None
    if not args.resume:
        check_unused(args.output)
    with background_output(), ends_on_request(), contextlib.closing(Engine(attended=False)) as engine:
        # Connecting comes first, so that a device that fails leaves no empty session behind.
        join_lsl(engine, args, args.marker_trials)
        engine.device.connect(args.device, dict(args.set))
        if args.resume:
            engine.session.resume(args.output)
        else:
            engine.session.new(args.output, protocol, args.participant, args.seed)
        if args.seconds:
            _record_seconds(engine, args.seconds)
        else:
            record_protocol(engine)
    session = open_session(args.output)
    recordings = session.recordings
    trials = [trial for recording in recordings for trial in recording.kept("motion", "force", "mvc", "rest")]
    warn(
        f"'{t.motion}' ({t.kind}, repetition {t.repetition}) is flagged: {', '.join(t.flags)}."
        for t in trials
        if t.flags
    )
    if gaps := sum(len(recording.gaps) for recording in recordings):
        warn([f"Samples were lost in {gaps} place(s); `emgstudio info --json` lists them."])
    if args.markers and not any(recording.markers for recording in recordings):
        warn([f"No marker came from '{args.markers}'."])
    print(f"{args.output}: {summary(recordings)}")
    print_online_results(session)


def _record_seconds(engine: Engine, seconds: float) -> None:
    session, connection = engine.state.session, engine.state.connection
    assert session is not None
    assert connection is not None
    warn(filter(None, [session.sound_recorder().space_warning(connection.info, seconds)]))
    with progress_bar() as progress:
        for elapsed, _ in unattended.stream(engine, tell, seconds):
            progress(elapsed / seconds, "Recording")


def record_protocol(engine: Engine) -> None:
    """Each cue goes to standard error as it is given, for whoever is watching."""
    session = engine.state.session
    assert session is not None
    if session.protocol is None:
        raise EmgStudioError(f"{session.path} has no protocol to resume.")
    shown = None
    for elapsed in unattended.run_protocol(engine, tell):
        if session.runner.phase is not shown or session.runner.status == "stopped":
            shown, display = session.runner.phase, session.display()
            line = f"{elapsed:7.1f} s  {display.done}/{display.total}  {display.headline}  {display.hint}"
            print(line.rstrip(), file=sys.stderr)
