"""Direct control's sites and settings, and two decoders side by side on one online test."""

from collections.abc import Iterable

from emgstudio.control.mapping import pair_in_words, with_further_pairs
from emgstudio.control.two_sites import SWITCH_WORDS, WINNER_WORDS
from emgstudio.decoding.decoder import DecoderSpec
from emgstudio.decoding.direct import site_names
from emgstudio.decoding.metrics import per_cent
from emgstudio.dsp.features.base import WINDOW_S
from emgstudio.experiment.online_results import comparisons_in
from emgstudio.report.document import Element, ReportTable, Section, listed, one_row
from emgstudio.storage.events import JsonEvent

SITE_HEADINGS = (
    "Site",
    "Motion",
    "Threshold",
    "Proposed",
    "Crosstalk",
    "Effort to switch",
    "Gain",
    "Top speed",
)


def rules_in_words(spec: DecoderSpec) -> dict[str, str]:
    assert spec.sites is not None
    direct = spec.sites.in_force(spec.direct)
    outputs = with_further_pairs(spec.mapping, direct)
    held = f", for {direct.hold_s:g} s" if direct.switch == "hold" else ""
    return {
        "If both are active": WINNER_WORDS[direct.winner],
        "Switch pairs by": SWITCH_WORDS[direct.switch] + held,
        "Pairs": "; ".join(pair_in_words(pair, outputs) for pair in spec.sites.pairs(direct)),
    }


def _site_table(spec: DecoderSpec) -> ReportTable:
    assert spec.sites is not None
    sites, direct = spec.sites, spec.sites.in_force(spec.direct)
    rows = []
    for site, (name, motion) in enumerate(zip(site_names(spec), sites.motions, strict=True)):
        own = spec.tuning.of(motion)
        mark = None if direct.switch == "off" else direct.marks[site]
        shares = (own.threshold, sites.thresholds[site], sites.crosstalk[site], mark, own.gain, own.top_speed)
        title = motion if own.enabled else f"{motion}, switched off"
        rows.append((name, title, *(per_cent(share, 0) for share in shares)))
    return ReportTable(SITE_HEADINGS, rows, "An effort of 100 % is that which was recorded")


def sites_as_method(spec: DecoderSpec) -> str:
    assert spec.sites is not None
    return (
        f"In two-site direct control, every {1e3 * spec.step_s:.3g} ms, the mean "
        f"absolute values over {1e3 * WINDOW_S:g} ms of {listed(site_names(spec))} drove "
        f"{listed(spec.sites.motions)} in proportion."
    )


def direct_settings(spec: DecoderSpec) -> Section:
    assert spec.sites is not None
    rules = rules_in_words(spec)
    limits = listed([per_cent(spec.tuning.of(motion).threshold, 0) for motion in spec.sites.motions])
    methods = (
        f"The sites' thresholds were {limits} of the recorded effort. With both sites active, "
        f"{rules['If both are active'].lower().replace('wins', 'won')}."
    )
    if len(spec.sites.pairs(spec.sites.in_force(spec.direct))) > 1:
        methods += f" The pairs ({rules['Pairs']}) were switched by {rules['Switch pairs by'].lower()}."
    return Section("Thresholds", [_site_table(spec), one_row(rules)], methods)


def comparisons(results: Iterable[JsonEvent]) -> list[Element]:
    """A table for each step that compared two decoders."""
    return [
        ReportTable(
            (f"{each.test}, by decoder", *each.decoders),
            each.rows,
            f"Means of the runs, made in the order {', '.join(each.order)}"
            + ("" if each.is_balanced else ". It was not finished, so the order is not balanced"),
        )
        for each in comparisons_in(results)
    ]
