"""A decoder's file, and a session's numbered versions of it.

The file is a zip of one JSON description and plain numeric arrays. Never a pickle.
Each version is a new file, so that an earlier one can be gone back to.
"""

import io
import json
import zipfile
import zlib
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from emgstudio.control.mapping import HOLD, map_poses
from emgstudio.core.wording import worded
from emgstudio.decoding.classifiers import CLASSIFIERS, FEATURE_SETS, scheme_part
from emgstudio.decoding.classifiers.base import Arrays
from emgstudio.decoding.data.rest_label import plainly_rest, rest_notice
from emgstudio.decoding.data.training_windows import TrainingWindows
from emgstudio.decoding.decoder import Decoder, DecoderSpec
from emgstudio.errors import EmgStudioError
from emgstudio.storage.files import check_format, replace_file, what_is_wrong
from emgstudio.version import __version__

FORMAT = "emgstudio-decoder"
VERSION = 2
SUFFIX = ".emgdecoder"
DESCRIPTION = "decoder.json"
MOST_BYTES = 2**31

DECODERS_FOLDER = "decoders"
TUNED = "tuned"
"""The name of a version that differs from the one before only in its settings."""
FROM_PROFILE = "profile"
"""The name of the version with which a return visit begins."""


def save_decoder(decoder: Decoder, path: Path) -> None:
    header = {"format": FORMAT, "version": VERSION, "written_by": __version__}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(
            DESCRIPTION, json.dumps(header | decoder.spec.model_dump(mode="json", by_alias=True), indent=1)
        )
        for folder, arrays in (
            ("features", decoder.features.learned),
            ("classifier", decoder.classifier.to_arrays()),
            ("memory", vars(decoder.training_windows)),
        ):
            for name, array in arrays.items():
                with archive.open(f"{folder}/{name}.npy", "w") as member:
                    np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
    replace_file(path, content.getvalue())


def check_replaceable(path: Path) -> None:
    """Where the user names the file, only an earlier decoder may be lost."""
    if path.is_file() and path.stat().st_size and not is_decoder_file(path):
        raise EmgStudioError(f"{path} exists and is not a decoder file, so it is kept. Choose another name.")


def is_decoder_file(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return DESCRIPTION in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def kind_of_decoder(path: Path) -> str | None:
    """Its name among the decoders, read without loading it; None if the file is damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            return str(json.loads(archive.read(DESCRIPTION))["classifier"])
    except (OSError, zipfile.BadZipFile, zlib.error, LookupError, ValueError, TypeError):
        return None


def load_decoder(path: str | PathLike[str]) -> Decoder:
    path = Path(path)
    if not path.is_file():
        raise EmgStudioError(
            f"There is no decoder file at {path}." + worded(" `emgstudio train` writes one.", "")
        )
    try:
        with zipfile.ZipFile(path) as archive:
            decoder = _read(archive, path)
        _try_out(decoder)
        return _with_rest_recognised(decoder)
    except ValidationError as error:
        raise EmgStudioError(f"The decoder file {path} is damaged: {what_is_wrong(error)}.") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        LookupError,
        ValueError,
        TypeError,
        EOFError,
        RuntimeError,
        MemoryError,
    ) as error:
        raise EmgStudioError(f"{path} is not a decoder file, or is damaged: {error}") from None


def _with_rest_recognised(decoder: Decoder) -> Decoder:
    """One that was trained with no rest label may have learned rest as a motion, and given it a pose."""
    spec = decoder.spec
    is_settled = spec.rest is not None or spec.has_no_rest
    rest = None if is_settled else plainly_rest(spec.motions, np.array(spec.usual_levels))
    if rest is None:
        return decoder
    # The other motions keep the poses that they had.
    poses = map_poses(spec.motions, None, spec.poses) | {rest: HOLD}
    return replace(decoder.with_spec(rest=rest, poses=poses), notices=(rest_notice(rest),))


def _read(archive: zipfile.ZipFile, path: Path) -> Decoder:
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise ValueError("it unpacks to over 2 GB")
    header = json.loads(archive.read(DESCRIPTION))
    check_format(header, FORMAT, VERSION, path)
    kind = DecoderSpec.model_validate(header).classifier
    spec = scheme_part(kind, "spec").model_validate(header)
    features = FEATURE_SETS[spec.features](spec.input.signal)
    features.learned = _arrays(archive, "features/")
    classifier, windows = _arrays(archive, "classifier/"), _arrays(archive, "memory/")
    if header["version"] == 1:
        _migrate_from_1(classifier, windows)
    return Decoder(
        spec, features, CLASSIFIERS[spec.classifier].from_arrays(classifier), TrainingWindows(**windows)
    )


def _migrate_from_1(classifier: Arrays, windows: Arrays) -> None:
    """In place. The description needs nothing: each field's default is what format 1 did."""
    if "haunts" in classifier:
        classifier["sub_centres"] = classifier.pop("haunts")
    windows["transitional"] = np.zeros(len(windows["labels"]), bool)
    windows["visits"] = np.zeros_like(windows["labels"])


def _arrays(archive: zipfile.ZipFile, folder: str) -> Arrays:
    arrays = {}
    for name in archive.namelist():
        if name.startswith(folder) and name.endswith(".npy"):
            with archive.open(name) as member:
                arrays[name[len(folder) : -len(".npy")]] = np.lib.format.read_array(
                    member, allow_pickle=False
                )
    return arrays


def _try_out(decoder: Decoder) -> None:
    """Parts that do not fit together should fail here, not while a hand is moving."""
    stream = decoder.spec.input.stream
    noise = np.random.default_rng(0).standard_normal((stream.to_samples(0.2) + 2, len(stream.channels)))
    with np.errstate(all="ignore"):
        posteriors = decoder.predict(noise)[0].posteriors
    count, held_out = len(decoder.motions), decoder.spec.held_out
    if held_out and [len(row) for row in held_out.confusion] != [count] * count:
        raise ValueError("its confusion matrix does not match its motions")
    if not len(posteriors) == len(decoder.motions) == len(decoder.spec.usual_power):
        raise ValueError("its arrays do not match its motions")


def decoders_in(session: Path) -> list[Path]:
    """Oldest first."""
    return sorted((session / DECODERS_FOLDER).glob(f"[0-9][0-9][0-9][0-9]-*{SUFFIX}"))


def name_of_version(file: Path) -> str:
    return file.stem.partition("-")[2]


def latest_decoder(session: Path, kind: str) -> Path | None:
    return next((path for path in reversed(decoders_in(session)) if kind_of_decoder(path) == kind), None)


def add_decoder(session: Path, decoder: Decoder, name: str = "") -> Path:
    number = 1 + max((int(path.name[:4]) for path in decoders_in(session)), default=0)
    path = session / DECODERS_FOLDER / f"{number:04d}-{name or decoder.spec.classifier}{SUFFIX}"
    save_decoder(decoder, path)
    return path
