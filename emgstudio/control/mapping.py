"""Which pose the hand makes for each of a decoder's motions."""

from collections.abc import Mapping, Sequence

from emgstudio.core.poses import CO_CONTRACTION, PLUS, guess_pose, opposites_in, poses

HOLD = "rest"


def hand_poses() -> list[str]:
    """The single poses that move the hand."""
    return [name for name, pose in poses().items() if pose.driven.any()]


def map_poses(motions: Sequence[str], rest: str | None, chosen: Mapping[str, str]) -> dict[str, str]:
    """The user's choice, else what the label plainly means, else the next pose not yet taken.

    A label such as ``1+2`` makes the poses of its parts at once.
    """

    def pose_of(motion: str) -> str | None:
        meant = guess_pose(motion)
        if motion == rest or meant == HOLD:
            return HOLD
        pose = chosen[motion] if chosen.get(motion) in poses() else meant
        is_stiffening = pose == CO_CONTRACTION or (pose is None and opposites_in(motion))
        return HOLD if is_stiffening else pose

    known = {motion: pose_of(motion) for motion in motions}
    spare = iter(name for name in hand_poses() if name not in known.values())
    combined = [motion for motion in motions if motion not in chosen and _parts(motion, motions)]
    mapped = {m: pose or next(spare, HOLD) for m, pose in known.items() if m not in combined}
    for motion in combined:
        mapped[motion] = _pose_of_parts(motion, mapped) or known[motion] or next(spare, HOLD)
    return {motion: HOLD if motion == rest else mapped[motion] for motion in motions}


def remapped(mapping: Mapping[str, str], chosen: Mapping[str, str]) -> dict[str, str]:
    """A combined motion follows its parts, unless it has been given a pose of its own."""
    changed = {**mapping, **chosen}
    for motion, pose in mapping.items():
        follows = bool(_parts(motion, list(mapping))) and pose == (_pose_of_parts(motion, mapping) or HOLD)
        if follows and motion not in chosen:
            changed[motion] = _pose_of_parts(motion, changed) or HOLD
    return changed


def _parts(motion: str, motions: Sequence[str]) -> list[str]:
    """Empty unless it joins several, each of which is a motion too or plainly means a pose."""
    parts = [part.strip() for part in motion.split(PLUS)]
    return parts if len(parts) > 1 and all(part in motions or guess_pose(part) for part in parts) else []


def _pose_of_parts(motion: str, mapping: Mapping[str, str]) -> str | None:
    """None if they cannot be made at once. A part that makes no movement leaves the others."""
    names = [mapping.get(part) or guess_pose(part) or HOLD for part in _parts(motion, list(mapping))]
    name = PLUS.join(name for name in names if name != HOLD) or HOLD
    return name if name in poses() else None
