"""The outcome of a test, in words."""

from emgstudio.study.statistics import Significance

SIGNIFICANCE = 0.05


def p_text(outcome: Significance | None) -> str:
    """The adjusted one, where there is a family. A star marks p < 0.05."""
    if outcome is None or outcome.p is None:
        return "–"
    p = outcome.p if outcome.p_holm is None else outcome.p_holm
    text = "<\xa00.0001" if p < 0.0001 else f"{p:.2g}"
    return f"{text}\xa0*" if p < SIGNIFICANCE else text
