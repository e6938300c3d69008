"""The analog text of three motion-capture systems: Motion Analysis (.anc), BTS (.emt) and Qualisys."""

from emgstudio.errors import EmgStudioError
from emgstudio.formats.importers.kinds import ChannelHeader
from emgstudio.formats.importers.table import NoSamplesError
from emgstudio.formats.importers.text.base import SEPARATOR, TextFormat, line_of
from emgstudio.formats.importers.text.cells import NUMBER, to_number
from emgstudio.formats.importers.text.head import Head
from emgstudio.formats.importers.text.layout import Layout

ANY_NUMBER = rf"({NUMBER.pattern})"


class MotionAnalysis(TextFormat):
    """Its values stay in counts, as the file does not know the amplifier's gain."""

    title = "Motion Analysis .anc"
    suffixes = (".anc",)
    mark = line_of(rf"File_Type:{SEPARATOR}+Analog R/C ASCII")
    header_line = line_of(rf"(?:Name|Rate|Range){SEPARATOR}")

    def layout(self, head: Head) -> Layout:
        names = next((row for row in head.cells_above("\t") if row[0].casefold() == "name"), [])
        names = head.headings(names, 1, self.title)
        # The row of rates is rounded to whole numbers.
        rate = head.find(rf"PreciseRate:{SEPARATOR}+{ANY_NUMBER}") or head.find(rf"^\W*Rate{SEPARATOR}+(\d+)")
        stated = {index: ChannelHeader(name) for index, name in enumerate(names) if index and name}
        return Layout.of(stated, to_number(rate[1].partition(head.delimiter or " ")[0]) if rate else None, 0)


class Bts(TextFormat):
    title = "BTS .emt"
    suffixes = (".emt",)
    mark = line_of("BTS ASCII format")
    header_line = line_of(rf"(?:Frame|Item|Sample){SEPARATOR}")

    def layout(self, head: Head) -> Layout:
        kind, unit = (head.find(rf"{key}:{SEPARATOR}*?([^\t\n\",;|]*\w)") for key in ("Type", "Measure unit"))
        rate = head.find(rf"Frequency:{SEPARATOR}+{ANY_NUMBER} ?Hz")
        names = head.cells_above("\t")[-1]
        if [name.casefold() for name in names[:2]] != ["frame", "time"]:
            raise NoSamplesError(f"{head.path} is from BTS, but holds no tracks over time (Frame, Time).")
        names = head.headings(names, 2, self.title)
        about = kind[1] if kind else ""
        stated = {
            i: ChannelHeader(name, unit[1] if unit else "", about)
            for i, name in enumerate(names)
            if i > 1 and name
        }
        layout = Layout.of(stated, to_number(rate[1]) if rate else None, seconds=1)
        layout.headings = names
        return layout


class Qualisys(TextFormat):
    """Each line of its header begins with its key. A sample's number and time may stand before its values."""

    title = "Qualisys analog .tsv"
    suffixes = (".tsv",)
    mark = line_of(rf"TOT_NO_OF_CHAN{SEPARATOR}")
    header_line = line_of(r"(?!nan|null)[a-z]")

    def layout(self, head: Head) -> Layout:
        rows = {row[0].upper(): row[1:] for row in head.cells_above("\t") if row}
        names, units = [name for name in rows.get("CHANNEL_NAMES", []) if name], rows.get("CHANNEL_UNITS", [])
        first = head.filled_width - len(names)
        if not names or not 0 <= first <= 2:
            raise head.damaged(self.title, "a name (CHANNEL_NAMES) for each column")
        rates = {to_number(hz) for hz in rows.get("CHANNEL_FREQUENCIES", rows.get("FREQUENCY", [])) if hz}
        if len(rates) > 1:
            raise EmgStudioError(f"The channels of {head.path} differ in rate. Export it from QTM as C3D.")
        units = head.padded(units)
        stated = {first + place: ChannelHeader(name, units[place]) for place, name in enumerate(names)}
        return Layout.of(stated, next((hz for hz in rates if hz > 0), None), 1 if first == 2 else None)
