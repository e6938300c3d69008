"""Sessions and recordings as a notebook has them: they print, convert and save themselves."""

from __future__ import annotations

import shutil
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, get_args

import numpy as np

from emgstudio.api import arguments
from emgstudio.api.arguments import PathName
from emgstudio.api.calls import public_call
from emgstudio.api.conversions import as_data_frame, as_raw
from emgstudio.api.display import Printed, channels_text, label_shown, listed
from emgstudio.core import recording as core
from emgstudio.core.positions import positions_in
from emgstudio.core.recording import STAND_INS, label_order
from emgstudio.storage import session as stored
from emgstudio.storage.description import Description
from emgstudio.storage.files import check_unused, drafted
from emgstudio.storage.history import History
from emgstudio.storage.session_writer import SessionWriter

if TYPE_CHECKING:
    import mne
    import pandas as pd


class Origin(NamedTuple):
    """What a recording needs of its session, to be measured or trained on alone."""

    name: str
    description: Description
    history: History
    place: int


@dataclass(frozen=True, repr=False)
class Recording(Printed, core.Recording):
    """One unbroken run of a device, or one file. Take it from a session's ``recordings``.

    Attributes
    ----------
    name : str
    samples : ndarray
        Samples x channels. NaN is a lost sample.
    info
        Its ``rate_hz``, ``origin`` and ``channels``, each with a ``name``, ``kind`` and ``unit``.
    trials, markers, gaps : tuple
        Every place in them is a sample's index. ``kept()`` has the trials that count.
    side_samples, other_rates
        Of sensors that were sampled apart from the EMG.
    """

    _origin: Origin | None = field(default=None, compare=False)
    _public: ClassVar = (
        *("name", "samples", "info", "trials", "markers", "gaps", "side_samples", "other_rates"),
        *("kept", "to_dataframe", "to_mne"),
    )

    def kept(self, *kinds: core.TrialKind) -> list[core.Trial]:
        """The trials that count: those that were not redone, cut short or excluded.

        Parameters
        ----------
        *kinds : {"motion", "force", "rest", "mvc", "pause"}
            With none named, all of them.

        Returns
        -------
        list of Trial
            Each has its ``motion``, ``repetition``, ``start`` and ``stop``, and its ``analysed`` span.

        Examples
        --------
        >>> start, stop = recording.kept("motion")[0].analysed
        >>> contraction = recording.samples[start:stop]
        """
        if unknown := [kind for kind in kinds if kind not in get_args(core.TrialKind)]:
            with public_call() as call:
                known = listed(get_args(core.TrialKind))
                call.warnings.append(f"No trial is of the kind {unknown[0]!r}. The kinds are: {known}.")
        return super().kept(*kinds)

    def to_dataframe(self) -> pd.DataFrame:
        """The samples with their labels, as one table.

        Returns
        -------
        pandas.DataFrame
            A row a sample: ``time_s``, each channel by its name, ``motion``, ``repetition``, ``position``,
            the trial's ``kind``, and ``marker``. The labels are missing outside the trials that count.

        Examples
        --------
        >>> spread = recording.to_dataframe().groupby("motion")["EMG 1"].std()
        """
        return as_data_frame(self)

    def to_mne(self) -> mne.io.RawArray:
        """A copy for MNE-Python, which must be installed. ``emgstudio.from_mne`` takes it back.

        Returns
        -------
        mne.io.RawArray
            EMG is of the type ``emg``, in volts, and other channels are ``misc``. Excluded ones are ``bads``.
            Trials and markers are annotations, and lost samples are annotated as ``BAD_gap``.

        Examples
        --------
        >>> raw = recording.to_mne()
        >>> filtered = emgstudio.from_mne(raw.filter(20, 450, picks="emg", verbose=False))
        """
        with public_call() as call:
            return as_raw(self, call.warnings)

    def _heading(self) -> str:
        return f"Recording {self.name}"

    def _facts(self) -> dict[str, str]:
        seconds = len(self.samples) / self.info.rate_hz
        length = f"{seconds:.1f} s, {len(self.samples)} samples at {self.info.rate_hz:g} Hz"
        return {"Length": length} | _contents([self])


