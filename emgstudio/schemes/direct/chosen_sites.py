"""Sites that the clinician chooses, in place of those that training found."""

from typing import TypeVar

import numpy as np

from emgstudio.control.gates import PowerScale
from emgstudio.decoding.decoder import Decoder
from emgstudio.dsp import Array
from emgstudio.schemes.direct.site_search import SiteLevels, fit_sites
from emgstudio.schemes.direct.stream import direct_spec

T = TypeVar("T")


def latest_levels(decoder: Decoder, motion: str | None) -> Array:
    """Its steady training windows, of the last visit at which it was made."""
    windows, motions = decoder.training_windows, decoder.spec.motions
    own = ~windows.transitional & (windows.labels == (motions.index(motion) if motion in motions else -1))
    return windows.take(own & (windows.visits == windows.visits[own].max(initial=0))).measures


def site_levels(decoder: Decoder) -> SiteLevels:
    spec = direct_spec(decoder.spec)
    resting = latest_levels(decoder, spec.rest) if spec.rest else np.array([spec.power.rest])
    first, second = (latest_levels(decoder, motion) for motion in spec.sites.motions)
    return SiteLevels(resting, (first, second), latest_levels(decoder, spec.sites.co_contraction))


def with_site(decoder: Decoder, site: int, channel: int) -> Decoder | None:
    """None if the site's motion does not lift that channel, or if it is the other site's.

    The site's threshold and mark are proposed afresh, as the old ones were set for another electrode.
    Everything else stays as it is tuned.
    """
    spec = direct_spec(decoder.spec)
    old, motion = spec.sites, spec.sites.motions[site]

    def changed(pair: tuple[T, ...], fresh: tuple[T, ...]) -> tuple[T, T]:
        return (fresh[0], pair[1]) if site == 0 else (pair[0], fresh[1])

    channels = changed(old.channels, (channel, channel))
    fit = fit_sites(site_levels(decoder), channels) if channels[0] != channels[1] else None
    if fit is None:
        return None
    proposed, rules = (
        each.model_copy(update={"co_contraction_marks": changed(each.co_contraction_marks, fit.marks)})
        for each in (old.tuning, spec.rules)
    )
    scale = PowerScale(
        rest=changed(old.scale.rest, fit.scale.rest), top=changed(old.scale.top, fit.scale.top)
    )
    sites = old.model_copy(
        update={
            "channels": channels,
            "scale": scale,
            "crosstalk": changed(old.crosstalk, fit.crosstalk),
            "thresholds": changed(old.thresholds, fit.thresholds),
            "tuning": proposed,
            "are_kept": True,
        }
    )
    own = spec.tuning.of(motion).model_copy(update={"threshold": fit.thresholds[site]})
    return decoder.with_spec(
        sites=sites,
        direct=rules,
        per_motion=spec.per_motion | {motion: own},
        usual_power=tuple(sites.efforts(np.array(spec.usual_levels)).max(axis=1).tolist()),
        held_out=None,  # Training scored other sites.
    )


def with_sites_kept(decoder: Decoder, are_kept: bool) -> Decoder:
    return decoder.with_spec(sites=direct_spec(decoder.spec).sites.model_copy(update={"are_kept": are_kept}))


def with_sites_swapped(decoder: Decoder) -> Decoder:
    """Each muscle then drives the other motion of every pair. Its thresholds and gain stay its own."""
    rules = direct_spec(decoder.spec).rules
    return decoder.with_spec(direct=rules.model_copy(update={"swapped": not rules.swapped}))
