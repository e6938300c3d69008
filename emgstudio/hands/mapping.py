"""Which pose each of a decoder's motions makes."""

from collections.abc import Mapping, Sequence

from emgstudio.poses import guess_pose, poses

HOLD = "rest"


def map_poses(motions: Sequence[str], rest: str | None, chosen: Mapping[str, str]) -> dict[str, str]:
    """The user's choice, else what the label plainly means, else the next pose not yet taken."""
    known = {
        motion: HOLD
        if motion == rest
        else chosen[motion]
        if chosen.get(motion) in poses()
        else guess_pose(motion)
        for motion in motions
    }
    spare = iter(name for name in poses() if name != HOLD and name not in known.values())
    return {motion: pose or next(spare, HOLD) for motion, pose in known.items()}
