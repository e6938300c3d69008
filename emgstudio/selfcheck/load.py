"""The load: a Trigno of 16 channels at 2 kHz and an Ability Hand, emulated in a process of their own."""

import contextlib
import multiprocessing
import signal
import time
from array import array
from pathlib import Path

import numpy as np

from emgstudio.control.spec import MotionTuning
from emgstudio.core.recording import REST, Recording, Trial
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.training import TrainingOptions, train
from emgstudio.devices.base import Intent
from emgstudio.devices.stand_ins.sim import SimSettings, Simulator
from emgstudio.dsp import Array
from emgstudio.emulators.hands import AbilityEmulator
from emgstudio.emulators.trigno import TrignoEmulator, Utility
from emgstudio.engine_process.server import Pipe
from emgstudio.storage.decoders import save_decoder

CHANNELS, RATE_HZ = 16, 2000
# The hand has no wrist, and should be kept moving.
POSES = {"grasp": "grasp", "open": "open", "flexion": "grasp", "extension": "open"}
SLOWLY = MotionTuning(top_speed=0.25)
DeviceSettings = dict[str, object]


def training_set(
    channels: int = CHANNELS, rate_hz: int = RATE_HZ, scale: float = 1e-3, unit: str = "V"
) -> Dataset:
    """From the emulator's participant. ``scale`` turns millivolts into the device's ``unit``."""
    participant, trials = Simulator(SimSettings(channels=channels, rate=rate_hz)), []
    parts: list[Array] = []
    info = participant.open()
    in_unit = tuple(each.model_copy(update={"unit": unit, "limits": None}) for each in info.channels)
    info = info.model_copy(update={"channels": in_unit})
    settle, length = info.to_samples(0.7), info.to_samples(1.5)
    for repetition in (1, 2, 3):
        for motion in (REST, *POSES):
            participant.prompt(Intent(None if motion == REST else motion))
            start = len(parts) * (settle + length) + settle
            parts.append(participant.generate(settle + length) * scale)
            trials.append(Trial(motion=motion, repetition=repetition, start=start, stop=start + length))
    return Dataset([Recording(info, np.vstack(parts), "load", tuple(trials))], REST)


def save_load_decoder(dataset: Dataset, path: Path) -> None:
    save_decoder(
        train(dataset, TrainingOptions()).decoder.with_spec(
            poses=POSES, per_motion=dict.fromkeys(POSES, SLOWLY)
        ),
        path,
    )


class Emulators:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), name="emgstudio-load", daemon=True)
        self._process.start()
        theirs.close()

    def addresses(self) -> tuple[DeviceSettings, str, DeviceSettings]:
        """The Trigno's settings, and the hand's name and settings. Ask once."""
        trigno, hand, settings = self._pipe.recv()
        return trigno, hand, settings

    def silence(self) -> tuple[Array, Array]:
        """Ends the stream. For each frame, the count of samples sent with it, and when."""
        self._pipe.send(None)
        counts, times = self._pipe.recv()
        return np.array(counts), np.array(times)

    def close(self) -> None:
        self._pipe.close()
        self._process.join()


def _serve(pipe: Pipe) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    counts, times = array("d"), array("d")

    def note(samples: Array) -> None:
        counts.append(len(samples) + (counts[-1] if counts else 0))
        times.append(time.perf_counter())

    with contextlib.ExitStack() as stack, contextlib.suppress(EOFError, OSError):
        trigno = stack.enter_context(TrignoEmulator(Utility(dict.fromkeys(range(1, CHANNELS + 1), 1))))
        trigno.on_samples = note
        hand = stack.enter_context(AbilityEmulator())
        pipe.send((trigno.settings | {"emulated": True}, hand.device, hand.settings))
        while pipe.recv() is None:
            trigno.losing = True
            time.sleep(0.1)  # For a frame that is being sent.
            pipe.send((counts, times))
