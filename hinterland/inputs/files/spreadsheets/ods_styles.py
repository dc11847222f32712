"""This module works out what the styles of an OpenDocument spreadsheet say about its cells and sheets."""

from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from hinterland.inputs.files.spreadsheets.formats import GENERAL, PERCENT, NumberFormat

OFFICE, TABLE, STYLE, NUMBER, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "style", "datastyle", "text")
)
_LONGEST_MASK = 30


@dataclass(frozen=True)
class Style:
    """Holds the properties of a style that matter here, including those that it inherits."""

    format: NumberFormat = GENERAL
    is_hidden: bool = False


class Styles:
    """This class holds a workbook's styles, each of which is known by its family, such as "table-cell", and its name.

    A style takes from its parent whatever it does not set itself. A cell's style names a data style, which is what
    Excel calls a number format.
    """

    def __init__(self) -> None:
        self._data_styles: dict[str | None, Element] = {}
        self._styles: dict[tuple[str | None, str | None], Style] = {}

    def get(self, family: str, name: str | None) -> Style:
        """Returns a style, or the default style of its family if there is none of that name."""
        return self._styles.get((family, name)) or self._styles.get((family, None)) or Style()

    def add(self, group: Element) -> None:
        """Adds the styles in an element such as `office:styles`. Named styles must be added before automatic ones."""
        self._data_styles |= {each.get(f"{STYLE}name"): each for each in group if each.tag.startswith(NUMBER)}
        for default in group.iterfind(f"{STYLE}default-style"):
            self._styles[default.get(f"{STYLE}family"), None] = self._applied(default, Style())
        own = {
            (each.get(f"{STYLE}family", ""), each.get(f"{STYLE}name")): each for each in group.iterfind(f"{STYLE}style")
        }
        resolved = {}
        for family, name in own:
            lineage: list[Element] = []
            ancestor = name
            while (element := own.get((family, ancestor))) is not None and element not in lineage:
                lineage.append(element)
                ancestor = element.get(f"{STYLE}parent-style-name")
            style = self.get(family, ancestor)
            for element in reversed(lineage):
                style = self._applied(element, style)
            resolved[family, name] = style
        self._styles.update(resolved.items())

    def _applied(self, element: Element, inherited: Style) -> Style:
        """Returns the inherited style, changed by what this element sets."""
        properties = {
            name: value
            for child in element
            for name, value in child.attrib.items()
            if child.tag.endswith("-properties")
        }
        lines = [
            properties[key] for part in ("style", "type") if (key := f"{STYLE}text-line-through-{part}") in properties
        ]
        is_struck = "none" not in lines if lines else inherited.format.is_struck
        data_style = element.get(f"{STYLE}data-style-name")
        shown_as = inherited.format if data_style is None else self._number_format(data_style)
        display = properties.get(f"{TABLE}display")
        return Style(replace(shown_as, is_struck=is_struck), display == "false" if display else inherited.is_hidden)

    def _number_format(self, name: str) -> NumberFormat:
        """Interprets a data style. If it has several sections, the first one is used, which is for positive numbers."""
        if (style := self._data_styles.get(name)) is None:
            return GENERAL
        if (section := style.find(f"{STYLE}map")) is not None:
            style = self._data_styles.get(section.get(f"{STYLE}apply-style-name"), style)
        if style.tag in (f"{NUMBER}date-style", f"{NUMBER}time-style"):
            is_duration = style.get(f"{NUMBER}truncate-on-overflow") == "false"
            return NumberFormat(is_date=not is_duration, is_duration=is_duration)
        if (number := style.find(f"{NUMBER}number")) is None:
            return GENERAL
        digits = min(int(number.get(f"{NUMBER}min-integer-digits", 1)), _LONGEST_MASK)
        scale = PERCENT if style.tag == f"{NUMBER}percentage-style" else 1.0
        factor = scale / (float(number.get(f"{NUMBER}display-factor", 1)) or 1)
        return NumberFormat(mask="0" * digits if digits > 1 else "", factor=factor)
