"""Direct control's sites and rules, in the reports."""

from emgstudio.core.poses import title_of
from emgstudio.decoding.evaluation.metrics import per_cent
from emgstudio.dsp.features.base import WINDOW_S
from emgstudio.report.control import SchemeReport
from emgstudio.report.document import ReportTable, Section, listed, one_row
from emgstudio.schemes.direct.sites import SWITCH_WORDS, WINNER_WORDS, pair_in_words
from emgstudio.schemes.direct.stream import DirectSpec, direct_spec

SITE_HEADINGS = (
    "Site",
    "Motion",
    "Power threshold",
    "Proposed",
    "Crosstalk",
    "Effort to switch",
    "Gain",
    "Top speed",
)


class DirectReport(SchemeReport):
    row_heading = "Site"
    own_thresholds = "A motion begins above its own power threshold. 100 % is the effort that was recorded"

    def method(self) -> str:
        spec = direct_spec(self.decoder.spec)
        return (
            f"In two-site direct control, every {1e3 * spec.step_s:.3g} ms, the mean "
            f"absolute values over {1e3 * WINDOW_S:g} ms of {listed(spec.site_names)} drove "
            f"{listed(list(spec.drives.values()))} in proportion."
        )

    def thresholds(self) -> Section:
        spec = direct_spec(self.decoder.spec)
        rules = rules_in_words(spec)
        limits = listed([per_cent(spec.tuning.of(motion).threshold, 0) for motion in spec.sites.motions])
        methods = (
            f"The sites' power thresholds were {limits} of the recorded effort. With both sites active, "
            f"{rules['If both are active'].lower().replace('wins', 'won')}."
        )
        if len(spec.sites.pairs(spec.rules)) > 1:
            methods += f" The pairs ({rules['Pairs']}) were switched by {rules['Switch pairs by'].lower()}."
        return Section("Thresholds", [_site_table(spec), one_row(rules)], methods)

    def settings(self) -> dict[str, str]:
        spec = direct_spec(self.decoder.spec)
        sites = zip(spec.site_names, spec.drives.values(), spec.sites.crosstalk, strict=True)
        marks = " and ".join(per_cent(mark, 0) for mark in spec.rules.marks)
        return {
            "Sites, and crosstalk": "; ".join(
                f"{name}: {title_of(motion)}, {per_cent(share, 0)}" for name, motion, share in sites
            ),
            **rules_in_words(spec),
            "Effort to switch": "–" if spec.rules.switch == "off" else marks,
        }


def rules_in_words(spec: DirectSpec) -> dict[str, str]:
    direct = spec.rules
    outputs = spec.outputs(spec.mapping, spec.tuning)
    held = f", for {direct.hold_s:g} s" if direct.switch == "hold" else ""
    return {
        "If both are active": WINNER_WORDS[direct.winner],
        "Switch pairs by": SWITCH_WORDS[direct.switch] + held,
        "Pairs": "; ".join(pair_in_words(pair, outputs) for pair in spec.sites.pairs(direct)),
    }


def _site_table(spec: DirectSpec) -> ReportTable:
    sites, direct = spec.sites, spec.rules
    rows = []
    for site, (name, motion) in enumerate(zip(spec.site_names, sites.motions, strict=True)):
        own = spec.tuning.of(motion)
        mark = None if direct.switch == "off" else direct.marks[site]
        shares = (own.threshold, sites.thresholds[site], sites.crosstalk[site], mark, own.gain, own.top_speed)
        title = title_of(spec.drives[motion]) + ("" if own.enabled else ", switched off")
        rows.append((name, title, *(per_cent(share, 0) for share in shares)))
    return ReportTable(SITE_HEADINGS, rows, "An effort of 100 % is that which was recorded")