@dataclass(frozen=True, repr=False)
class Session(Printed, stored.Session):
    """One person's recordings, with their trials. ``read``, ``from_arrays`` and ``from_mne`` make one.

    Attributes
    ----------
    recordings : list of Recording
    rest : str or None
        The label that means no motion.
    path : Path or None
        The folder that it was read from, if it is a saved session.
    events : list of dict
        The journal of that folder.
    problems : list of str
        What is damaged or missing there.
    """

    path: Path | None  # type: ignore[assignment]
    recordings: list[Recording]  # type: ignore[assignment]
    _name: str = ""
    _public: ClassVar = ("recordings", "rest", "path", "events", "problems", "save")

    @classmethod
    def _of(cls, session: stored.Session) -> Self:
        return cls._made(session.name, **{each.name: getattr(session, each.name) for each in fields(session)})

    @classmethod
    def _in_memory(cls, name: str, recordings: Sequence[core.Recording], **described: Any) -> Self:
        """``described``: fields of its ``Description``."""
        description, history = Description(**described), History()
        history.cue_poses = description.poses  # As the journal would have them, once it is saved.
        unsaved: dict[str, Any] = {"path": None, "events": [], "problems": []}
        return cls._made(name, recordings=recordings, description=description, history=history, **unsaved)

    @classmethod
    def _made(cls, name: str, recordings: Sequence[core.Recording], **others: Any) -> Self:
        own = [
            Recording(
                **vars(each) | {"_origin": Origin(name, others["description"], others["history"], place)}
            )
            for place, each in enumerate(recordings)
        ]
        return cls(recordings=own, _name=name, **others)

    @property
    def name(self) -> str:
        return self._name

    @property
    def rest(self) -> str | None:
        """The label that means no motion. None if no trial has it."""
        labels = {trial.motion for recording in self.recordings for trial in recording.trials}
        return self.description.rest if self.description.rest in labels else None

    def save(self, path: PathName) -> None:
        """Make a session folder, which the window and every command can open.

        A session that was read from its folder, and is still as it is there, is copied whole. Of any other,
        the recordings are written, with their trials, markers and gaps.

        Parameters
        ----------
        path : str or Path
            A new folder. Nothing is ever overwritten.

        Examples
        --------
        >>> data.save("sessions/p09")
        """
        with public_call():
            folder = arguments.path("path", path)
            check_unused(folder)
            with drafted(folder) as draft:
                if self.path and self._is_as_saved(self.path):
                    shutil.copytree(self.path, draft, ignore=shutil.ignore_patterns(".*"))
                    return
                kept = {name: getattr(self.description, name) for name in ("participant", "details", "rest")}
                with SessionWriter.create(draft, poses=self.description.poses, **kept) as writer:
                    writer.add_recordings(self.recordings)

    def _is_as_saved(self, folder: Path) -> bool:
        def is_same(ours: core.Recording, saved: core.Recording) -> bool:
            parts = ("name", "info", "trials", "gaps", "markers")
            if any(getattr(ours, part) != getattr(saved, part) for part in parts):
                return False
            if isinstance(ours.samples, np.memmap) and ours.samples.mode == "r":  # Too large to compare.
                layouts = [(each.samples.shape, each.samples.strides) for each in (ours, saved)]
                files = [getattr(each.samples, "filename", None) for each in (ours, saved)]
                return layouts[0] == layouts[1] and files[0] == files[1]
            return np.array_equal(ours.samples, saved.samples, equal_nan=True)

        if not stored.is_session(folder):
            return False
        saved = stored.open_session(folder).recordings
        return len(saved) == len(self.recordings) and all(map(is_same, self.recordings, saved))

    def _heading(self) -> str:
        return f"Session {self.name}{'' if self.path else ' (not saved)'}"

    def _facts(self) -> dict[str, str]:
        seconds = sum(len(each.samples) / each.info.rate_hz for each in self.recordings)
        rates = listed(f"{each.info.rate_hz:g}" for each in self.recordings)
        recordings = f"{len(self.recordings)}, {seconds:.1f} s in all{f', at {rates} Hz' if rates else ''}"
        return (
            {"Participant": self.description.participant, "Recordings": recordings}
            | _contents(self.recordings)
            | {"Rest": label_shown(self.rest or ""), "Problems": " ".join(self.problems)}
        )


def _contents(recordings: Sequence[core.Recording]) -> dict[str, str]:
    counts = Counter(trial.motion for each in recordings for trial in each.kept("motion", "force"))
    motions = listed(
        f"{label_shown(motion)} ({counts[motion]})" for motion in sorted(counts, key=label_order)
    )
    markers = Counter(marker.text for each in recordings for marker in each.markers)
    stand_ins = sorted({each.info.origin for each in recordings} & STAND_INS)
    gaps = sum(len(each.gaps) for each in recordings)
    channels = channels_text(recordings[-1].info.channels) if recordings else ""
    are_alike = len({len(each.info.channels) for each in recordings}) < 2
    return {
        "Source": f"{' and '.join(stand_ins)}, not a live person" if stand_ins else "",
        "Channels": channels if are_alike else f"They differ. The last recording has {channels}",
        "Trials": f"{counts.total()}: {motions}" if counts else "none",
        "Arm positions": listed(positions_in(recordings)),
        "Markers": listed(f"{text} ({count})" for text, count in markers.items()),
        "Gaps": str(gaps or ""),
    }
