"""Tables on A4 pages, fast enough for tens of thousands of rows."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from fpdf import FPDF

LEFT, RIGHT, TOP, BOTTOM = 14.0, 283.0, 16.0, 194.0
ROW = 4.6
"""All in millimetres."""
_GAP = 2.5
_ENCODING = "windows-1252"
_FONTS = (
    "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf",
    "/usr/share/fonts/dejavu-sans-fonts/DejaVuSans.ttf",
    "/usr/share/fonts/dejavu/DejaVuSans.ttf",
    "/usr/share/fonts/TTF/DejaVuSans.ttf",
    "/Library/Fonts/Arial Unicode.ttf",
    "C:/Windows/Fonts/arial.ttf",
)
"""For letters that Helvetica, which every PDF reader has, lacks."""


class Column(NamedTuple):
    heading: str
    width: float
    right: bool = False


class Pages:
    """Text is placed as it is: nothing in it is read as markup."""

    def __init__(self, title: str, footer: str) -> None:
        self._pdf = pdf = FPDF("landscape", "mm", "A4")
        pdf.core_fonts_encoding = _ENCODING
        pdf.set_auto_page_break(False)
        pdf.alias_nb_pages("")
        pdf.set_title(title)
        pdf.set_creator("Fairamp")
        pdf.set_draw_color(170)
        self._footer = footer
        self._columns: Sequence[Column] = ()
        self._continued = ""
        self._font: tuple[str, str, float] | None = None
        self._widths: dict[str, dict[str, float]] = {"": {}, "B": {}, "wide": {}}
        self._letters: set[int] | None = None
        self.new_page()

    def new_page(self) -> None:
        self._pdf.add_page()
        self._y = TOP
        self._put(self._footer, LEFT, BOTTOM + 8, 245, size=7)
        self._put(f"Page {self._pdf.page}", RIGHT - 20, BOTTOM + 8, 20, right=True, size=7)

    def paragraph(self, text: str, size: float = 9, *, bold: bool = False) -> None:
        if self._y + size > BOTTOM:
            self.new_page()
        self._y += size * 0.55
        self._put(text, LEFT, self._y, RIGHT - LEFT, bold=bold, size=size)

    def table(self, heading: str, columns: Sequence[Column]) -> None:
        """Begin a table. Its heading and column names come again on each page."""
        self._columns, self._continued = columns, f"{heading} (continued)"
        if self._y + 7 * ROW > BOTTOM:
            self.new_page()
        self._y += ROW * (self._y > TOP)
        self._head(heading)

    def row(self, cells: Sequence[str], *, bold: bool = False, warn: bool = False) -> None:
        if self._y + ROW > BOTTOM:
            self.new_page()
            self._head(self._continued)
        self._y += ROW
        if warn:
            self._pdf.set_text_color(176, 0, 0)
        x = LEFT
        for (_, width, right), cell in zip(self._columns, cells, strict=False):
            if cell:
                self._put(cell, x, self._y, width - _GAP, right=right, bold=bold)
            x += width
        if warn:
            self._pdf.set_text_color(0)

    def rule(self) -> None:
        width = sum(column.width for column in self._columns) - _GAP
        self._pdf.line(LEFT, self._y + 1.4, LEFT + width, self._y + 1.4)
        self._y += 0.6

    def output(self) -> bytes:
        return bytes(self._pdf.output())

    def _head(self, heading: str) -> None:
        self.paragraph(heading, 11, bold=True)
        self._y += 1
        self.row([column.heading for column in self._columns], bold=True)
        self.rule()

    def _put(
        self,
        text: str,
        x: float,
        y: float,
        room: float,
        *,
        right: bool = False,
        bold: bool = False,
        size: float = 8,
    ) -> None:
        """Text that is too wide is set smaller, and only then cut short."""
        family, style = "helvetica", "B" if bold else ""
        if not (text.isascii() and text.isprintable()):
            text, wide = self._printable(text)
            family, style = ("wide", "") if wide else (family, style)
        width = self._width(text, family, style) * size
        if width > room:
            smaller = max(5.5, round(size * room / width - 0.05, 1))
            width, size = width * smaller / size, smaller
            while width > room:
                text = text[: min(len(text) - 2, int(len(text) * room / width))] + "…"
                width = self._width(text, family, style) * size
        self._use(family, style, size)
        self._pdf.text(x + room - width if right else x, y, text)

    def _use(self, family: str, style: str, size: float) -> None:
        if self._font != (family, style, size):
            self._font = family, style, size
            self._pdf.set_font(family, style, size)

    def _width(self, text: str, family: str, style: str) -> float:
        """At a size of one point."""
        widths = self._widths["wide" if family == "wide" else style]
        try:
            return sum(map(widths.__getitem__, text))
        except KeyError:
            self._use(family, style, 10)
            widths.update({letter: self._pdf.get_string_width(letter) / 10 for letter in set(text)})
            return sum(map(widths.__getitem__, text))

    def _printable(self, text: str) -> tuple[str, bool]:
        """The text, and whether it needs the wider font. A letter that no font has is numbered."""
        text = unicodedata.normalize("NFC", text)
        text = "".join(letter if letter.isprintable() else " " for letter in text)
        odd = {letter for letter in text if not letter.encode(_ENCODING, "ignore")}
        if not odd:
            return text, False
        if self._letters is None:
            self._letters = set()
            if file := next(filter(Path.is_file, map(Path, _FONTS)), None):
                self._pdf.add_font("wide", fname=file)
                self._letters = set(self._pdf.fonts["wide"].cmap)  # type: ignore[union-attr]
        lacking = {
            ord(each): f"[U+{ord(each):04X}]" for each in odd if ord(each) not in self._letters
        }
        return text.translate(lacking), len(lacking) < len(odd)
