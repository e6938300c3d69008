"""The targets, and what the figures mean for the user."""

from collections.abc import Mapping

# Each figure's title, its unit, and the limit that it must stay within.
TARGETS = {
    "latency_ms_median": ("Last sample to command, median", "ms", 1.5),
    "latency_ms_p99": ("The same, 99th percentile", "ms", 4.0),
    "frame_ms_median": ("Frame time, median", "ms", 12.0),
    "moving_frame_ms_median": ("The same, while the hand moves", "ms", 12.0),
    "samples_lost": ("Samples lost", "", 0),
    "decisions_skipped": ("Decisions skipped", "", 0),
    "unasked_stops": ("Stops of the hand", "", 0),
    "engine_cpu_percent": ("Engine with no window", "% of a core", 15.0),
    "import_s": ("import emgstudio", "s", 0.3),
    "help_s": ("--help", "s", 0.5),
    "window_s": ("Window shown", "s", 2.5),
}
STEP_MS = 25.0


def rows(figures: Mapping[str, float]) -> list[list[str]]:
    return [
        [
            title,
            f"{figures[name]:.3g} {unit}".strip(),
            f"under {limit:g}" if limit else "0",
            "met" if figures[name] <= limit else "MISSED",
        ]
        for name, (title, unit, limit) in TARGETS.items()
    ]


def verdict(figures: Mapping[str, float]) -> str:
    advice = "Close other programs, turn off power saving, and measure again."
    if figures["samples_lost"]:
        return f"Not fit for recording at this load: samples were lost. {advice}"
    if figures["decisions_skipped"] or figures["unasked_stops"] or not figures["latency_ms_p99"] < STEP_MS:
        return f"Fit for recording, but not for control: commands came late or not at all. {advice}"
    if missed := sum(row[-1] != "met" for row in rows(figures)):
        return f"Fit for recording and control, though {missed} target(s) are missed."
    return "Fit for recording and control: every target is met."
