"""The armband has no counter, but its four EMG handles take turns, so a skipped one shows a loss.

That is not in its specification. So it must be seen before it is relied on, and must agree with the clock.
"""

from collections import deque

HANDLES, PACKET_S = 4, 0.01
TURNS_TO_TRUST = 16
# Over this many packets, a true loss leaves the count at most so far ahead of the clock.
CHECKED_OVER, MOST_AHEAD_S = 200, 0.1
DISTRUSTED = "The armband's packets come out of turn, so short losses can no longer be seen."


class Turns:
    def __init__(self) -> None:
        self._last: int | None = None
        self._in_turn = 0
        self._distrusted = False
        self._recent: deque[tuple[float, int]] = deque(maxlen=CHECKED_OVER)
        """Each packet's arrival, and how many were taken as lost before it."""
        self._warnings: tuple[str, ...] = ()

    def missed(self, turn: int, now: float) -> int:
        """How many packets were lost before this one."""
        skipped = 0 if self._last is None else (turn - self._last - 1) % HANDLES
        self._last = turn
        if self._distrusted:
            return 0
        if self._in_turn < TURNS_TO_TRUST:
            self._in_turn = 0 if skipped else self._in_turn + 1
            return 0
        self._recent.append((now, skipped))
        if skipped and self._runs_ahead(now):
            self._distrusted, self._warnings = True, (DISTRUSTED,)
            return 0
        return skipped

    def take_warnings(self) -> tuple[str, ...]:
        warnings, self._warnings = self._warnings, ()
        return warnings

    def _runs_ahead(self, now: float) -> bool:
        """And only through the supposed losses: a backlog runs ahead by itself."""
        ahead_s = len(self._recent) * PACKET_S - (now - self._recent[0][0])
        lost_s = sum(lost for _, lost in self._recent) * PACKET_S
        return lost_s > MOST_AHEAD_S and ahead_s < MOST_AHEAD_S / 2 and ahead_s + lost_s > MOST_AHEAD_S
