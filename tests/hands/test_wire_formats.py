"""The protocol sheets' bytes, against the drivers and the emulators separately."""

import struct

import numpy as np
import pytest

from emgstudio.core.poses import poses
from emgstudio.emulators import hands
from emgstudio.errors import EmgStudioError
from emgstudio.hands import ability, brunel, create_hand, inspire, maestro

ABILITY_30 = "7E 50 10 99 19 99 19 99 19 99 19 99 19 67 E6 D9 7E"
ABILITY_58 = "7E 50 12 7D 5D 31 00 00 00 00 00 00 00 00 00 00 F0 7E"
ABILITY_34 = "7E 50 12 03 1D 00 00 00 00 00 00 00 00 00 00 7D 5E 7E"
INSPIRE_OPEN = "EB 90 01 0F 12 CE 05 E8 03 E8 03 E8 03 E8 03 E8 03 E8 03 77"
INSPIRE_INDEX = "EB 90 01 0F 12 CE 05 FF FF FF FF FF FF F4 01 FF FF FF FF E0"
INSPIRE_DONE = "90 EB 01 04 12 CE 05 01 EB"


@pytest.mark.parametrize(
    ("ours", "sheet"),
    [
        (ability.frame(0x10, [30] * 5 + [-30]), ABILITY_30),
        (ability.frame(ability.POSITION, [58, 0, 0, 0, 0, 0]), ABILITY_58),
        (ability.frame(ability.POSITION, [34, 0, 0, 0, 0, 0]), ABILITY_34),
        (ability.frame(ability.READ_ONLY), "7E 50 A2 0E 7E"),
        (inspire.request(1, inspire.WRITE, inspire.TARGETS, struct.pack("<6h", *[1000] * 6)), INSPIRE_OPEN),
        (inspire.request(1, inspire.READ, inspire.ANGLES, bytes([12])), "EB 90 01 04 11 0A 06 0C 32"),
        (brunel.finger_line(1, 50), "46 31 20 50 35 30 0A"),
        (maestro.set_target(0, 1500), "84 00 70 2E"),
    ],
    ids=range(8),
)
def test_what_the_drivers_send(ours, sheet):
    assert ours == bytes.fromhex(sheet)


def test_an_ability_hands_reply_is_read_unless_its_checksum_is_wrong():
    reply = bytes.fromhex("7E 12" + "99190000" * 5 + "67E60000" + "00" * 13 + "27 7E")
    assert ability.parse_reply(b"\x00" + reply + b"\x00")[0] == pytest.approx([30] * 5 + [-30], abs=0.01)
    assert ability.parse_reply(reply.replace(b"\x27", b"\x28")) is None


def test_an_inspire_hands_reply_is_read_unless_its_checksum_is_wrong():
    def parse(text):
        return inspire.parse_reply(1, inspire.WRITE, inspire.TARGETS, 1, bytes.fromhex(text))

    assert parse(INSPIRE_DONE) == b"\x01"
    assert parse(INSPIRE_DONE[:-2] + "EC") is None


@pytest.mark.parametrize(
    ("kind", "sheet", "motor", "share", "answer"),
    [
        (hands.AbilityEmulator, ABILITY_58, 0, 0.58, "7E 12"),
        (hands.AbilityEmulator, ABILITY_34, 0, 0.34, "7E 12"),
        (hands.InspireEmulator, INSPIRE_INDEX, 3, 0.5, INSPIRE_DONE),
        (hands.BrunelEmulator, "46 31 20 50 35 30 0A", 1, 0.5, "46 31"),
        (hands.MaestroEmulator, "84 00 70 2E 90 00", 0, 0.5, "70 17"),
    ],
    ids=range(5),
)
def test_what_the_emulators_make_of_them(kind, sheet, motor, share, answer):
    with kind() as emulator:
        emulator._obey(bytes.fromhex(sheet))
        assert emulator._backlog.startswith(bytes.fromhex(answer))
    assert emulator.target[motor] == pytest.approx(share, abs=1e-3)


@pytest.mark.parametrize(
    ("servos", "words"),
    [
        ("indx:0:1000-2000", "Did you mean 'index'"),
        ("index:0:100-2000", "400 to 2600"),
        ("index:0:1000-2000, ring:0:1000-2000", "once"),
        ("index", "not of the form"),
    ],
)
def test_a_bad_servo_map_is_explained(servos, words):
    with pytest.raises(EmgStudioError, match=words):
        create_hand("maestro", {"port": "unused", "servos": servos})


def test_a_brunel_cannot_part_its_ring_and_little_fingers():
    hand = create_hand("brunel", {"port": "unused"})
    hand.joints = np.arange(len(hand.joints)) >= 5
    possible = [name for name in ("grasp", "index", "ring", "pronation") if hand.can_make(poses()[name])]
    assert possible == ["grasp", "index"]
