"""A report, as its reader gets it."""

import re
from html.parser import HTMLParser

MARKUP = '<script>alert("&")</script>'
TAC_RESULT = {
    "parameters": {"type": "tac", "preset": "biopatrec"},
    "attempts": 8,
    "metrics": {"completion_rate": 0.75},
}
COORDINATES = ("d", "x", "y", "cx", "cy", "width")


class Page(HTMLParser):
    """Reading one fails if a chart has a coordinate that a browser could not draw."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.headings = [], []
        self.attributes = set()
        self.text = ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        for name, value in attributes:
            self.attributes.add(name)
            if name in COORDINATES:
                assert not re.search("nan|inf", value), (tag, name, value)

    def handle_data(self, data):
        self.text += data
        if self.tags[-1:] == ["h2"] and data.strip():
            self.headings.append(data)


def report_of(cli, path):
    """Of a session or a profile, by the command."""
    output = path.with_name(f"{path.name}.html")
    result = cli("report", path, "-o", output)
    assert result.status == 0, result.err
    return Page(output.read_text(encoding="utf-8"))
