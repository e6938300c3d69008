"""``emgstudio demo``."""

import argparse
import contextlib
import tempfile
from pathlib import Path

from emgstudio.cli import window
from emgstudio.errors import EmgStudioError

DEVICE: dict[str, object] = {"force": True}
PROTOCOL = "quick"
REST_S, HOLD_S, SETTLING_S = 1.5, 2.0, 0.3


def configure(parser: argparse.ArgumentParser) -> None:
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--headless", action="store_true", help="run the whole path with no display, faster than real time"
    )
    mode.add_argument(
        "--screenshots",
        type=Path,
        metavar="DIR",
        help="drive the window offscreen and save a PNG of each step",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="with --headless: leave the session in this new folder"
    )


def run(args: argparse.Namespace) -> int:
    if args.out and not args.headless:
        raise EmgStudioError("--out goes with --headless. The window saves among your sessions.")
    if args.screenshots:
        window.prepare_qt(offscreen=True)
        from emgstudio.selfcheck.tour import take_screenshots

        for path in take_screenshots(args.screenshots, DEVICE):
            print(path)
    elif args.headless:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            _headless(args.out or Path(scratch, "session"))
        print(
            f"The session is in {args.out}." if args.out else "Nothing was kept; --out DIR keeps the session."
        )
    else:
        return window.open_window(demo=DEVICE)
    return 0


def _headless(folder: Path) -> None:
    from emgstudio.cli.common import progress_bar, tell, warn
    from emgstudio.cli.decoders.evaluate import headline
    from emgstudio.cli.files.info import summary
    from emgstudio.cli.live.record import record_protocol
    from emgstudio.decoding.training import TrainingOptions, train
    from emgstudio.devices.base import Intent
    from emgstudio.devices.stand_ins.participant import REACTION_S
    from emgstudio.engine import unattended
    from emgstudio.engine.engine import Engine
    from emgstudio.experiment.protocol_file import load_protocol
    from emgstudio.storage.decoders import add_decoder
    from emgstudio.storage.session import open_session

    with contextlib.closing(Engine(attended=False)) as engine:
        engine.device.connect("sim", DEVICE | {"speed": 0})
        engine.session.new(folder, load_protocol(PROTOCOL), "demo", seed=0)
        record_protocol(engine)
        session = open_session(folder)
        print(f"Recorded: {summary(session.recordings)}")
        with progress_bar() as progress:
            training = train(session.dataset, TrainingOptions(), progress)
        warn(training.warnings)
        if training.held_out:
            print(f"Held out, on simulated EMG: {headline(training.held_out)}")
        engine.control.begin(training.decoder, add_decoder(folder, training.decoder))
        engine.control.arm()
        gate, connection = engine.state.hand.gate, engine.state.connection
        assert connection is not None
        for motion in (motion for motion in training.decoder.motions if motion != training.decoder.spec.rest):
            engine.device.simulate(None)
            connection.prompt(Intent(None))  # An unattended engine leaves a participant to its script.
            list(unattended.stream(engine, tell, REST_S))
            before = gate.pose
            engine.device.simulate(motion)
            # The hold is timed from the soonest that the simulated participant can react.
            list(unattended.stream(engine, tell, REACTION_S[0] + SETTLING_S))
            steps = unattended.stream(engine, tell, HOLD_S - SETTLING_S)
            told = [decision.motion for _, decisions in steps for decision in decisions]
            print(
                f"Holding '{motion}' for {HOLD_S:g} s: after the first {1e3 * SETTLING_S:.0f} ms, "
                f"{told.count(motion)} of {len(told)} decisions drove it, "
                f"and the hand moved {abs(gate.pose - before).max():.0f} degrees"
            )
