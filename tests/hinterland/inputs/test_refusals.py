"""Bad input gets a message that says where, what, and what to do."""

from dataclasses import replace

import pytest

from hinterland.errors import Findings
from hinterland.inputs import limits
from hinterland.loading import load_study
from schemas.quality import check_quality
from tests.support.input_files import workbook
from tests.support.studies import EXAMPLES, TINY, copy_of, edit, examine, write


def errors(folder, *overrides):
    study, findings = examine(folder, *overrides)
    assert study is None
    return "\n".join(map(str, findings.errors))


def warnings(folder):
    study, findings = examine(folder)
    assert study is not None, findings.errors
    return "\n".join(map(str, findings.warnings))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("distances.csv", "A,W2", "A,W22", 'distances.csv, line 5, destination: "W22" is not in sites.csv. Did you mean "W2"?'),
        ("demand.csv", "A,10", "W1,10", 'demand.csv, line 2, customer: "W1" is a depot, but a customer is needed here.'),
        ("demand.csv", "10", "-10", "demand.csv, line 2, imports: -10 is negative."),
        ("demand.csv", "10", "inf", 'demand.csv, line 2, imports: "inf" is not a finite number.'),
        ("demand.csv", "10", "1e999", "demand.csv, line 2, imports: inf is out of range."),
        ("demand.csv", "10,0", ",", "demand.csv, line 2, imports: this cell is empty"),
        ("demand.csv", "10", "1.860", '"1.860" could be 1.86 or 1860, and nothing else in the file tells which. Set decimal'),
        ("demand.csv", "10,0", "10,5,3", "demand.csv, line 2: this row has more cells than the header's 3."),
        ("demand.csv", "A,10", '"A,10', "demand.csv, line 2: this row cannot be read: a quotation mark is not closed"),
        ("demand.csv", "imports", "imprts", 'demand.csv, line 1: the column "imports" is missing. Is it "imprts"?'),
        ("demand.csv", "exports", "imports", 'two columns are headed "imports"'),
        ("demand.csv", TINY["demand.csv"], "", "demand.csv: there is nothing in it."),
        ("demand.csv", TINY["demand.csv"], "customer,imports,exports,period\nA,1,0,01/02/2026", '"01/02/2026" could be 01 February or 02 January. Set day_first'),
        ("demand.csv", TINY["demand.csv"], "customer,imports,exports,period\nA,1,0,13/02/2026\nA,1,0,02/14/2026", 'line 3, period: "02/14/2026" does not put the day first'),
        ("demand.csv", TINY["demand.csv"], "customer,imports,exports,period\nA,1,0,2026-02-30", "is not a period or a date"),
        ("demand.csv", TINY["demand.csv"], "customer,imports,exports,period\nA,1,0,0", "line 2, period: 0 is out of range"),
        ("demand.csv", TINY["demand.csv"], "customer;imports;exports\nA;1,5;0\nB;2.5;3,5", 'line 3, imports: "2.5" does not fit'),
        ("distances.csv", "P,W2,3", "P,W1,3", 'distances.csv, line 3, origin: "P, W1, road" is also on line 2, with another cost.'),
        ("distances.csv", "5\nP,W2,3", "€5\nP,W2,$3", "the file mixes EUR and USD"),
        ("distances.csv", "P,W2,3", "P,W2,", "distances.csv, line 3, km: give km or cost."),
        ("sites.csv", "W2,depot", "W2,depo", 'sites.csv, line 4, kind: "depo" is not a known kind. Did you mean "depot"?'),
        ("sites.csv", "39.4,-0.3", "139.4,-0.3", "Are lat and lon swapped?"),
        ("ratings.csv", "air,low", "air,lwo", 'ratings.csv, line 2, level: "lwo" is not in the levels'),
        ("judgments.csv", "noise,3", "nois,3", 'judgments.csv, line 2, versus: "nois" is not in criteria.csv for transport.'),
        ("criteria.csv", "land,1,", "land,0.5,", "the site weights add up to 0.5, not to 1"),
        ("study.toml", "priorities", "priorites", 'study.toml, line 5, depots.priorites: there is no such setting. Did you mean "priorities"?'),
        ("study.toml", '"equal"', '"cost >= 2 transprt"', 'line 5, depots.priorities: "transprt" is not an objective. Did you mean "transport"?'),
        ("study.toml", '"equal"', '"equal"\ngap = 0,01', "study.toml, line 6: "),
        ("study.toml", '"equal"', '"equal"\ngap = true', "depots.gap: this setting needs a number"),
        ("study.toml", '"equal"', '"equal"\ndemand = "orders"', '[depots] needs the table "orders"'),
        ("study.toml", "[depots]", "[depot]", 'Did you mean "depots"?'),
        ("study.toml", '"equal"', '"equal"\n[variants.x]\ndepots.max_opn = 1', 'line 7, variants.x.depots.max_opn: there is no such setting'),
        ("study.toml", '"equal"', '"equal"\n[variants.x]\nclosed = "W3"', 'variants.x.closed: "W3" is not a site'),
        ("study.toml", '"equal"', '"equal"\n[variants.x]\nscale.sites.fixed = 2', 'Did you mean "fixed_cost"?'),
    ],
)  # fmt: skip
def test_one_fault(tiny, file, old, new, message):
    edit(tiny / file, old, new)
    assert message in errors(tiny)


