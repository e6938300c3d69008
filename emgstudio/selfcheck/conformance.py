"""What every device, hand, decoder and file format must do: ours, and those of other packages.

Each check takes a member by its name, as the program does, so it also shows that the entry point works.
"""

import contextlib
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from emgstudio.control.safety import SafetyGate
from emgstudio.core.poses import JOINTS, NamedPose, poses
from emgstudio.core.progress import no_progress
from emgstudio.decoding.data.dataset import Dataset
from emgstudio.decoding.training import TrainingOptions, evaluate_on, train
from emgstudio.devices import DEVICES, create_device
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.base import HEAD_BYTES
from emgstudio.formats.importers.registry import FORMATS
from emgstudio.hands import create_hand
from emgstudio.selfcheck.load import training_set
from emgstudio.storage.decoders import load_decoder, save_decoder

PATIENCE_S = 20.0
READ_S = 0.3
STEP_S = 0.03
WITHIN_DEGREES = 3.0
LEAST_ACCURACY = 0.7


class ConformanceError(AssertionError):
    """The message says what the member must do, and did not."""


def _require(holds: object, rule: str) -> None:
    if not holds:
        raise ConformanceError(rule)


def _eventually(holds: Callable[[], object], rule: str) -> None:
    deadline = time.perf_counter() + PATIENCE_S
    while not holds():
        _require(time.perf_counter() < deadline, rule)
        time.sleep(0.005)


def check_device(name: str, settings: Mapping[str, object] | None = None) -> None:
    """With the device, or an emulator of it, attached as ``settings`` say. It is connected twice."""
    DEVICES[name].discover()
    create_device(name, settings or {}).close()  # Before it was ever opened.
    layouts = []
    for _ in range(2):
        with contextlib.closing(create_device(name, settings or {})) as device:
            info, count, deadline = device.open(), 0, time.perf_counter() + PATIENCE_S
            while count < READ_S * info.rate_hz:
                _require(time.perf_counter() < deadline, "A device must send samples once it is open.")
                samples = device.read(0.05).samples
                _require(
                    samples.ndim == 2 and samples.shape[1] == len(info.channels),
                    "A block must be samples x channels, even when it is empty.",
                )
                _require(samples.dtype == info.dtype, "A block must have the dtype that `open` states.")
                count += len(samples)
            device.close()
        layouts.append(info)
    _require(layouts[0].same_layout(layouts[1]), "A device must have the same channels and rate each time.")


def check_hand(name: str, settings: Mapping[str, object] | None = None) -> None:
    """It closes and opens the hand, so use an emulator, or keep the real one clear of everything."""
    create_hand(name, settings or {}).close()
    with contextlib.closing(SafetyGate(create_hand(name, settings or {}))) as gate:
        hand = gate.hand
        _require(
            hand.joints.shape == (len(JOINTS),) and hand.joints.any(), "A hand must say which joints it has."
        )
        measured = hand.report().pose
        _require(
            measured is None or measured.shape == (len(JOINTS),), "A report must have every joint, or none."
        )
        gate.arm()
        for goal in [pose for pose in poses().values() if pose.driven.any() and hand.can_make(pose)][:2]:
            rule = f"A hand must go where it is told, but it did not reach '{goal.name}'."
            _eventually(partial(_has_arrived, gate, goal), rule)
        gate.stop("the check is over")
        held = gate.actual
        time.sleep(READ_S)
        _require(np.allclose(gate.actual, held, atol=WITHIN_DEGREES), "A hand must stay where it was held.")
        hand.close()


def _has_arrived(gate: SafetyGate, goal: NamedPose) -> bool:
    gate.drive([(goal, 1.0)], STEP_S)
    _require(gate.armed, f"A sound hand must not be stopped, but {gate.stopped_by}.")
    own = goal.driven & gate.hand.joints
    return np.allclose(gate.actual[own], goal.angles[own], atol=WITHIN_DEGREES)


def check_decoder(name: str) -> None:
    """On simulated EMG, whose motions any working classifier tells apart."""
    dataset = training_set(channels=4, rate_hz=500)
    (recording,) = dataset.recordings

    def repetition(number: int) -> Dataset:
        trials = tuple(trial for trial in recording.trials if trial.repetition == number)
        return replace(dataset, recordings=[replace(recording, trials=trials)])

    decoder = train(repetition(1), TrainingOptions(name, step_ms=100)).decoder
    accuracy = evaluate_on(decoder, repetition(3), []).accuracy
    _require(accuracy > LEAST_ACCURACY, f"A decoder must learn simple motions, but was {accuracy:.0%} right.")
    with tempfile.TemporaryDirectory() as folder:
        save_decoder(decoder, Path(folder, "decoder"))
        stream = load_decoder(Path(folder, "decoder")).start()
    samples = recording.samples[:3000]
    in_blocks = [decision for block in np.array_split(samples, 17) for decision in stream.push(block)]
    _require(
        np.allclose([d.posteriors for d in in_blocks], [d.posteriors for d in decoder.predict(samples)]),
        "A decoder must decide alike from its file, however the samples are cut into blocks.",
    )
    extremes = decoder.predict(np.vstack([0 * samples[:500], 1e12 * samples[:500]]))
    _require(
        all(np.isfinite([*each.posteriors, each.novelty]).all() for each in extremes),
        "A decoder must give finite scores for silence and for huge values.",
    )


def check_format(name: str, example: Path) -> None:
    """``example``: a sound file. It is also tried empty, cut short and damaged, in copies."""
    kind, content = FORMATS[name], example.read_bytes()
    _require(kind.recognises(example, content[:HEAD_BYTES]), "A format must recognise its own files.")
    tables = kind().read(example, no_progress)
    _require(tables and all(len(table.samples) for table in tables), "A format must read the samples.")
    _require(
        all(table.samples.shape[1:] == (len(table.channels),) for table in tables),
        "A table must be samples x channels.",
    )
    noise = np.random.default_rng(0).bytes(len(content))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for number, damaged in enumerate((b"", content[:7], content[: len(content) // 2 + 1], noise)):
            (copy := Path(folder, f"{number}{''.join(example.suffixes)}")).write_bytes(damaged)
            try:
                kind().read(copy, no_progress)
            except EmgStudioError:
                pass
            except Exception as error:
                raise ConformanceError(f"A damaged file must raise EmgStudioError, not {error!r}.") from error
