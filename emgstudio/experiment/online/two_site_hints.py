"""What a test tells a person who has two muscles for all of its motions: when to switch, and which to use."""

from collections.abc import Mapping
from dataclasses import replace

from emgstudio.control.two_sites import DirectTuning, Pair
from emgstudio.experiment.cue import Cue
from emgstudio.experiment.online_test import Scene
from emgstudio.poses import title_of


def for_two_sites(
    scene: Scene, pair: Pair, trained: Pair, direct: DirectTuning, cues: Mapping[str, Cue]
) -> Scene:
    """``pair``: what the sites drive just now. ``trained``: what the person does to work each site."""
    if scene.ring:
        out_of_reach = tuple(motion for motion in scene.ring.motions if motion not in pair)
        scene = replace(scene, ring=replace(scene.ring, out_of_reach=out_of_reach))
    if scene.on_target or not scene.needs:
        return scene
    motion = next((motion for motion in scene.needs if motion in pair), None)
    if motion is None:
        signal = "stiffen your forearm quickly"
        if direct.switch == "hold":
            signal = f"hold a strong '{title_of(trained[0])}'"
        return replace(scene, hint=f"Switch first: relax, then {signal}")
    muscle = trained[pair.index(motion)]
    if muscle != motion:
        return replace(scene, hint=f"Do '{title_of(muscle)}': it now makes '{title_of(motion)}'")
    # TAC may have asked first for a joint of another pair.
    return replace(scene, hint=cues[motion].hint or cues[motion].title) if scene.gauges else scene
