"""A session's own copy of its protocol, so that it can be resumed whatever happens to the original."""

import secrets
from pathlib import Path

from emgstudio.experiment.protocol import Protocol
from emgstudio.experiment.protocol_file import load_protocol, save_protocol, with_pictures
from emgstudio.experiment.schedule import Item, build_schedule
from emgstudio.storage.description import Description
from emgstudio.storage.files import replace_file
from emgstudio.storage.session import PROTOCOL_FILE
from emgstudio.storage.session_writer import SessionWriter


def create_session(
    path: Path, protocol: Protocol | None, participant: str = "", seed: int | None = None
) -> SessionWriter:
    if protocol is None:
        return SessionWriter.create(path, participant=participant)
    seed = next(value for value in (seed, protocol.seed, secrets.randbelow(10**6)) if value is not None)
    poses = {cue.label: cue.pose for cue in protocol.cues if cue.pose}
    pictures = {cue.picture: Path(cue.picture).read_bytes() for cue in protocol.cues if cue.picture}
    writer = SessionWriter.create(
        path, participant=participant, protocol=protocol.title, seed=seed, poses=poses
    )
    copies = {
        picture: f"pictures/{number}{Path(picture).suffix}" for number, picture in enumerate(pictures, 1)
    }
    try:
        for picture, content in pictures.items():
            replace_file(path / copies[picture], content)
        save_protocol(with_pictures(protocol, copies.__getitem__), path / PROTOCOL_FILE)
    except OSError:
        writer.close()
        raise
    return writer


def saved_protocol(path: Path) -> Protocol | None:
    file = path / PROTOCOL_FILE
    return load_protocol(file, "reviewing") if file.is_file() else None


def schedule_of(protocol: Protocol | None, description: Description) -> list[Item]:
    return build_schedule(protocol, description.seed) if protocol else []
