"""Training a decoder, and scoring decoders."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from emgstudio.api import arguments
from emgstudio.api.arguments import Label, PathName, each, optional
from emgstudio.api.calls import ShowProgress, public_call
from emgstudio.api.decoders import Decoder, decoder_of
from emgstudio.api.display import data_frame
from emgstudio.api.reading import Data, session_of
from emgstudio.decoding import decoder as trained
from emgstudio.decoding.training import TrainingOptions, evaluate_on
from emgstudio.errors import EmgStudioError
from emgstudio.jobs import decoders as jobs

if TYPE_CHECKING:
    import pandas as pd

SCORE_COLUMNS = (
    *("decoder", *jobs.FIGURES, "features", "unit", "tuning_s", "training_s", "prediction_us", "remark"),
    *(*jobs.BREAKDOWNS, "unusable", "confusion", "by_position", "by_channels"),
)


def train(
    data: Data,
    *,
    decoder: str = "default",
    features: str | None = None,
    step_ms: float = 25.0,
    motions: Iterable[Label] = (),
    shift_tolerant: bool = False,
    recalibrate: Decoder | PathName | None = None,
    add_to: Decoder | PathName | None = None,
    progress: ShowProgress = False,
) -> Decoder:
    """Train a decoder on all the trials, as ``emgstudio train`` does. Nothing is written.

    Parameters
    ----------
    data : Session, Recording, path or list of them
        One person's labelled trials. The thresholds are set on repetitions that are held out in turn, so each
        motion needs two or more.
    decoder : str
        ``"default"``, or another that ``evaluate`` lists.
    features : str
        In place of the decoder's own: ``"default"``, ``"hudgins"``, ``"envelope"``, ``"pattern"``,
        ``"level"``, ``"level-trend"``, ``"mav"`` or ``"mav-recent"``.
    step_ms : float
        The time between decisions.
    motions : list of str
        Learn only these, and rest.
    shift_tolerant : bool
        For channels that were read as a ``ring``.
    recalibrate, add_to : Decoder or path
        Update this one instead, as its ``recalibrate`` and its ``add`` do.
    progress : bool or callable
        True shows a bar. A function is called with the share done and what is being done.

    Returns
    -------
    Decoder
        Its ``held_out`` has its scores, and its ``remarks`` what could be better.

    Examples
    --------
    >>> decoder = emgstudio.train(data)
    >>> decoder.motions
    ('flexion', 'grasp', 'open', 'rest')
    """
    with public_call(progress) as call:
        options = TrainingOptions(
            decoder=arguments.text("decoder", decoder),
            features=optional(arguments.text, "features", features),
            step_ms=arguments.positive("step_ms", step_ms),
            shift_tolerant=arguments.switch("shift_tolerant", shift_tolerant),
            motions=tuple(each(arguments.label, "motions", motions)),
        )
        if recalibrate is None and add_to is None:
            training = jobs.train_on(session_of("data", data, call.warnings), options, call.progress)
            call.warnings += training.warnings
            return Decoder._of(training.decoder, jobs.remarks_on(training))
        if recalibrate is not None and add_to is not None:
            raise EmgStudioError("Give recalibrate= or add_to=, not both.")
        call.warnings += jobs.unused_in_an_update(options)
        if recalibrate is not None:
            return decoder_of("recalibrate", recalibrate).recalibrate(data, progress=call.progress)
        return decoder_of("add_to", add_to).add(data, progress=call.progress)


def evaluate(
    data: Data,
    *,
    decoders: str | Decoder | Iterable[str | Decoder] = (),
    test: Data | None = None,
    features: str | None = None,
    shift_tolerant: bool = False,
    by_channels: bool = False,
    whole_trials: bool = False,
    progress: ShowProgress = False,
) -> pd.DataFrame:
    """Score decoders on repetitions that they have not seen, as ``emgstudio evaluate`` does.

    Parameters
    ----------
    data : Session, Recording, path or list of them
        One person's labelled trials. Each repetition is held out in turn.
    decoders : list of str or Decoder
        By default ``"default"``. The others are ``"direct"``; the papers' ``"scale-mixture"``, ``"johnson"``,
        ``"llgmn"`` and ``"latent-states"``; and ``"lda"``, ``"gnb"``, ``"gmm"``, ``"svm"``, ``"mlp"``,
        ``"logistic"``, ``"knn"`` and ``"forest"``. A trained Decoder is scored as it is, on all of ``test``
        or else of ``data``, so give it trials that it has not learned.
    test : Session, Recording, path or list of them
        Train on all of ``data``, and test on this.
    features : str
        For every decoder that is trained here, as for ``train``.
    shift_tolerant : bool
        For channels that were read as a ``ring``.
    by_channels : bool
        Also with fewer and fewer channels, in the column ``by_channels``.
    whole_trials : bool
        One label a trial, offline, by ``"latent-states"``.
    progress : bool or callable
        True shows a bar. A function is called with the share done and what is being done.

    Returns
    -------
    pandas.DataFrame
        A row a decoder, with the keys of ``evaluate --json`` as its columns: ``decoder``, ``motion_accuracy``
        (the mean recall of the motions), ``accuracy``, ``obeyed`` (intended movement), ``wrong`` (unintended
        movement), ``rejection_rate``, ``confusion`` and more. Shares are from 0 to 1.

    Examples
    --------
    >>> scores = emgstudio.evaluate(data, decoders=["default", "lda"])
    >>> list(scores["decoder"])
    ['default', 'lda']
    """
    with public_call(progress) as call:
        chosen = each(_name_or_decoder, "decoders", decoders)
        names = [name for name in chosen if isinstance(name, str)]
        session = session_of("data", data, call.warnings)
        tested = None if test is None else session_of("test", test, call.warnings)
        options: dict[str, Any] = {
            "features": optional(arguments.text, "features", features),
            "shift_tolerant": arguments.switch("shift_tolerant", shift_tolerant),
            "by_channels": arguments.switch("by_channels", by_channels),
        }
        if arguments.switch("whole_trials", whole_trials):
            options["trained"] = len(names) < len(chosen)
            whole = jobs.score_whole_trials(
                session, names, call.warnings, call.progress, test=tested, **options
            )
            return _table([jobs.whole_trials_row(whole)])
        by_name = {}
        if names or not chosen:
            results = jobs.score(session, names, call.warnings, call.progress, test=tested, **options)
            by_name = {result.decoder.spec.classifier: jobs.result_row(result) for result in results}
        rows = []
        for one in chosen or list(by_name):
            if isinstance(one, trained.Decoder):
                if options["by_channels"]:
                    call.warnings.append(
                        "by_channels=True is not used for a decoder that is already trained."
                    )
                found = evaluate_on(one, (tested or session).dataset, call.warnings, call.progress)
                rows.append(jobs.decoder_row(one, found))
            elif one in by_name:  # Not if it could not be trained, or is named twice.
                rows.append(by_name.pop(one))
        return _table(rows)


def _name_or_decoder(name: str, value: object) -> str | trained.Decoder:
    if not isinstance(value, str | trained.Decoder):
        arguments.refuse(name, value, "a list of decoders' names, or of trained decoders")
    return value


def _table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return data_frame(SCORE_COLUMNS, [{"by_position": {}, "by_channels": []} | row for row in rows])