def test_all_faults_come_at_once_and_each_kind_is_capped(tiny):
    edit(tiny / "study.toml", "priorities", "priorites")
    edit(tiny / "ratings.csv", "W2,site,land,high\n", "")
    edit(tiny / "distances.csv", "P,W2,3", "P,W2,three\nX,W2,-1")
    write(tiny, {"demand.csv": "customer,imports,exports\n" + "Z,1,1\n" * 500})
    found = errors(tiny, "depots.gap=2")
    for part in (
        "priorites",
        "--set, depots.gap",
        "no site rating",
        '"three"',
        "-1 is negative",
        '"X" is not',
        "490 more rows",
    ):
        assert part in found
    assert len(found.splitlines()) == 17


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"study.xlsx": workbook(demand=[["Title"], ["customer", "imports", "exports"], ["A", "#DIV/0!", 0]])}, 'study.xlsx, sheet demand, line 3, imports: "#DIV/0!" is not a number'),
        ({"demand.xlsx": workbook(a=[["customer", "imports", "exports"], ["A", "=1+1", 0]])}, '"=1+1" is not a number'),
        ({"demand.xlsx": workbook(a=[["customer", "imports"]], b=[["customer", "imports"]])}, "a and b could each be demand. Name one"),
        ({"demand.xlsx": b"PK\x03\x04 half a file"}, "not a readable Excel workbook"),
        ({"demand.xls": b"old"}, "Save it as .xlsx or .csv"),
        ({"demand.parquet": b"PAR1"}, "not a readable Parquet file"),
        ({"demand.csv": "customer,imports,exports\nМосква,1,1".encode("cp1251")}, "line 2: this is not UTF-8 or Western European text"),
        ({"demand.csv": "customer,imports,exports\n澳骋钝耳,1,1".encode("gbk")}, "name its code page"),
        ({"demand.csv": TINY["demand.csv"], "demand/a.csv": TINY["demand.csv"]}, "each hold the table demand. Keep one."),
        ({}, '[depots] needs the table "demand"'),
    ],
)  # fmt: skip
def test_files_that_cannot_be_used(tiny, files, message):
    (tiny / "demand.csv").unlink()
    assert message in errors(write(tiny, files))


