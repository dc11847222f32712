"""A table may be named in study.toml by its file."""

import pytest

from hinterland.errors import Findings
from hinterland.loading import read_study
from tests.support.studies import write

SITES = "id,kind\nP,seaport\nA,customer\n"
ORDERS = "Account,imports,exports\nA,10,1\n"


@pytest.mark.parametrize(
    ("file", "name", "section"),
    [
        ("orders.csv", "orders.csv", "orders"),
        ("orders.csv", "orders", '"orders.csv"'),
        ("Orders 2026.TSV", "./Orders 2026.TSV", '"Orders 2026.TSV"'),
        ("orders/north.csv", "orders/", "orders"),
    ],
)
def test_a_table_is_found_by_the_name_of_its_file(tmp_path, file, name, section):
    settings = f'[depots]\ndemand = "{name}"\n[tables.{section}]\ncolumns.customer = "Account"\n'
    study = read_study(
        write(tmp_path, {"study.toml": settings, "sites.csv": SITES, file: ORDERS}), (), found := Findings()
    )
    assert not found.errors and not found.warnings
    assert study.table(study.settings.depots, "demand")["customer", "imports"].rows() == [("A", 10)]


@pytest.mark.parametrize("name", ["../orders.csv", "data/orders.csv", "orders.pdf", ".csv"])
def test_a_path_or_another_ending_is_refused(tmp_path, name):
    files = {"study.toml": f'[depots]\ndemand = "{name}"\n', "sites.csv": SITES, "demand.csv": ORDERS}
    read_study(write(tmp_path, files), (), found := Findings())
    assert "should be the name of a table or of its file" in found.errors[0].message
