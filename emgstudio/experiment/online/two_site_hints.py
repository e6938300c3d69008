"""What a test tells a person who has two muscles for all of its motions: when to switch, and which to use."""

from dataclasses import replace

from emgstudio.control.two_sites import DirectTuning, Pair
from emgstudio.experiment.online_test import Scene
from emgstudio.poses import title_of


def for_two_sites(scene: Scene, pair: Pair, trained: Pair, direct: DirectTuning) -> Scene:
    """``pair``: what the sites drive just now. ``trained``: what the person does to work each site."""
    if scene.ring:
        out_of_reach = tuple(motion for motion in scene.ring.motions if motion not in pair)
        scene = replace(scene, ring=replace(scene.ring, out_of_reach=out_of_reach))
    if scene.on_target or not scene.needs:
        return scene
    motion = next((motion for motion in scene.needs if motion in pair), None)
    if motion is None:
        signal = "push hard, and hold it" if direct.switch == "hold" else "stiffen your forearm quickly"
        return replace(scene, hint=f"Switch first: relax, then {signal}")
    muscle = trained[pair.index(motion)]
    if muscle == motion:
        return scene
    return replace(scene, hint=f"For {title_of(motion).lower()}, do as for {title_of(muscle).lower()}")