def test_what_no_model_uses_is_warned_of(tiny):
    edit(tiny / "sites.csv", "fixed_cost", "fixed_cots")
    edit(tiny / "sites.csv", "status", "holding_cost")
    write(
        tiny,
        {
            "sites.csv": (tiny / "sites.csv").read_text().replace("existing", "1").replace("candidate", "2"),
            "stock.csv": "site,boxes\nP,1",
        },
    )
    warned = warnings(tiny)
    assert (
        'sites.csv, line 1, fixed_cots: no model uses this column, so it is ignored. Did you mean "fixed_cost"? '
        'If so, under [tables.sites] in study.toml, write columns.fixed_cost = "fixed_cots".' in warned
    )
    assert "sites.csv, holding_cost: no model in this study uses this column" in warned
    assert "stock.csv: no model in this study uses this table." in warned


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "overrides", "message"),
    [
        ("FILE_BYTES", (), "bytes in one file"),
        ("ROWS", (), "rows in one table"),
        ("CELLS", (), "cells in one file"),
        ("SITES", (), "5 sites, but the limit is 3"),
        ("LANES", ("modes.road.detour=1.2", "modes.road.cost_per_km=1"), "estimated lanes"),
        ("CASES", (), "cases in one run"),
    ],
)
def test_limits(tiny, monkeypatch, limit, overrides, message):
    monkeypatch.setattr(limits, limit, replace(getattr(limits, limit), most=3))
    assert message in errors(tiny, *overrides)


@pytest.mark.slow
def test_sizes_that_would_exhaust_memory_are_refused(tmp_path):
    carolina = copy_of(EXAMPLES / "carolina", tmp_path)
    assert "less than or equal to 10000" in errors(carolina, "dry_ports.scenarios=1000000000")
    assert "scenarios × customers × periods" in errors(carolina, "dry_ports.scenarios=10000", "dry_ports.periods=5000")
    assert "cases in one run" in errors(
        carolina, *(f"dry_ports.{name}={list(range(100))}" for name in ("risk_weights", "rejection_costs"))
    )
    edit(carolina / "demand.csv", "M01,1,", "M01,46023,")
    assert "46,023 periods, but the limit is 5,000" in errors(carolina)


def quality(folder, previous=(), *overrides):
    checks = check_quality(study := load_study(folder, *overrides), dict(previous), findings := Findings())
    assert check_quality(study, dict(previous), quickly := Findings(), quick=True).equals(checks)
    assert (quickly.errors, quickly.warnings) == (findings.errors, findings.warnings)
    return checks, set(checks.filter(~checks["outcome"].is_in(["passed", "skipped"]))["check_name"]), findings


@pytest.mark.slow
@pytest.mark.parametrize("name", ["valencia", "carolina", "europe", "factories"])
def test_the_examples_are_plausible(name):
    checks, failed, _ = quality(EXAMPLES / name)
    assert checks.height and failed == set()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "check", "place"),
    [
        ("distances.csv", "273.0", "273000", "length", "distances.csv, line 9, km"),
        ("distances.csv", "273.0", "27.3", "shorter_than_direct", "distances.csv, line 9, km"),
        ("distances.csv", "30.5", "305", "detour", "distances.csv, line 2, km"),
        ("demand.csv", "2345", "2345000", "outsized_volume", "demand.csv, line 3, imports"),
        ("sites.csv", "37.7163,-1.1716", "-1.1716,37.7163", "swapped_coordinates", "sites.csv, line 22, lat"),
        ("sites.csv", "37.7163,-1.1716", "0,0", "null_island", "sites.csv, line 22, lat"),
        ("sites.csv", "lat,lon", "lon,lat", "all_coordinates_swapped", "sites.csv, line 2, lat"),
    ],
)
def test_implausible_values_are_warned_of(tmp_path, file, old, new, check, place):
    edit((folder := copy_of(EXAMPLES / "valencia", tmp_path)) / file, old, new)
    _, failed, findings = quality(folder)
    assert check in failed and not findings.errors
    assert any(str(warning).startswith(place) for warning in findings.warnings)


def test_drift_warns_or_stops(tiny):
    previous = {("demand", "drift of imports a period"): 5.0, ("demand", "drift of exports a period"): 4.2}
    _, failed, findings = quality(tiny, previous)
    assert failed == {"drift of imports a period"}
    assert str(findings.warnings[0]).startswith("demand.csv: the number of imports a period is 10, against 5 in the")
    checks, _, findings = quality(tiny, previous, "quality.on_failure=stop")
    assert "failed" in checks["outcome"] and len(findings.errors) == 1
