"""Ways to build, write and solve studies, and the examples and their expected values."""

import csv
import shutil
import warnings
from pathlib import Path

import polars as pl
import pytest

from hinterland import api
from hinterland.agenda import derive, model_named
from hinterland.errors import Findings, StudyError
from hinterland.loading import read_study, with_gathered_faults
from schemas.results import RESULT_SCHEMAS, schema_violations

ROOT = Path(__file__).parents[2]
EXAMPLES, DATA = ROOT / "examples", ROOT / "tests" / "data"
PUBLIC = ROOT.parent / "shared" / "public"

needs_public_data = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="the public benchmark data is not beside the project"
)


def expected(name):
    with (DATA / "expected" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def frame(rows):
    """From CSV text, or from a list of dicts."""
    if isinstance(rows, str):
        return pl.read_csv("\n".join(line.strip() for line in rows.strip().splitlines()).encode(), infer_schema=False)
    return pl.DataFrame(rows, infer_schema_length=None)


def study(settings, **tables):
    with warnings.catch_warnings(action="ignore"):
        return api.study_from(settings, **{name: frame(rows) for name, rows in tables.items() if len(rows)})


def assert_publishable(frames):
    """Hold the frames to the schemas of the publish step, so that no schema turns away a sound plan of any test."""
    for table in frames.keys() & RESULT_SCHEMAS.keys():
        rows, columns = frames[table], RESULT_SCHEMAS[table].columns
        keys = [name for name, column in columns.items() if not column.nullable]
        figures = [pl.col(name).cast(pl.Float64) for name in columns.keys() - keys if name in rows]
        if rows.height:
            as_stored = pl.concat(
                [pl.DataFrame(schema=dict.fromkeys(columns.keys() - keys, pl.Float64)), rows.select(*keys, *figures)],
                how="diagonal",
            )
            assert list(schema_violations(table, as_stored)) == []


class Solved:
    def __init__(self, study):
        with warnings.catch_warnings(action="ignore"):
            self.frames = api.solve(study)
        assert_publishable(self.frames)
        self.plans = self.frames["solutions"].to_dicts()
        by_plan = self.frames["kpis"].partition_by("solution_id", as_dict=True)
        for plan in self.plans:
            assert plan["status"] != "failed", plan["message"]
            kpis = by_plan.get((plan["solution_id"],))
            plan |= {} if kpis is None else dict(kpis["kpi", "value"].rows())
            plan["open"] = sorted(self.rows("open_sites", plan)["site"]) if "open_sites" in self.frames else []

    def __getitem__(self, label):
        [plan] = self.labelled(label)
        return plan

    def labelled(self, label):
        return [plan for plan in self.plans if plan["label"] == label]

    def rows(self, table, plan):
        return self.frames[table].filter(solution_id=plan["solution_id"])


def solve(settings, **tables):
    return Solved(study(settings, **tables))


def posed(study):
    """The study's first model and its problem."""
    first = derive(study, Findings()).problems[0]
    return model_named(first.model), first.problem


def unaudited(study):
    """The first case's solutions as the solver gave them, and the audit that they are due."""
    model, problem = posed(study)
    return model.solve(problem, model.cases(problem)[0], model.share(problem)), model.auditor(problem)


def refusal(settings, **tables):
    with pytest.raises(StudyError) as error:
        derive(study(settings, **tables), Findings())
    return str(error.value)


def warnings_of(settings, **tables):
    derive(study(settings, **tables), findings := Findings())
    return "\n".join(map(str, findings.warnings))


def copy_of(source, folder):
    return Path(shutil.copytree(source, folder / source.name))


def write(folder, files):
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")


def examine(folder, *overrides):
    """As `hinterland check`, without the expectation suites: the study, or None, and the findings."""
    findings = Findings()
    try:
        with with_gathered_faults(findings):
            checked = read_study(folder, overrides, findings)
            derive(checked, findings)
    except StudyError:
        return None, findings
    return checked, findings


# Made up. With W1 alone the cost is 100 + 10 × 1 + 4 × 2 + 6 × 5 = 148: A's ten empties go to W1, four go on to B and
# six to the port. With W2 alone it is 50 + 10 × 4 + 4 × 1 + 6 × 3 = 112.
TINY = {
    "study.toml": 'name = "tiny"\ncurrency = "EUR"\n\n[depots]\npriorities = "equal"\n',
    "sites.csv": "id,kind,status,fixed_cost,flow_capacity,storage_capacity,lat,lon\n"
    "P,seaport,,,,,39.4,-0.3\nW1,depot,existing,100,100,10,39.5,-0.5\nW2,depot,candidate,50,100,10,39.7,-0.4\n"
    "A,customer,,,,,39.6,-0.7\nB,customer,,,,,39.8,-0.6\n",
    "demand.csv": "customer,imports,exports\nA,10,0\nB,0,4\n",
    "distances.csv": "origin,destination,cost\nP,W1,5\nP,W2,3\nA,W1,1\nA,W2,4\nB,W1,2\nB,W2,1\n",
    "criteria.csv": "impact,criterion,weight,low,high\ntransport,air,,0.2,1\ntransport,noise,,0.2,1\nsite,land,1,0.2,1\n",
    "judgments.csv": "expert,impact,criterion,versus,value\nE1,transport,air,noise,3\nE2,transport,air,noise,2\n",
    "ratings.csv": "site,impact,criterion,level\nW1,transport,air,low\nW1,transport,noise,high\nW1,site,land,low\n"
    "W2,transport,air,high\nW2,transport,noise,low\nW2,site,land,high\n",
}
