"""``emgstudio control``."""

import argparse
import contextlib
import csv
import sys
from collections.abc import Callable
from pathlib import Path

from emgstudio.cli.common import (
    add_assignments,
    add_device_arguments,
    add_lsl_arguments,
    join_lsl,
    positive,
    tell,
    warn,
)
from emgstudio.cli.decoders.predict import decision_cells
from emgstudio.cli.live.background_output import BackgroundWriter, background_output
from emgstudio.core.poses import JOINT_NAMES
from emgstudio.decoding.decoder import Decoder
from emgstudio.engine import unattended
from emgstudio.engine.engine import Engine
from emgstudio.errors import EmgStudioError
from emgstudio.hands import HANDS
from emgstudio.jobs.decoders import DECISION_COLUMNS
from emgstudio.storage.decoders import add_decoder, load_decoder
from emgstudio.storage.profile import Visit, decoder_of, is_profile, load_profile
from emgstudio.system.scheduling import ask_to_be_prompt
from emgstudio.system.termination import ends_on_request

UNCHECKED = (
    "The decoder has not been checked today. If the electrodes were put on again since it was saved, "
    "the hand may not obey: open it in the window, which checks it and recalibrates it."
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model", type=Path, metavar="MODEL", help="a decoder file, or a profile with its device and hand"
    )
    add_device_arguments(parser, required=False)
    parser.add_argument("--hand", metavar="NAME", help=", ".join(HANDS))
    add_assignments(parser, "--hand-set", "a setting of the hand")
    add_assignments(parser, "--pose", "the hand pose for a motion", "LABEL=POSE")
    parser.add_argument("--arm", action="store_true", help="let the hand move; without it, only decide")
    parser.add_argument("--seconds", type=positive, metavar="N", help="stop after this much signal")
    parser.add_argument("--udp", metavar="[IP:]PORT", help="also send each decision there, as JSON")
    add_lsl_arguments(parser)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="SESSION", help="also record the EMG and every decision"
    )


def run(args: argparse.Namespace) -> None:
    decoder, visit = _load(args.model)
    device, hand = args.device or visit.device, args.hand or visit.hand
    if not device:
        raise EmgStudioError("Give --device: only a profile knows its own.")
    if args.markers and not args.output:
        raise EmgStudioError("--markers goes with -o SESSION, where they are recorded.")
    ask_to_be_prompt()
    settings: dict[str, object] = {"rate": decoder.rate_hz} if device == "replay" else {}
    settings |= (visit.device_settings if device == visit.device else {}) | dict(args.set)
    with (
        contextlib.suppress(KeyboardInterrupt),
        background_output() as output,
        ends_on_request(),
        contextlib.closing(Engine(attended=False)) as engine,
    ):
        warn([*decoder.notices, UNCHECKED])
        engine.control.send_udp(args.udp)
        join_lsl(engine, args)
        # The hand first: opening it takes time, in which samples would pile up and then move it all at once.
        hand_settings = visit.hand_settings if hand == visit.hand else {}
        engine.control.connect_hand(hand, hand_settings | dict(args.hand_set))
        engine.device.connect(device, settings, visit.channels)
        engine.control.begin(decoder)  # Before a session is made for a decoder that does not fit.
        engine.control.map_poses(dict(args.pose))
        if args.output:
            assert engine.state.controller is not None
            decoder = engine.state.controller.retuned() or decoder
            engine.session.new(args.output, None)
            engine.control.begin(decoder, add_decoder(args.output, decoder))
            engine.control.map_poses(dict(args.pose))
        _warn_of_the_hand(engine, args.arm)
        if args.arm:
            engine.control.arm()
        try:
            # A recording is worth going on with when nobody reads the decisions any more.
            _print_decisions(engine, output, args.seconds, lambda: output.reader_has_gone and not args.output)
        finally:
            engine.control.stop("control ended")
            print(_last_word(engine, args.arm), file=sys.stderr)


def _last_word(engine: Engine, was_armed: bool) -> str:
    if not was_armed:
        return "The hand was not armed (--arm)."
    angles = zip(JOINT_NAMES, engine.state.hand.gate.actual, strict=True)
    return f"The hand ended at, in degrees: {', '.join(f'{name} {angle:.0f}' for name, angle in angles)}."


def _load(path: Path) -> tuple[Decoder, Visit]:
    if not is_profile(path):
        return load_decoder(path), Visit(device="")
    visits = load_profile(path).visits
    return decoder_of(path, len(visits)), visits[-1]


def _warn_of_the_hand(engine: Engine, arming: bool) -> None:
    gate, controller = engine.state.hand.gate, engine.state.controller
    assert controller is not None
    if unable := ", ".join(controller.beyond(gate.hand)):
        warn(
            [f"This hand cannot make {unable}, and holds still for them. --pose gives a motion another pose."]
        )
    if arming and gate.arming_note:
        warn(["This hand does not report its position. On arming, it will go to the resting pose."])


def _print_decisions(
    engine: Engine, output: BackgroundWriter, seconds: float | None, should_end: Callable[[], bool]
) -> None:
    connection, controller, gate = engine.state.connection, engine.state.controller, engine.state.hand.gate
    assert connection is not None
    assert controller is not None
    table = csv.writer(output, lineterminator="\n")
    table.writerow(DECISION_COLUMNS)
    said, sign = {""}, ""
    for _, decisions in unattended.stream(engine, tell, seconds):
        table.writerows(decision_cells(decision, connection.info.rate_hz) for decision in decisions)
        if controller.sign != sign and (sign := controller.sign):
            bell = "\a" if sys.stderr.isatty() else ""
            print(f"{bell}{sign}", file=sys.stderr)
        news = {controller.stream.channel_notice}
        if gate.stopped_by and connection.state != "ended":
            news.add(f"The hand is disarmed because {gate.stopped_by}.")
        warn(news - said)
        said |= news
        if should_end():
            return
