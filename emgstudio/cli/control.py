"""``emgstudio control``."""

import argparse
import contextlib
import csv
import sys
from pathlib import Path

from emgstudio.cli.common import (
    add_assignments,
    add_device_arguments,
    ends_on_terminate,
    positive,
    tell,
    warn,
)
from emgstudio.cli.predict import COLUMNS, decision_cells
from emgstudio.decoding.decoder import Decoder
from emgstudio.engine import unattended
from emgstudio.engine.engine import Engine
from emgstudio.errors import EmgStudioError
from emgstudio.hands.registry import HANDS
from emgstudio.poses import JOINT_NAMES, poses
from emgstudio.storage.decoder_file import load_decoder
from emgstudio.storage.profile import Visit, decoder_of, is_profile, load_profile
from emgstudio.storage.session_decoders import add_decoder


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
    parser.add_argument(
        "-o", "--output", type=Path, metavar="SESSION", help="also record the EMG and every decision"
    )


def run(args: argparse.Namespace) -> None:
    decoder, visit = _load(args.model)
    device, hand = args.device or visit.device, args.hand or visit.hand
    if not device:
        raise EmgStudioError("Give --device: only a profile knows its own.")
    settings: dict[str, object] = {"rate": decoder.rate_hz} if device == "replay" else {}
    settings |= (visit.device_settings if device == visit.device else {}) | dict(args.set)
    with ends_on_terminate(), contextlib.closing(Engine(attended=False)) as engine:
        engine.send_udp(args.udp)
        # The hand first: opening it takes time, in which samples would pile up and then move it all at once.
        engine.connect_hand(hand, (visit.hand_settings if hand == visit.hand else {}) | dict(args.hand_set))
        engine.connect(device, settings, visit.channels)
        engine.control_with(decoder)  # Before a session is made for a decoder that does not fit.
        if args.output:
            engine.new_session(args.output, None)
            engine.begin_control(add_decoder(args.output, decoder))
        engine.map_poses(dict(args.pose))
        _warn_of_the_hand(engine, args.arm)
        if args.arm:
            engine.arm()
        with contextlib.suppress(KeyboardInterrupt):
            _print_decisions(engine, args.seconds)
        engine.stop("control ended")
        angles = ", ".join(
            f"{name} {angle:.0f}" for name, angle in zip(JOINT_NAMES, engine.live.gate.actual, strict=True)
        )
        print(
            f"The hand ended at, in degrees: {angles}." if args.arm else "The hand was not armed (--arm).",
            file=sys.stderr,
        )


def _load(path: Path) -> tuple[Decoder, Visit]:
    if not is_profile(path):
        return load_decoder(path), Visit(device="")
    visits = load_profile(path).visits
    return decoder_of(path, len(visits)), visits[-1]


def _warn_of_the_hand(engine: Engine, arming: bool) -> None:
    gate, controller = engine.live.gate, engine.controller
    assert controller is not None
    unable = [motion for motion, pose in controller.poses.items() if not gate.hand.can_make(poses()[pose])]
    if unable:
        warn(
            [
                f"This hand cannot make {', '.join(unable)}, and holds still for them. "
                "--pose gives a motion another pose."
            ]
        )
    if arming and gate.arming_note:
        warn(["This hand does not report its position. On arming, it will go to the resting pose."])


def _print_decisions(engine: Engine, seconds: float | None) -> None:
    link, controller, gate = engine.link, engine.controller, engine.live.gate
    assert link is not None
    assert controller is not None
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(COLUMNS)
    said = {""}
    for _, decisions in unattended.stream(engine, tell, seconds):
        table.writerows(decision_cells(decision, link.info.rate_hz) for decision in decisions)
        sys.stdout.flush()
        stopped = gate.stopped_by and f"The hand is disarmed because {gate.stopped_by}."
        news = {stopped if link.state != "ended" else "", controller.stream.channel_notice} - said
        warn(news)
        said |= news
