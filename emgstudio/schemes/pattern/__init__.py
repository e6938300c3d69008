"""Pattern recognition: a classifier chooses the motion, and thresholds say whether the hand makes it."""

PARTS = {
    "spec": f"{__name__}.stream:PatternSpec",
    "trainer": f"{__name__}.training:PatternTrainer",
    "recalibrator": f"{__name__}.check:PatternRecalibrator",
    "coach": "emgstudio.engine.coach:Coach",
    "panels": f"{__name__}.panels:PatternPanels",
    "report": f"{__name__}.report:PatternReport",
}
