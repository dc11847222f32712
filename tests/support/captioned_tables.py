"""Reads one made-up table with words around it, and tells what was made of those words without parsing its cells."""

from dataclasses import dataclass

from hinterland.errors import Findings
from hinterland.inputs.cells.captions import as_captioned
from hinterland.inputs.cells.header_checks import check_currencies, settle_units
from hinterland.inputs.cells.words.asking import ask_about_captions
from hinterland.inputs.cells.words.questions import Readers
from hinterland.inputs.files.files import read_file
from hinterland.inputs.settings.inputs import TableOptions, unit_factor
from hinterland.inputs.tables import TABLES

DEPOTS = Readers({"depots"}, [None], {"P", "W", "A", "B"}, "EUR")
DAILY = Readers({"repositioning"}, [24], {"P", "W", "A", "B"}, "EUR")
DRY_PORTS = Readers({"dry_ports"}, [None], {"P", "W", "A", "B"}, "EUR")
SUPPLY_CHAIN = Readers({"supply_chain"}, [None], {"P", "W", "A", "B"}, "EUR")

DEMAND = "customer,imports,exports\nA,10,1\nB,20,2\n"
SITES = (
    "id,kind,fixed_cost,flow_capacity,handling_cost\nP,seaport,,,\nW,depot,100,1000,5\nA,customer,,,\nB,customer,,,\n"
)


@dataclass
class Outcome:
    factors: dict
    """These are the factors other than 1, by column."""
    errors: list
    warnings: list

    @property
    def said(self):
        return "\n".join(map(str, self.errors + self.warnings))


def made_of(table, files, readers=DEPOTS, **options):
    """`files` is the text of one file, or a dictionary of files' names and contents."""
    files = files if isinstance(files, dict) else {f"{table}.csv": files}
    declared, options, findings = TABLES[table], TableOptions(**options), Findings()
    contents = {file: data if isinstance(data, bytes) else data.encode() for file, data in files.items()}
    sheets = [s for file, data in contents.items() for s in read_file(data, file, table, declared, options, Findings())]
    sheets = as_captioned(sheets, ["road", "rail"], options, findings)
    check_currencies(readers.currency, {table: sheets}, {table: options}, findings)
    ask_about_captions(sheets, declared, options, readers, findings)
    units = settle_units(sheets[0], declared, options, findings)
    factors = {name: unit_factor(declared[name].unit, unit) for name, unit in units.items()}
    return Outcome(
        {name: factor for name, factor in factors.items() if factor != 1}, findings.errors, findings.warnings
    )


def titled(title, body):
    return f'"{title}"\n{body}'


def phrases(text):
    """Splits a block of text at bars and line ends."""
    return [phrase.strip() for line in text.splitlines() for phrase in line.split("|") if phrase.strip()]
