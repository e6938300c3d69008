"""Random commands and faults, in any order, with the safety rules checked after each."""

import contextlib
import errno
import json
import os
import random
from collections import Counter
from unittest.mock import patch

import pytest

from emgstudio import open_session
from emgstudio.control.gates import Thresholds
from emgstudio.control.spec import Tuning
from emgstudio.engine.commands.session import SessionCommands
from emgstudio.engine.controller import Controller
from emgstudio.engine.engine import Engine
from emgstudio.errors import EmgStudioError
from emgstudio.storage.append_only import AppendOnlyFiles
from emgstudio.storage.decoders import add_decoder
from tests.helpers import FAST_SIM, FORCE_STEP, MOTIONS_STEP, MVC_STEP, REST_STEP, protocol_of
from tests.stateful.witnesses import SessionWatch

BRIEF = {"seconds": 1.3, "rest_seconds": 0.8}
PROTOCOL = protocol_of(
    REST_STEP | {"seconds": 1.2},
    MVC_STEP | BRIEF | {"agree_percent": 10, "most_attempts": 2},
    FORCE_STEP | {"rest_seconds": 0.5, "reach_seconds": 0.7, "hold_seconds": 0.7},
    {"type": "pause", "seconds": 0.3},
    MOTIONS_STEP | BRIEF,
    {"type": "motion-test", "repetitions": 1, "rest_seconds": 0.5, "limit_seconds": 1},
)
KEYS = ("1.1", "2.1", "3.1", "4.1", "5.1", "5.2", "5.4", "6.1", "no such")
MOTIONS = ("grasp", "open", "flexion")
ACTIONS = 300


@contextlib.contextmanager
def never_refused():
    try:
        yield
    except EmgStudioError as error:
        raise AssertionError(f"refused: {error}") from error


