"""The clinician's page laid out on paper: the HTML report's sections, in the part of HTML that Qt reads."""

from collections.abc import Iterable
from html import escape
from itertools import pairwise

from PyQt6.QtCore import QPointF, QRectF, QSizeF, Qt, QUrl
from PyQt6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QImage,
    QPagedPaintDevice,
    QPainter,
    QPalette,
    QPen,
    QTextDocument,
)

from emgstudio.errors import EmgStudioError
from emgstudio.gui.widgets.basics import RIGHT, draw_text
from emgstudio.report.charts import Chart
from emgstudio.report.clinic import ClinicReport
from emgstudio.report.document import Blanks, Element, Paragraph, ReportTable, dated

# Those of the HTML report, whatever the window's theme.
INK, MUTED, AXIS, RULE, WARNING_FILL = "#1b1f24", "#525b66", "#7d8792", "#dde1e6", "#fdf0d5"
# The width of the paper in the layout's pixels. Wider makes smaller type: on A4, from 9 down to 7 points.
WIDTHS_PX = (740, 810, 880, 950)
TEXT_PX, SMALL_PX, FOOT_PX = 13, 11, 24
DOTS_A_PIXEL = 4
STYLE = f"""
h1 {{ margin: 0 0 2px 0; }}
h3 {{ margin: 14px 0 3px 0; }}
p {{ margin: 3px 0; white-space: pre-wrap; }}
table {{ border-collapse: collapse; margin: 3px 0; }}
th, td {{ padding: 2px 8px 2px 0; }}
th {{ color: {MUTED}; }}
.ruled {{ border-bottom: 1px solid {RULE}; }}
.muted {{ color: {MUTED}; }}
.warning {{ background-color: {WARNING_FILL}; }}
.blank {{ border-top: 1px solid {INK}; color: {MUTED}; }}
"""


def paint_report(report: ClinicReport, device: QPagedPaintDevice) -> None:
    """On one page if smaller type can do that, and otherwise on as many as it takes."""
    document = _document(report)
    for width in (*WIDTHS_PX, WIDTHS_PX[0]):
        height = width * device.height() / device.width() - FOOT_PX
        document.setPageSize(QSizeF(width, height))
        if document.pageCount() == 1:
            break
    layout, context = document.documentLayout(), QAbstractTextDocumentLayout.PaintContext()
    assert layout is not None
    context.palette.setColor(QPalette.ColorRole.Text, QColor(INK))
    painter, pages = QPainter(), document.pageCount()
    if not painter.begin(device):
        raise EmgStudioError("The page could not be printed. Check the printer, or save it as PDF.")
    try:
        painter.scale(device.width() / width, device.width() / width)
        for page in range(pages):
            if page:
                device.newPage()
            context.clip = QRectF(0, page * height, width, height)
            painter.save()
            painter.translate(0, -page * height)
            painter.setClipRect(context.clip)
            layout.draw(painter, context)
            painter.restore()
            if pages > 1:
                foot = f"{report.title}, page {page + 1} of {pages}"
                draw_text(painter, QRectF(0, height, width, FOOT_PX), foot, SMALL_PX, MUTED, RIGHT)
    finally:
        painter.end()


def _document(report: ClinicReport) -> QTextDocument:
    document, font = QTextDocument(), QFont()
    font.setPixelSize(TEXT_PX)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    document.setDefaultFont(font)
    document.setUseDesignMetrics(True)
    document.setDocumentMargin(0)
    document.setDefaultStyleSheet(STYLE)
    facts = "     ".join(f"{name}: {value}" for name, value in dated(report.facts).items())
    parts = [f"<h1>{escape(report.title)}</h1>", _paragraph(facts, "muted")]
    parts += [_paragraph(warning, "warning") for warning in report.warnings]
    for section in report.sections:
        parts += [f"<h3>{escape(section.title)}</h3>"] if section.title else []
        parts += [_markup(block, document) for block in section.blocks]
    document.setHtml("".join(parts).replace(" %", "&nbsp;%"))  # A line must not end between them.
    return document


def _markup(block: Element, document: QTextDocument) -> str:
    """A chart's picture is added to the ``document``."""
    if isinstance(block, Paragraph):
        return _paragraph(block.text, "warning" if block.is_warning else "")
    if isinstance(block, ReportTable):
        rows = "".join(_row("td", row) for row in block.rows)
        head = f"<thead>{_row('th', block.headings)}</thead>"
        return f'{_paragraph(block.caption, "muted")}<table width="100%">{head}{rows}</table>'
    if isinstance(block, Blanks):
        cells = '<td width="5%"></td>'.join(
            f'<td class="blank" width="{90 // len(block.captions)}%">{escape(each)}</td>'
            for each in block.captions
        )
        return f'<table width="100%" style="margin-top: 46px"><tr>{cells}</tr></table>'
    assert isinstance(block, Chart)
    name, width = f"chart-{id(block)}", min(block.width, WIDTHS_PX[0])
    document.addResource(QTextDocument.ResourceType.ImageResource.value, QUrl(name), _picture(block))
    legend = "     ".join(
        f'<span style="color: {each.colour}">●</span> {escape(each.name)}'
        for each in block.series
        if each.name
    )
    picture = f'<img src="{name}" width="{width}" height="{width * block.height // block.width}">'
    return f'{_paragraph(block.caption, "muted")}<p align="center">{picture}<br>{legend}</p>'


def _paragraph(text: str, style: str) -> str:
    return f'<p class="{style}">{"<br>".join(map(escape, text.splitlines()))}</p>' if text else ""


def _row(tag: str, cells: Iterable[object]) -> str:
    return (
        "<tr>"
        + "".join(f'<{tag} class="ruled" align="left">{escape(str(each))}</{tag}>' for each in cells)
        + "</tr>"
    )


def _picture(chart: Chart) -> QImage:
    """Its axes, lines and points, which is all that a chart of progress has."""
    image = QImage(DOTS_A_PIXEL * chart.width, DOTS_A_PIXEL * chart.height, QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    left, top, right, bottom = chart.box
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(DOTS_A_PIXEL, DOTS_A_PIXEL)
        for y, text in chart.y_ticks:
            _line(painter, RULE, (left, y), (right, y))
            draw_text(painter, QRectF(0, y - 8, left - 5, 16), text, SMALL_PX, MUTED, RIGHT)
        for x, text in chart.x_ticks:
            _line(painter, AXIS, (x, bottom), (x, bottom + 4))
            draw_text(painter, QRectF(x - 30, bottom + 4, 60, 16), text, SMALL_PX, MUTED)
        _line(painter, AXIS, (left, top), (left, bottom), (right, bottom))
        for series in chart.series:
            for run in series.runs:
                _line(painter, series.colour, *run)
            painter.setBrush(QColor(series.colour))
            painter.setPen(Qt.PenStyle.NoPen)
            for point in series.points:
                painter.drawEllipse(QPointF(*point), 3, 3)
        draw_text(painter, QRectF(left, chart.height - 20, right - left, 18), chart.x_title, SMALL_PX, MUTED)
        painter.rotate(-90)
        draw_text(painter, QRectF(-bottom, 12, bottom - top, 18), chart.y_title, SMALL_PX, MUTED)
    return image


def _line(painter: QPainter, colour: str, *points: tuple[float, float]) -> None:
    painter.setPen(QPen(QColor(colour), 1.2))
    for start, end in pairwise(points):
        painter.drawLine(QPointF(*start), QPointF(*end))
