"""Which pose the hand makes for each of a decoder's motions."""

from collections.abc import Mapping, Sequence

from emgstudio.poses import guess_pose, poses

HOLD = "rest"


def map_poses(motions: Sequence[str], rest: str | None, chosen: Mapping[str, str]) -> dict[str, str]:
    """The user's choice, else what the label plainly means, else the next pose not yet taken."""

    def pose_of(motion: str) -> str | None:
        meant = guess_pose(motion)
        if motion == rest or meant == HOLD:
            return HOLD
        return chosen[motion] if chosen.get(motion) in poses() else meant

    known = {motion: pose_of(motion) for motion in motions}
    spare = iter(name for name in poses() if name != HOLD and name not in known.values())
    return {motion: pose or next(spare, HOLD) for motion, pose in known.items()}
