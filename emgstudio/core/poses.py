"""The joints of a hand, and the named poses in resources/poses.toml."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from emgstudio.core.folders import RESOURCES
from emgstudio.errors import EmgStudioError, did_you_mean

Pose = NDArray[np.float64]
"""Degrees, one value for each of JOINTS."""


@dataclass(frozen=True)
class Joint:
    name: str
    low: float
    high: float
    top_speed: float
    """Degrees a second."""

    def limited(self, angle: float) -> float:
        return min(max(angle, self.low), self.high)

    def share_of_range(self, angle: float) -> float:
        return (self.limited(angle) - self.low) / (self.high - self.low)


# With the wrist's three at zero, the hand is held out as for a handshake.
JOINTS = (
    Joint("flexion", -65, 65, 100),
    Joint("radial", -35, 25, 60),
    Joint("supination", -90, 90, 130),
    Joint("thumb_spread", 10, 75, 110),
    Joint("thumb_opposition", 0, 110, 140),
    Joint("thumb", -15, 75, 110),
    Joint("index", -5, 90, 120),
    Joint("middle", -5, 90, 120),
    Joint("ring", -5, 90, 120),
    Joint("little", -5, 90, 120),
    Joint("spread", 0, 20, 40),
)
JOINT_NAMES = tuple(joint.name for joint in JOINTS)
WRIST_AXES = 3
LOW: Pose = np.array([joint.low for joint in JOINTS], float)
HIGH: Pose = np.array([joint.high for joint in JOINTS], float)
TOP_SPEED: Pose = np.array([joint.top_speed for joint in JOINTS], float)

PLUS = "+"
"""Joins the names of motions that are made at once."""
CO_CONTRACTION = "co-contraction"
# Each begins with the one that the forearm's flexors usually drive.
OPPOSITES = (("grasp", "open"), ("pronation", "supination"), ("flexion", "extension"), ("ulnar", "radial"))


@dataclass(frozen=True)
class NamedPose:
    name: str
    title: str
    hint: str
    angles: Pose
    driven: NDArray[np.bool_]
    """The joints that it moves in live control."""
    view: tuple[float, ...]
    """The yaw, pitch and roll from which it is clearest as a cue."""
    aliases: tuple[str, ...]
    parts: tuple["NamedPose", ...] = ()
    """The single poses that it makes at once, if it is not one itself."""


class PoseLibrary(Mapping[str, NamedPose]):
    """It lists the single poses, and also gives those made at once, by names such as ``flexion+grasp``."""

    def __init__(self, singles: dict[str, NamedPose]) -> None:
        self._singles, self._known = singles, dict(singles)

    def __getitem__(self, name: str) -> NamedPose:
        if name not in self._known:
            names = name.split(PLUS) if isinstance(name, str) else [name]
            parts = [self._singles[part] for part in names]
            if clash(names):
                raise KeyError(name)
            self._known[name] = _combined(parts)
        return self._known[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._singles)

    def __len__(self) -> int:
        return len(self._singles)


def _combined(parts: Sequence[NamedPose]) -> NamedPose:
    """It is seen as its first motion of the wrist is, since a grip shows from any side."""
    wrist = next(part for part in parts if part.driven[:WRIST_AXES].any())
    angles = wrist.angles.copy()
    for part in parts:
        angles[part.driven] = part.angles[part.driven]
    return NamedPose(
        name=PLUS.join(part.name for part in parts),
        title=" + ".join([parts[0].title, *(part.title.lower() for part in parts[1:])]),
        hint="Make the motions together",  # Their own hints, joined, are too long to read from afar.
        angles=angles,
        driven=np.logical_or.reduce([part.driven for part in parts]),
        view=wrist.view,
        aliases=(),
        parts=tuple(parts),
    )


def are_opposite(first: str | None, second: str | None) -> bool:
    return (first, second) in OPPOSITES or (second, first) in OPPOSITES


def clash(names: Sequence[str]) -> str:
    """Why these single poses cannot be made at once; empty if they can."""
    for first, second in combinations(names, 2):
        if are_opposite(first, second):
            return f"{first} and {second} are opposites"
        if (poses()[first].driven & poses()[second].driven).any():
            return f"{first} and {second} move the same joints"
    return next((f"{name} moves no joint" for name in names if not poses()[name].driven.any()), "")


def pose_pairs() -> list[str]:
    """Of the motions that have an opposite: every two that can be made at once, the wrist's first."""
    names = [name for pair in (*OPPOSITES[2:], OPPOSITES[1], OPPOSITES[0]) for name in pair]
    return [PLUS.join(two) for two in combinations(names, 2) if not clash(two)]


@cache
def poses() -> PoseLibrary:
    content = tomllib.loads((RESOURCES / "poses.toml").read_text(encoding="utf-8"))
    library = {}
    for name, entry in content["poses"].items():
        angles = dict.fromkeys((joint.name for joint in JOINTS), 0) | entry.get("shown", {}) | entry["moves"]
        library[name] = NamedPose(
            name=name,
            title=entry["title"],
            hint=entry["hint"],
            angles=np.array(list(angles.values()), float),
            driven=np.array([joint.name in entry["moves"] for joint in JOINTS]),
            view=tuple(content["views"][entry["view"]]),
            aliases=tuple(entry.get("aliases", ())),
        )
    return PoseLibrary(library)


def title_of(label: str) -> str:
    """What people are shown for a motion: a pose's name becomes its title, and any other label stays."""
    return poses()[label].title if label in poses() else label


def short_title_of(label: str) -> str:
    """For a list, where the full title of two motions at once does not fit."""
    return label.capitalize() if PLUS in label and label in poses() else title_of(label)


def known_pose(name: str) -> NamedPose:
    if name not in poses():
        raise EmgStudioError(f"There is no pose '{name}'. {did_you_mean(name, poses())}")
    return poses()[name]


def _letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


@cache
def _meanings() -> dict[str, str]:
    return {
        _letters(word): pose.name
        for pose in poses().values()
        for word in (pose.name, pose.title, *pose.aliases)
    }


def guess_pose(label: str) -> str | None:
    """The pose that a label such as ``Wrist_Flexion`` or ``flexion + fist`` plainly means."""
    if parts := guess_parts(label):
        return None if clash(parts) else PLUS.join(parts)
    return _meanings().get(_letters(label))


def opposites_in(label: str) -> tuple[str, str] | None:
    """Two poses that a label such as ``flexion+extension`` joins, and that undo each other."""
    return next((two for two in combinations(guess_parts(label), 2) if are_opposite(*two)), None)


def guess_parts(label: str) -> list[str]:
    """The poses that a label joins; empty unless it joins some, and each part plainly means one."""
    meanings = [_meanings().get(_letters(part), "") for part in label.split(PLUS)]
    return meanings if len(meanings) > 1 and all(meanings) else []
