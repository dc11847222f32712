"""Small studies of each model, and all that a reader is told about a run of one."""

import html
import json
import re

from tests.support.dry_port_studies import PAPER
from tests.support.processes import recorded
from tests.support.studies import TINY, frame, write
from tests.support.supply_chains import chain
from warehouse.reports.blocks import as_markdown
from warehouse.reports.html.page import write_report
from warehouse.reports.run import Run, presenter
from warehouse.reports.summary import summarise

# Made up. A's ten empties go to the port through one depot, and a box-km costs 1. The cost is the depot's fixed cost
# plus 10 × its km, and its transport impact is 20 moves × its coefficient:
#   OLD 300 + 400 = 700, impact 20;  NEAR 100 + 100 = 200, impact 16;  MID 100 + 120 = 220, impact 6;
#   FAR 100 + 300 = 400, impact 2, and only by using all of its tolerance.
CHOICE = {
    "study.toml": 'currency = "EUR"\n[modes.road]\ncost_per_km = 1\nco2_kg_per_km = 2\n'
    '[depots]\nmax_open = 1\ncapacity_tolerance = 1.25\npriorities = "1 cost + 99 transport"\n',
    "sites.csv": "id,kind,status,fixed_cost,flow_capacity,transport_impact,lat,lon\nP,seaport,,,,,39,0\n"
    "A,customer,,,,,39.1,0\nOLD,depot,existing,300,50,1,39,0.1\nNEAR,depot,candidate,100,50,0.8,39.05,0\n"
    "MID,depot,candidate,100,50,0.3,39.05,0.01\nFAR,depot,candidate,100,16,0.1,39.1,0.1\n",
    "demand.csv": "customer,imports,exports\nA,10,0\n",
    "distances.csv": "origin,destination,km\nA,OLD,20\nP,OLD,20\nA,NEAR,5\nP,NEAR,5\nA,MID,6\nP,MID,6\n"
    "A,FAR,15\nP,FAR,15\n",
}
_CHAIN = {name: frame(rows) for name, rows in chain(0).items()}

PLAIN = {
    "depots": {
        "study.toml": "[depots]\n",
        "sites.csv": TINY["sites.csv"].replace("existing", "candidate"),
        **{name: TINY[name] for name in ("demand.csv", "distances.csv")},
    },
    "dry_ports": {"study.toml": "[dry_ports]\nscenarios = 1\n"} | {f"{name}.csv": text for name, text in PAPER.items()},
    "repositioning": {
        "study.toml": "[repositioning]\nshortage_cost = 1000\n",
        "sites.csv": "id,kind,lat,lon\nY,depot,50,4\nC,customer,50.1,4\n",
        "stock.csv": "site,boxes\nY,5\n",
        "demand.csv": "customer,period,imports,exports\nC,2,0,3\n",
        "distances.csv": "origin,destination,cost,lead_time\nY,C,7,1\n",
    },
    "supply_chain": {"study.toml": "[supply_chain]\npoints = 3\n"}
    | {f"{name}.csv": rows.drop("co2_kg", strict=False).write_csv() for name, rows in _CHAIN.items()},
    "pricing": {
        "study.toml": "[pricing]\nshelf_life = 10\nprice = 5\ndemand_rate = 15\nstock = 300\n"
        'profiles = "uniform"\nmarkdown_speeds = [0]\n'
    },
}
"""For each model, one case with no currency, impacts, baseline, beliefs, km or CO₂."""

EMITTING_CHAIN = PLAIN["supply_chain"] | {f"{name}.csv": rows.write_csv() for name, rows in _CHAIN.items()}


def with_settings(files, more):
    return files | {"study.toml": files["study.toml"] + more}


class Advised:
    def __init__(self, folder, files, *overrides):
        self.folder = write(folder / "study", files)
        record = recorded(self.folder, *overrides)
        self.stage, self.run_id = record.stage, record.run_id
        self._written = None

    def stopped(self, gap, where="true", status="feasible"):
        """As if these cases had ended at this gap. A real time limit would strike at a different place each time."""
        return self.altered(f"UPDATE stored.solutions SET status = ?, gap = ? WHERE {where}", status, gap)

    def altered(self, sql, *parameters):
        self.stage.execute(sql, parameters)
        self._written = None
        return self

    def plan(self, model, variant="base"):
        return presenter(model).choose(Run(self.stage, self.run_id, variant)).recommended

    def finding(self, model):
        return presenter(model).finding(Run(self.stage, self.run_id))

    def blocks(self):
        return summarise(self.stage, self.run_id)

    def artifact(self):
        return as_markdown(self.blocks()).replace("\\", "")

    def _page(self):
        if self._written is None:
            write_report(self.stage, self.run_id, path := self.folder.parent / "report.html")
            self._written = path.read_text("utf-8").partition("<main>")[2].partition("</main>")[0]
        return self._written

    def opening(self):
        return _text(self._page().partition("</section>")[0])

    def everything(self):
        """The artifact, and the report with the titles in its charts and in its map's menu."""
        page, scripts = self._page(), r"(?s)<script[^>]*>(.*?)</script>"
        data = [json.loads(script) for script in re.findall(scripts, page)]
        titles = [each["layout"][axis]["title"]["text"] for each in data if "layout" in each for axis in _AXES]
        titles += [plan["title"] for each in data for plan in each.get("plans", ())]
        return " ".join([self.artifact(), _text(re.sub(scripts, "", page)), *titles])


_AXES = ("xaxis", "yaxis")


def _text(markup):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", markup)).split())
