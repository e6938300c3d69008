"""Files and sessions, read into memory; and whatever is passed as ``data``, as one session."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgstudio.api import arguments
from emgstudio.api.arguments import Label, PathName, each, optional, refuse
from emgstudio.api.calls import ShowProgress, public_call
from emgstudio.api.display import listed
from emgstudio.api.sessions import Recording, Session
from emgstudio.core import recording as core
from emgstudio.core.progress import Progress, no_progress
from emgstudio.decoding.data.rest_label import is_stated
from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.binary.arrays import AXIS_ORDERS
from emgstudio.formats.importers.collection import Collection, ImportOptions
from emgstudio.formats.importers.columns.choice import choice_from
from emgstudio.storage import session as stored

Data = Session | Recording | PathName | Iterable[Session | Recording | PathName]


def read(
    paths: PathName | Iterable[PathName],
    *,
    rate: float | None = None,
    pattern: str | None = None,
    rest: Label | None = None,
    columns: str | Sequence[str] | None = None,
    scale: float | None = None,
    unit: str | None = None,
    axes: str | None = None,
    marker_trials: bool = False,
    ring: int = 0,
    envelope: bool = False,
    participant: str = "",
    poses: Mapping[Any, str] | None = None,
    progress: ShowProgress = False,
) -> Session:
    """Read a session, or other programs' files, as ``emgstudio import`` does. Nothing is written.

    Parameters
    ----------
    paths : str, Path or list of them
        A session's folder; or files, and folders of them. Each file becomes a recording.
    rate : float
        In Hz, for files that state none.
    pattern : str
        Takes labels from the files' names, as in ``"{motion}_{position}_{rep}.npy"``. ``*`` is anything else.
    rest : str or int
        The label that means no motion, or ``"none"`` if there is none. By default, one that is plainly rest.
    columns : str
        What the columns are, as in ``"1=time,2-9=emg,10=motion,X=skip"``.
    scale : float
        Turns the EMG's values into ``unit``.
    unit : str
        Of the EMG, such as ``"uV"``.
    axes : str
        Of an array of three dimensions, as in ``"trials,samples,channels"``.
    marker_trials : bool
        Each marker begins a trial, which lasts until the next.
    ring : int
        Every this many channels circle the arm.
    envelope : bool
        The channels are already rectified and smoothed.
    participant : str
        The person's code, for tables and reports.
    poses : dict
        The hand's pose for a label, as in ``{"7": "grasp"}``.
    progress : bool or callable
        True shows a bar. A function is called with the share done and what is being done.

    Returns
    -------
    Session

    Examples
    --------
    >>> data = emgstudio.read("trials/", rate=1000, pattern="R_{rep}_C_{motion}.npy", rest="0")
    >>> data.recordings[0].samples.shape
    (1500, 4)
    """
    with public_call(progress) as call:
        options = import_options(
            rate=rate,
            pattern=pattern,
            rest=rest,
            columns=columns,
            scale=scale,
            unit=unit,
            axes=axes,
            marker_trials=marker_trials,
            ring=ring,
            envelope=envelope,
            participant=participant,
            poses=poses,
        )
        if hasattr(paths, "annotations") or getattr(paths, "ndim", 0) > 1:
            refuse("paths", paths, f"the path of a file or folder ({_how_to_convert(paths)})")
        session = _read(each(arguments.path, "paths", paths), options, call.warnings, call.progress)
        call.warnings += session.problems
        return session


def open_session(path: PathName) -> Session:
    """Read a session's folder, and nothing else. It is not changed, and it may still be recording.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    Session
        What is damaged is listed in its ``problems``, with no warning.

    Examples
    --------
    >>> session = emgstudio.open_session("sessions/p01")
    >>> session.problems
    []
    """
    with public_call():
        return Session._of(stored.open_session(arguments.path("path", path), decisions=True))


def import_options(
    *,
    rate: object = None,
    pattern: object = None,
    rest: object = None,
    columns: object = None,
    scale: object = None,
    unit: object = None,
    axes: object = None,
    marker_trials: object = False,
    ring: object = 0,
    envelope: object = False,
    participant: object = "",
    poses: object = None,
) -> ImportOptions:
    """From the arguments of ``read``, or some of them."""
    order = (optional(arguments.text, "axes", axes) or "").replace(" ", "")
    if order not in ("", *AXIS_ORDERS):
        refuse("axes", axes, f"'{AXIS_ORDERS[0]}', or those words in another order")
    chosen = arguments.mapping("poses", poses, "a dict, as in {'7': 'grasp'}")
    return ImportOptions(
        rate_hz=optional(arguments.positive, "rate", rate),
        pattern=optional(arguments.text, "pattern", pattern),
        rest=optional(arguments.label, "rest", rest),
        choice=choice_from(
            each(arguments.text, "columns", columns) or None,
            optional(arguments.positive, "scale", scale),
            optional(arguments.text, "unit", unit),
        ),
        axes=order,
        marker_trials=arguments.switch("marker_trials", marker_trials),
        ring=arguments.count("ring", ring),
        envelope=arguments.switch("envelope", envelope),
        participant=arguments.label("participant", participant),
        poses={arguments.label("poses", key): arguments.text("poses", pose) for key, pose in chosen.items()},
    )


def _read(paths: list[Path], options: ImportOptions, warnings: list[str], progress: Progress) -> Session:
    if not paths:
        raise EmgStudioError("paths= names no file.")
    if session := next(filter(stored.is_session, paths), None):
        if len(paths) > 1:
            raise EmgStudioError(
                f"{session} is a session, so read it alone. measure, evaluate and train take a list of them."
            )
        if options != ImportOptions():
            warnings.append(f"{session} is a session, so the arguments for reading files do not apply to it.")
        return open_session(session)
    if len(paths) == 1 and paths[0].is_dir() and any(map(stored.is_session, paths[0].iterdir())):
        raise EmgStudioError(f"{paths[0]} holds sessions. Read one of them, or use read_study.")
    reader = Collection(paths, options)
    recordings = list(reader.recordings(progress))
    rest, poses = reader.meanings(recordings)
    warnings += reader.warnings
    name = (paths[0] if len(paths) == 1 else paths[0].parent).resolve().name
    return Session._in_memory(name, recordings, participant=options.participant, rest=rest, poses=poses)


def parts_of(name: str, data: object) -> list[stored.Session | Path]:
    """Each session and path among them, in order; and then all the loose recordings, as one session."""
    is_list = isinstance(data, Iterable) and not (isinstance(data, str | Mapping) or hasattr(data, "shape"))
    parts, loose = list[stored.Session | Path](), []
    for part in data if is_list else [data]:  # type: ignore[attr-defined]
        if isinstance(part, stored.Session):
            parts.append(part)
        elif isinstance(part, core.Recording):
            loose.append(part)
        elif isinstance(part, str | os.PathLike):
            parts.append(arguments.path(name, part))
        else:
            refuse(name, part, f"a session, a recording, a path or a list of those ({_how_to_convert(part)})")
    if not (parts or loose):
        raise EmgStudioError(f"{name}= is empty.")
    return [*parts, _session_of_loose(loose)] if loose else parts


def _how_to_convert(value: object) -> str:
    return f"emgstudio.{'from_mne' if hasattr(value, 'annotations') else 'from_arrays'} makes a session"


def session_of(name: str, data: object, warnings: list[str]) -> stored.Session:
    """All of it, as one person's trials."""
    sessions = [
        _read_plainly(part, warnings) if isinstance(part, Path) else part for part in parts_of(name, data)
    ]
    session = sessions[0] if len(sessions) == 1 else _joined(sessions)
    warnings += session.problems
    if not any(recording.trials for recording in session.recordings):
        raise EmgStudioError(
            f"{name}= has no labelled trials. Give labels= to emgstudio.from_arrays, "
            "or pattern=, columns= or marker_trials=True to emgstudio.read."
        )
    return session