class EngineWalk:
    def __init__(self, seed, folder, decoder):
        self.random, self.decoder, self.folder = random.Random(seed), decoder, folder
        self.watch, self.done, self.seen = SessionWatch(folder), [], Counter()
        self.now, self.old_descriptions = 0.0, {}
        self.recording_into, self.may_be_armed = None, False
        self.start_engine()

    def start_engine(self):
        self.engine = Engine(clock=lambda: self.now)
        self.state, self.session = self.engine.state, self.engine.session
        self.device, self.control = self.engine.device, self.engine.control
        self.control.connect_hand("witness", {})

    def run(self):
        actions = [getattr(self, name) for name in ACTION_NAMES]
        weights = [WEIGHTS.get(action.__name__, 1) for action in actions]
        try:
            for action in self.random.choices(actions, weights, k=ACTIONS):
                self.done.append(action.__name__)
                self.perform(action)
        finally:
            self.engine.close()

    def perform(self, action):
        hand, was_recording_into = self.state.hand.gate.hand, self.recording_into
        moves, could_move = hand.moves, self.may_be_armed
        with contextlib.suppress(EmgStudioError):  # A refusal. Anything else that is raised fails the test.
            action()
            self.seen[action.__name__] += 1
        self.engine.snapshot()
        armed = self.state.hand.gate.armed
        assert self.may_be_armed or not armed, "armed, though the last word was no arming"
        assert armed or hand.is_held, "disarmed, but not held"
        assert hand.moves == moves or could_move or self.may_be_armed, "a disarmed hand moved"
        self.watch.check(may_grow={was_recording_into, self.recording_into})
        self.seen.update(armed=armed, moved=hand.moves > moves, stopped=could_move and not armed)
        self.may_be_armed = armed

    def step(self, count=1):
        for _ in range(count):
            self.now += 0.1
            self.engine.hear_window()
            with never_refused():
                self.engine.step(5)

    def must_stop(self):
        self.may_be_armed = False

    def some_session(self):
        if sessions := self.watch.sessions():
            return self.random.choice(sessions)
        raise EmgStudioError("There is none yet.")

    # Time

    def do_wait(self):
        self.step(self.random.choice((1, 2, 5, 12, 25)))

    # The session

    def do_new_session(self):
        path = self.folder / f"s{len(self.done)}"
        self.session.new(path, self.random.choice((PROTOCOL, PROTOCOL, PROTOCOL, None)))
        self.recording_into = path
        self.must_stop()

    def do_open_session(self):
        self.session.open(path := self.some_session())
        self.recording_into = path if path == self.recording_into else None

    def do_resume_session(self):
        self.session.resume(path := self.some_session())
        self.recording_into = path

    def do_start(self):
        self.session.start(self.random.choice((None, None, None, "calibrate", "record", "control")))
        self.must_stop()

    def do_get_ready_and_record(self):
        """As an operator would, so that the walk often gets far into a protocol."""
        if not self.state.streaming:
            self.do_connect()
        if self.recording_into is None or not self.state.session.main.remaining("record"):
            self.do_new_session()
        if self.state.session.runner.status == "judging":
            self.session.accept_mvc("2.1")
        elif not self.state.session.busy:
            self.session.start()
        self.must_stop()
        self.step(self.random.randrange(10, 50))

    def do_steer(self):
        session = self.session
        command = self.random.choice((session.pause, session.proceed, session.skip, session.redo))
        command()

    def do_redo(self):
        before = self.kept_trials()
        self.session.redo(self.random.choice(KEYS))
        assert self.kept_trials() == before, "a redo discarded a trial before there was another"

    def do_accept_mvc(self):
        self.session.accept_mvc(
            self.random.choice(("2.1", "2.1", *KEYS)), self.random.choice((None, None, 0.3, -1))
        )

    def do_repeat_mvc(self):
        self.session.repeat_mvc(self.random.choice(("2.1", "5.1")))

    def do_record_motions(self):
        self.session.record_motions(self.random.sample(MOTIONS, 2), {})
        self.must_stop()

    def do_annotate(self):
        self.session.note("=1+1")
        if self.state.session and (records := self.state.session.history.standing()):
            self.session.review(*self.random.choice(records).place, "other", self.random.random() < 0.5)

    def kept_trials(self):
        return (
            [record.place for record in self.state.session.history.standing()] if self.state.session else []
        )

    # The device

    def do_connect(self):
        self.must_stop()
        channels = 3 if self.random.randrange(10) == 9 else 4  # Now and then, a device that does not fit.
        self.device.connect("stamped", FAST_SIM | {"seed": self.random.randrange(99), "channels": channels})

    def do_disconnect(self):
        self.must_stop()
        self.device.disconnect()

    def do_change_a_channel(self):
        if self.state.monitor:
            channels = [
                each.model_copy(update={"excluded": False}) for each in self.state.monitor.info.channels
            ]
            change = self.random.choice(
                ({"excluded": True}, {"muscle": "FCR"}, {"kind": "force"}, {"kind": "emg"})
            )
            channels[0] = channels[0].model_copy(update=change)
            self.device.set_channels(channels)
            self.must_stop()

    def do_simulate(self):
        self.device.simulate(self.random.choice((None, *MOTIONS)))

    # The hand

    def get_ready_to_arm(self):
        self.session.pause()
        if not self.state.streaming:
            self.do_connect()
        if self.state.controller is None:
            self.do_begin_control()
        self.state.hand.gate.hand.fault = ""

    def do_get_ready_and_arm(self):
        """As an operator would, so that the walk often has a moving hand."""
        self.get_ready_to_arm()
        self.device.simulate(self.random.choice(MOTIONS))
        self.step(4)
        self.do_arm()
        self.step(4)

    def do_begin_control(self):
        self.must_stop()
        file = add_decoder(self.recording_into, self.decoder) if self.recording_into else None
        self.control.begin(self.decoder, file)

    def do_end_control(self):
        self.must_stop()
        self.control.end()

    def do_arm(self):
        self.control.arm(self.state.hand.stops)
        self.may_be_armed = True

    def do_arm_late(self):
        """A click that was made before the last stop."""
        self.do_stop()
        self.get_ready_to_arm()
        self.control.arm(self.state.hand.stops - 1)

    def do_stop(self):
        self.must_stop()
        self.control.stop()

    def do_tune(self):
        self.control.tune(Tuning(thresholds=Thresholds(power=self.random.choice((None, 0.05, 2)))))

    def do_map(self):
        self.must_stop()
        self.control.map_poses(
            {self.random.choice((*MOTIONS, "rest")): self.random.choice(("pinch", "open"))}
        )

    def do_move_by_hand(self):
        if self.random.random() < 0.5:
            self.control.jog("supination")
        else:
            self.control.centre_hand()

    def do_connect_hand(self):
        self.must_stop()
        self.control.connect_hand("witness", {})

    # Faults

    def do_trouble_the_device(self):
        if self.state.streaming:
            trouble = self.random.choice(("unplugged", "silent", "nan", "gap"))
            self.must_stop()
            self.state.connection.device.trouble = trouble
            self.now += 0.2 if trouble == "silent" else 0
            self.step(3)

    def do_fault_the_hand(self):
        self.must_stop()
        self.state.hand.gate.hand.fault = "it is too hot"
        self.step()

    def do_freeze_the_window(self):
        self.must_stop()
        self.engine.hear_window()
        for _ in range(6):
            self.now += 0.1
            self.engine.step(5)

    def do_fill_the_disk(self):
        with patch.object(AppendOnlyFiles, "append", side_effect=OSError(errno.ENOSPC, "No space")) as append:
            self.step(2)
        assert not (append.called and self.state.hand.gate.armed), "armed, though recording has stopped"
        self.session.record_again()

    def do_restart_with_damage(self):
        """The program ends, and someone tidies the folder with an older copy or a short one."""
        self.must_stop()
        self.engine.close()
        self.watch.check(may_grow={self.recording_into})
        self.recording_into = None
        self.start_engine()
        path = self.some_session()
        with never_refused():
            self.damage(path)
            self.watch.forget(path)
            self.watch.check(may_grow=())
            self.session.resume(path)
        self.recording_into = path

    def damage(self, path):
        before = [recording.trials for recording in open_session(path).recordings]
        damage = self.random.choice(("older description", "cut samples", "wrong index"))
        if damage == "older description":
            current = (path / "session.json").read_bytes()
            (path / "session.json").write_bytes(self.old_descriptions.setdefault(path, current))
            assert [recording.trials for recording in open_session(path).recordings] == before, (
                "trials vanished"
            )
        elif damage == "cut samples" and (files := sorted(path.glob("samples/*.bin"))):
            file = self.random.choice(files)
            file.write_bytes(file.read_bytes()[: self.random.randrange(file.stat().st_size + 1)])
        else:
            self.misnumber_a_trial(path / "journal.jsonl")

    def misnumber_a_trial(self, journal):
        events = [json.loads(line) for line in journal.read_bytes().splitlines()]
        if trials := [event for event in events if event["event"] == "trial"]:
            self.random.choice(trials)["recording"] = self.random.choice((-1, 0, 1, 7))
            journal.write_text("".join(json.dumps(event) + "\n" for event in events), encoding="utf-8")


