"""A law for a stream in another unit than it was trained in."""

from emgstudio.control.law import ControlLaw, Decision
from emgstudio.control.tuning import Tuning
from emgstudio.dsp import Array
from emgstudio.health.verdicts import Verdict
from emgstudio.recording import Samples


class ConvertedLaw(ControlLaw):
    def __init__(self, law: ControlLaw, factors: Array) -> None:
        """``factors``: one for each column of the stream."""
        self._law, self._factors = law, factors

    @property
    def tuning(self) -> Tuning:
        return self._law.tuning

    @tuning.setter
    def tuning(self, tuning: Tuning) -> None:
        self._law.tuning = tuning

    def push(self, block: Samples) -> list[Decision]:
        fits = block.shape[1:] == self._factors.shape  # If not, the law says so.
        return self._law.push(block * self._factors if fits else block)

    @property
    def verdicts(self) -> dict[int, Verdict]:
        return self._law.verdicts

    @property
    def channel_notice(self) -> str:
        return self._law.channel_notice