def _read_plainly(path: Path, warnings: list[str]) -> Session:
    try:
        return _read([path], ImportOptions(), warnings, no_progress)
    except EmgStudioError as error:
        if stored.is_session(path) or not path.exists():
            raise
        raise EmgStudioError(
            f"{error} Arguments for files go to emgstudio.read: pass on its result."
        ) from None


def _session_of_loose(recordings: list[core.Recording]) -> stored.Session:
    own = [recording for recording in recordings if isinstance(recording, Recording)]
    origins = [recording._origin for recording in own if recording._origin]
    if len(origins) < len(recordings):
        return Session._in_memory(recordings[0].name, recordings)
    sessions = [
        Session(None, origin.description, [recording], [], origin.history, [], origin.name)
        for recording, origin in zip(own, origins, strict=True)
    ]
    by_place = {origin.place: recording for recording, origin in zip(own, origins, strict=True)}
    if len(by_place) < len(own) or any(origin.history is not origins[0].history for origin in origins):
        return _joined(sessions)
    # The journal knows a recording by its place, as for an onset that was moved in review.
    blank = Recording(own[0].info, own[0].samples[:0])
    return replace(sessions[0], recordings=[by_place.get(place, blank) for place in range(max(by_place) + 1)])


def _joined(sessions: Sequence[stored.Session]) -> Session:
    def has_its_rest(session: stored.Session) -> bool:
        return any(t.motion == session.description.rest for each in session.recordings for t in each.trials)

    rests = list(dict.fromkeys(str(each.description.rest) for each in sessions if has_its_rest(each)))
    if len(rests) > 1:
        raise EmgStudioError(f"These sessions have different labels for rest ({listed(rests)}). Use one.")
    stated = [str(each.description.rest) for each in sessions if is_stated(each.description.rest)]
    first, people = sessions[0].description, {each.description.participant for each in sessions}
    joined = Session._in_memory(
        listed(each.name for each in sessions),
        [recording for each in sessions for recording in each.recordings],
        participant=first.participant if len(people) == 1 else "",
        rest=next(iter(rests or stated), first.rest),
        poses={label: pose for each in sessions for label, pose in each.description.poses.items()},
    )
    return replace(joined, problems=[problem for each in sessions for problem in each.problems])