ACTION_NAMES = [name for name in dir(EngineWalk) if name.startswith("do_")]
WEIGHTS = {
    "do_wait": 12,
    "do_get_ready_and_record": 14,
    "do_start": 3,
    "do_get_ready_and_arm": 5,
    "do_accept_mvc": 2,
    "do_steer": 3,
    "do_redo": 4,
    "do_connect": 2,
    "do_arm": 2,
    "do_resume_session": 2,
}


def walk(seed, folder, decoder):
    walker = EngineWalk(seed, folder / str(seed), decoder)
    try:
        walker.run()
    except Exception as error:
        error.add_note(f"Seed {seed}, after {len(walker.done)} actions: ... {' '.join(walker.done[-12:])}")
        raise
    return walker.seen + Counter(trials=walker.watch.count_trials(), walks=1)


def test_the_rules_hold_after_every_command_and_fault(seeds, tmp_path, decoder):
    seen = sum((walk(seed, tmp_path, decoder) for seed in seeds(1, 2, 3)), Counter())
    print(dict(seen))
    assert min(seen["moved"], seen["stopped"], seen["trials"]) >= 10
    assert [name for name in ACTION_NAMES if not seen[name]] == [], "never got past a refusal"


@pytest.mark.parametrize(
    ("owner", "name", "unmended", "words"),
    [
        (SessionCommands, "open", SessionCommands.resume, "samples went to"),
        (Controller, "is_touched_by", lambda self, gap: False, "the last word was no arming"),
    ],
)
def test_it_finds_a_fault_whose_mend_is_taken_out(
    tmp_path, decoder, monkeypatch, owner, name, unmended, words
):
    monkeypatch.setattr(owner, name, unmended)
    with pytest.raises(AssertionError, match=words):
        [walk(seed, tmp_path, decoder) for seed in range(1, 40)]


def make_unreadable(path):
    (path / "session.json").write_bytes(b"{")
    (path / "journal.jsonl").write_bytes(b"")


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (make_unreadable, "cannot be opened"),
        (lambda path: (path / "journal.jsonl").unlink(), "a journal has vanished"),
        (lambda path: os.truncate(path / "journal.jsonl", 0), "trials of session have vanished"),
        (lambda path: os.truncate(path / "samples/0000.bin", 0), "samples of session have vanished"),
    ],
)
def test_the_watch_finds_a_session_that_has_come_to_harm(session_path, harm, words):
    watch = SessionWatch(session_path.parent)
    watch.check(may_grow=())
    harm(session_path)
    with pytest.raises(AssertionError, match=words):
        watch.check(may_grow={session_path})
