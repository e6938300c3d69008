"""How the gates treat a classifier that has combined motions."""

import math
from collections.abc import Sequence

from emgstudio.control.gates import Evidence
from emgstudio.poses import PLUS


class PairPooling:
    """Doubt between ``flexion`` and ``flexion+grasp`` is no doubt that the wrist should bend.

    So the entropy counts a combined motion and its own parts as one.
    """

    def __init__(self, motions: Sequence[str]) -> None:
        parts = [{part.strip() for part in motion.split(PLUS)} for motion in motions]
        self._kin = [
            {label for label, other in enumerate(parts) if own <= other or other <= own} for own in parts
        ]

    def __call__(self, window: Evidence) -> Evidence:
        kin = self._kin[window.best]
        if len(kin) == 1:
            return window
        shares = [share for label, share in enumerate(window.posteriors) if label not in kin]
        shares.append(sum(window.posteriors[label] for label in kin))
        # Rounding may put that sum a hair over 1.
        return window._replace(entropy=abs(sum(-share * math.log(share) for share in shares if share != 0)))
