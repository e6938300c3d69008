"""A trained decoder as a notebook has it, and its stream of decisions."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from emgstudio.api import arguments
from emgstudio.api.arguments import PathName, numbers_in
from emgstudio.api.calls import ShowProgress, public_call
from emgstudio.api.display import Printed, channels_text, data_frame, label_shown, listed
from emgstudio.api.reading import Data, session_of
from emgstudio.api.sessions import Recording, Session
from emgstudio.control.decision import Decision
from emgstudio.core import recording as core
from emgstudio.core.recording import STAND_INS, Samples
from emgstudio.decoding import decoder as trained
from emgstudio.decoding.evaluation.metrics import Evaluation, per_cent
from emgstudio.errors import EmgStudioError
from emgstudio.jobs import decoders as jobs
from emgstudio.storage import decoders as decoder_file
from emgstudio.storage import session as stored

if TYPE_CHECKING:
    import pandas as pd


class Decisions(Printed, list[Decision]):
    """A list, in order of time, that prints briefly and converts to a table."""

    _public: ClassVar = ("to_dataframe",)

    def __init__(self, decisions: Iterable[Decision], rate_hz: float) -> None:
        super().__init__(decisions)
        self._rate_hz = rate_hz

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Decisions(found, self._rate_hz) if isinstance(index, slice) else found

    def to_dataframe(self) -> pd.DataFrame:
        """The decisions as one table.

        Returns
        -------
        pandas.DataFrame
            A row a decision, with the columns of ``emgstudio predict`` from ``time_s`` on, and ``sample``.

        Examples
        --------
        >>> moving = decoder.predict(recording).to_dataframe().query("state == 'active'")
        """
        columns = (*jobs.DECISION_COLUMNS, "sample")
        rows = (
            {"time_s": each.sample / self._rate_hz} | {name: getattr(each, name) for name in columns[1:]}
            for each in self
        )
        return data_frame(columns, rows)

    def _heading(self) -> str:
        return f"{len(self)} decision(s)"

    def _facts(self) -> dict[str, str]:
        counts: dict[str, Counter[Any]] = {
            "States": Counter(each.state for each in self),
            "Motions": Counter(each.motion for each in self),
        }
        return {
            name: listed(f"{label_shown(value)} ({count})" for value, count in counted.most_common() if value)
            for name, counted in counts.items()
        }


class Stream(Printed):
    """A decoder at work on one unbroken signal. ``Decoder.stream`` makes one.

    It applies the decoder's thresholds, and watches the health of each channel. **Its decisions do not pass
    EMG Studio's safety gate**: nothing arms, limits or stops whatever you drive with them.

    Attributes
    ----------
    faults : dict
        What is wrong with each channel that has a fault now, by its name.
    notice : str
        Names the channels that it cannot use, and says whether control goes on. Empty if there is none.
    """

    _public: ClassVar = ("push", "faults", "notice")

    def __init__(self, decoder: Decoder) -> None:
        self._decoder, self._stream, self._samples = decoder, decoder.start(), 0

    @property
    def faults(self) -> dict[str, str]:
        names = self._decoder.channels
        return {names[column]: each.text for column, each in self._stream.statuses.items() if each.fault}

    @property
    def notice(self) -> str:
        return self._stream.channel_notice

    def push(self, block: ArrayLike) -> Decisions:
        """Take the next samples. However they are cut, the decisions are those of ``Decoder.predict``.

        Parameters
        ----------
        block : array or DataFrame
            Samples x the decoder's ``channels``, at its rate and in its unit: any number of new rows, or one
            alone. Put NaN for lost samples.

        Returns
        -------
        list of Decision
            Those that these samples complete, which may be none. Each tells the hand a ``motion`` and a
            ``speed`` from 0 to 1. Its motion is None unless its ``state`` is ``"active"``.

        Examples
        --------
        >>> stream = decoder.stream()
        >>> for start in range(0, len(recording.samples), 50):
        ...     for decision in stream.push(recording.samples[start : start + 50]):
        ...         command = decision.motion, decision.speed
        """
        return self._push(self._decoder._laid_out("block", block))

    def _push(self, samples: Samples) -> Decisions:
        self._samples += len(samples)
        return Decisions(self._stream.push(samples), self._decoder.rate_hz)

    def _heading(self) -> str:
        return f"Stream of the {self._decoder.spec.classifier} decoder"

    def _facts(self) -> dict[str, str]:
        return {
            "So far": f"{self._samples / self._decoder.rate_hz:.1f} s",
            "Channels": self.notice or "no fault",
            "Safety": "its decisions do not pass EMG Studio's safety gate",
        }


@dataclass(frozen=True, repr=False)
class Decoder(Printed, trained.Decoder):
    """Turns EMG into motions. ``train`` and ``load_decoder`` make one, and nothing changes it afterwards.

    Attributes
    ----------
    motions : tuple of str
        In the order of a decision's ``posteriors``.
    rest : str or None
        The one that means no motion.
    channels : tuple of str
        The columns that it takes.
    rate_hz : float
    held_out : dict or None
        How it did in training on repetitions that it had not seen, with the keys of ``evaluate``'s columns.
    remarks : tuple of str
        What the training or update that made it had to say. They are not saved.
    """

    remarks: tuple[str, ...] = ()
    _public: ClassVar = (
        *("motions", "rest", "channels", "rate_hz", "held_out", "remarks"),
        *("predict", "stream", "recalibrate", "add", "save"),
    )

    @classmethod
    def _of(cls, decoder: trained.Decoder, remarks: Iterable[str] = ()) -> Self:
        parts = {each.name: getattr(decoder, each.name) for each in fields(trained.Decoder)}
        return cls(**parts, remarks=tuple(remarks))

    @property
    def rest(self) -> str | None:
        return self.spec.rest

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.spec.input.stream.channels)

    @property
    def held_out(self) -> dict[str, Any] | None:
        evaluation = Evaluation.stored_in(self.spec)
        return jobs.figures_of(evaluation) if evaluation else None

    def predict(self, samples: ArrayLike | Recording | Session) -> Decisions:
        """Every decision over one unbroken signal, as ``emgstudio predict`` makes them.

        Parameters
        ----------
        samples : array, DataFrame or Recording
            Samples x the decoder's ``channels``, at its rate and in its unit. A recording's rate is checked,
            its unit is converted, and its faults are warned of.

        Returns
        -------
        list of Decision
            Each has the ``sample`` at which its window ends, the most probable motion as ``best``, its
            ``confidence``, all the ``posteriors``, its ``novelty`` and ``power``, and what the hand is told:
            ``state``, ``motion`` and ``speed``. The list has a ``to_dataframe()``.

        Examples
        --------
        >>> start, stop = recording.kept("motion")[1].analysed
        >>> decoder.predict(recording.samples[start:stop])[-1].best
        'grasp'
        """
        if isinstance(samples, stored.Session):
            if len(samples.recordings) != 1:
                raise EmgStudioError(
                    f"samples= is a session of {len(samples.recordings)} recordings. Predict on each of them."
                )
            samples = samples.recordings[0]
        if not isinstance(samples, core.Recording):
            return self.stream()._push(self._laid_out("samples", samples))
        with public_call() as call:
            return Decisions(jobs.decide(self, samples, samples.name, call.warnings), samples.info.rate_hz)

    def stream(self) -> Stream:
        """Begin live decoding, for a loop of your own.

        **Its decisions do not pass EMG Studio's safety gate.** The thresholds and the watch on the channels
        apply, but arming, the limits of speed and force, and stopping when the signal stalls are yours.

        Returns
        -------
        Stream
            Make a new one after a break in the signal.

        Examples
        --------
        >>> stream = decoder.stream()
        >>> decisions = stream.push(recording.samples[:500])
        >>> stream.faults
        {}
        """
        return Stream(self)

    def recalibrate(self, data: Data, *, progress: ShowProgress = False) -> Self:
        """Bring it up to date at another visit, as ``emgstudio train --recalibrate`` does.

        Parameters
        ----------
        data : Session, Recording, path or list of them
            Today's trials, which count for most. One of each motion is enough.
        progress : bool or callable
            As for ``train``.

        Returns
        -------
        Decoder
            A new one. Its ``remarks`` say how well this one still fitted, and any doubt is also a warning.

        Examples
        --------
        >>> today = decoder.recalibrate("sessions/p02")
        >>> print(today.remarks[0])
        The saved decoder still fits: ...
        """
        with public_call(progress) as call:
            session = session_of("data", data, call.warnings)
            check = jobs.recalibrate_on(self, session, call.warnings, call.progress)
            if check.has_doubts:
                doubted = [fit.text for fit in check.motions if fit.record_again]
                call.warnings.append(" ".join(["The recalibration is in doubt.", *doubted, *check.findings]))
            return self._of(check.decoder, check.lines)

    def add(self, data: Data, *, progress: ShowProgress = False) -> Self:
        """Add trials to what it knows, as ``emgstudio train --add-to`` does. It loses no motion or position.

        Parameters
        ----------
        data : Session, Recording, path or list of them
            As little as one trial, made with the electrodes where they last were. A motion that it does not
            know is added, from two repetitions or more.
        progress : bool or callable
            As for ``train``.

        Returns
        -------
        Decoder
            A new one. Any reason to keep this one instead is a warning.

        Examples
        --------
        >>> wiser = decoder.add("sessions/p02")
        """
        with public_call(progress) as call:
            session = session_of("data", data, call.warnings)
            taught = jobs.teach_on(self, session, call.warnings, call.progress)
            return self._of(taught.decoder, [*jobs.remarks_on_added(taught), *taught.doubts])

    def save(self, path: PathName) -> None:
        """Write a decoder file, for ``load_decoder``, the window and the commands.

        Parameters
        ----------
        path : str or Path
            By custom it ends in ``.emgdecoder``. A decoder file that is there is replaced, and no other is.

        Examples
        --------
        >>> decoder.save("p01.emgdecoder")
        """
        with public_call():
            file = arguments.path("path", path)
            decoder_file.check_replaceable(file)
            decoder_file.save_decoder(self, file)

    def _laid_out(self, name: str, samples: Any) -> Samples:
        names = self.channels
        if hasattr(samples, "columns") and set(names) <= set(samples.columns):
            samples = samples[list(names)]
        array = numbers_in(name, samples)
        if array.ndim == 1 and (len(names) == 1 or len(array) in (0, len(names))):
            array = array.reshape(-1, len(names))
        if array.ndim != 2 or array.shape[1] != len(names):
            is_turned = array.ndim == 2 and len(array) == len(names)
            raise EmgStudioError(
                f"The decoder takes samples x {len(names)} channels, not {array.shape}."
                + (f" Try {name}.T." if is_turned else "")
            )
        return np.asarray(array)

    def _heading(self) -> str:
        return f"Decoder {self.spec.classifier}, on {self.spec.features} features"

    def _facts(self) -> dict[str, str]:
        spec, stream = self.spec, self.spec.input.stream
        scores = ""
        if held_out := Evaluation.stored_in(spec):
            scores = f"{per_cent(held_out.motion_accuracy)} right"
            if held_out.intended is not None:
                scores += f", {per_cent(held_out.intended)} intended and {per_cent(held_out.unintended)} "
                scores += "unintended movement"
            if spec.recalibrations:
                scores += f", before {spec.recalibrations} recalibration(s)"
        return {
            "Source": f"{stream.origin}, not a live person" if stream.origin in STAND_INS else "",
            "Motions": f"{len(spec.motions)}: {listed(map(label_shown, spec.motions))}",
            "Rest": label_shown(spec.rest or ""),
            "Arm positions": listed(spec.positions),
            "Channels": channels_text(stream.channels),
            "Rate": f"{self.rate_hz:g} Hz, with a decision every {1000 * spec.step_s:.3g} ms",
            "Held out": scores,
            "Remarks": f"{len(self.remarks)}. {self.remarks[0]}" if self.remarks else "",
        }


def load_decoder(path: PathName) -> Decoder:
    """Read a decoder file. It holds arrays and JSON only, so reading it runs no code.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Decoder

    Examples
    --------
    >>> emgstudio.load_decoder("first.emgdecoder").rate_hz
    1000.0
    """
    with public_call() as call:
        decoder = decoder_file.load_decoder(arguments.path("path", path))
        call.warnings += decoder.notices
        return Decoder._of(decoder)


def decoder_of(name: str, value: object) -> Decoder:
    if isinstance(value, trained.Decoder):
        return Decoder._of(value)
    if not isinstance(value, str | os.PathLike):
        arguments.refuse(name, value, "a decoder, or the path of its file")
    return load_decoder(value)
