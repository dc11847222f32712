"""What the report, the closing summary and the artifact tell a reader, and what they must not."""

import re

import pytest

from hinterland.results import IMPRECISE, UNPROVEN
from tests.support.advised_studies import CHOICE, EMITTING_CHAIN, PLAIN, Advised, with_settings
from tests.support.studies import TINY
from warehouse.database import WarehouseError
from warehouse.exports.command import export

BOUNDED = ["depots", "dry_ports", "repositioning", "supply_chain"]
CLAIMS = r"(?i)has the least cost|costs least|is the cheapest (plan|point on)|the best choice|Optimal cost"
GRID = ("dry_ports.scenarios=3", "dry_ports.rejection_costs=[0.01, 1000]")


@pytest.mark.slow
def test_the_report_opens_with_the_choice_worked_out_on_paper(tmp_path):
    run = Advised(tmp_path, CHOICE)
    table = run.finding("depots").comparison
    assert table.headers == ["", "Today", "Cheapest", "Recommended", "Against today", "Against cheapest"]
    assert table.rows[:4] == [
        ["Cost (EUR a year)", "700", "200", "400", "-42.9%", "+100.0%"],
        ["Distance (box-km)", "400", "100", "300", "-25.0%", "+200.0%"],
        ["CO₂ (kg)", "800", "200", "600", "-25.0%", "+200.0%"],
        ["Transport impact", "20", "16", "2", "-90.0%", "-87.5%"],
    ]
    opening = run.opening()
    assert opening.startswith(
        "Weigh this plan before you follow it. It costs 400 EUR a year where the cheapest costs 200"
    )
    for text in (opening, run.artifact()):
        assert "200 EUR a year more than the cheapest plan (+100.0%), it buys 87.5% less transport impact." in text
        assert "200.0% more box-km and 200.0% more CO₂" in text
        assert "very limit of the tolerance, 125%" in text and "4 moves a year above nominal" in text
        assert "counts moves at depots" in text and "not distance" in text
        assert "site impact" not in text.lower() and "estimated" not in text
    assert "Recommended: 1 cost + 99 transport." in run.artifact()


@pytest.mark.slow
def test_a_run_stored_without_box_km_is_told_the_same(tmp_path):
    before = (run := Advised(tmp_path, CHOICE)).opening()
    assert run.stage.execute("SELECT box_km FROM depot_plans WHERE label = 'min_cost'").fetchall() == [(100,)]
    run.altered("DELETE FROM stored.kpis WHERE kpi = 'box_km'")
    assert run.opening() == before


def test_cost_on_estimated_distances_is_in_the_opening(tmp_path):
    files = CHOICE | {"distances.csv": "origin,destination,km\nP,NEAR,5\n"}
    opening = Advised(tmp_path, files, "modes.road.detour=1", "depots.recommend=min_cost").opening()
    # A to the port is 0.1° of latitude, or 11.1 km, and no depot is worth its fixed cost.
    assert "Run no depot." in opening and "100.0% of its cost rests on distances estimated" in opening


@pytest.mark.slow
@pytest.mark.parametrize("model", BOUNDED)
def test_nothing_is_recommended_beyond_five_percent(tmp_path, model):
    run = Advised(tmp_path, PLAIN[model])
    assert re.search(CLAIMS, run.opening())
    for status, gap, why in (("feasible", 0.99, "99.00%"), ("optimal", 0.051, "5.10%"), ("feasible", None, "no bound")):
        run.stopped(gap, status=status)
        assert "there is no plan to recommend" in run.opening()[:60] and why in run.opening()
        assert why in run.blocks()[0].notes[0]
        assert not re.search(CLAIMS, told := run.everything())
        assert not re.search(r"Recommended|\(recommended|the recommended plan", told)
        with pytest.raises(WarehouseError, match=why):
            export(run.stage, None, "lp", tmp_path / "model.lp")


@pytest.mark.slow
@pytest.mark.parametrize("model", BOUNDED)
def test_a_smaller_gap_comes_first_and_nothing_is_called_best(tmp_path, model):
    run = Advised(tmp_path, PLAIN[model])
    for status in ("feasible", "optimal"):
        assert run.stopped(0.05, status=status).plan(model)
        for text in (run.opening(), run.blocks()[0].notes[0]):
            assert re.match(r"[^.]*not proven best[^.]*5\.00%", text)
        assert not re.search(CLAIMS, run.everything())


@pytest.mark.parametrize("gap", [0, 0.02, 0.5])
def test_only_a_time_limit_that_struck_is_blamed(tmp_path, gap):
    run = Advised(tmp_path, PLAIN["depots"]).stopped(gap)
    assert re.search("time.limit", run.altered("UPDATE stored.solutions SET message = ?", UNPROVEN).opening())
    run.altered("UPDATE stored.solutions SET message = ?", IMPRECISE)
    assert "not proven" in run.opening() and "Numerical trouble" in run.everything()
    assert not re.search("time limit|Raise time_limit", run.everything())


def test_an_unproven_rival_is_owned_up_to_and_has_no_vote(tmp_path):
    run = Advised(tmp_path, PLAIN["dry_ports"], *GRID)
    assert run.plan("dry_ports")["rejection_cost"] == 1000
    assert "not like for like" in run.opening() and "the best choice" in run.opening()
    run.stopped(0.5, "rejection_cost = 1000")
    assert run.plan("dry_ports")["rejection_cost"] == 0.01
    assert run.opening().startswith("At 1 other of the 2 settings no plan is proven")
    assert not re.search(CLAIMS, run.opening())
    assert re.search(r"turns away 100\.0% of imports.*Open 1 dry port", run.opening())


def test_the_default_passes_over_an_unfit_plan_and_says_so(tmp_path):
    run = Advised(tmp_path, CHOICE).stopped(0.3, "label LIKE '1 cost%'")
    assert run.plan("depots")["label"] == "min_cost"
    assert re.match(r"The case 1 cost \+ 99 transport is not proven.*30\.00%\. So the next in line", run.opening())


def test_a_supply_chain_sets_its_knee_beside_its_cheapest_plan(tmp_path):
    run = Advised(tmp_path, EMITTING_CHAIN, "supply_chain.points=5")
    [(least,)] = run.stage.execute("SELECT min(cost) FROM supply_chain_plans").fetchall()
    assert run.finding("supply_chain").comparison.rows[0][:2] == ["Cost", f"{least:,.0f}"]
    assert re.search(r"it buys [\d.]+% less CO₂", run.opening())
    knee, cheapest = run.plan("supply_chain"), run.stage.execute("SELECT max(co2_kg) FROM supply_chain_plans")
    price = 1000 * (knee["cost"] - least) / (cheapest.fetchone()[0] - knee["co2_kg"])
    assert f"{price:,.0f} for each tonne saved" in run.opening()
    run.stopped(0.4, "solution_id LIKE '%001'")
    assert "Cheapest found" in run.opening() and "1 of the front's" in run.opening()


IRRELEVANT = {
    "depots": "impact|dominated|baseline|today|always open|never open|how often|side by side|toleran|front|knee",
    "dry_ports": "scenario|spread|give or take|risk|expected|uncertain|stochastic|confidence|settings of|today",
    "repositioning": "confidence|risk|belief|[αβγ]|distribution|shares by mode|shortages by",
    "supply_chain": "knee|bend|front|emits",
    "pricing": "faster|as γ rises|most revenue|bound|gap|proven",
}


@pytest.mark.slow
@pytest.mark.parametrize("model", PLAIN)
def test_a_plain_study_is_told_nothing_that_does_not_apply(tmp_path, model):
    run = Advised(tmp_path, PLAIN[model])
    assert run.plan(model)
    pattern = rf"(?i){IRRELEVANT[model]}|currency|\(\)|\( | in \)|CO₂|box-km|estimated|unknown|\bnan\b"
    assert re.findall(pattern, run.everything()) == []


def test_only_the_levels_that_have_beliefs_are_told(tmp_path):
    beliefs = {"beliefs.csv": 'parameter,belief\nlane_capacity,"linear(10, 20)"\n'}
    told = Advised(tmp_path, PLAIN["repositioning"] | beliefs).everything()
    assert "95% confidence in lane capacity" in told and "storage" not in told and "risk" not in told


@pytest.mark.slow
def test_with_no_plan_nothing_is_said_of_plans(tmp_path):
    files = TINY | {"demand.csv": "customer,imports,exports\nA,1000,0\n"}
    run = Advised(tmp_path, files, "impacts.leave_one_out=true", "depots.pareto.step=0.5")
    assert "there is no plan to recommend" in run.opening() and "No plan exists" in run.opening()
    assert re.findall("(?i)dominated|optimal|always open|never open|hangs on|brackets|knee", run.everything()) == []


def test_what_the_solver_says_of_a_front_reaches_the_reader(tmp_path):
    run = Advised(tmp_path, CHOICE, "depots.pareto.step=0.1", "depots.recommend=knee")
    last = "(SELECT max(solution_id) FROM stored.solutions)"
    run.altered(f"UPDATE stored.solutions SET message = 'The front is odd.' WHERE solution_id = {last}")
    assert "The front is odd." in run.opening() and "pareto: The front is odd." in run.artifact()


def test_the_what_if_table_tells_which_variants_make_no_difference(tmp_path):
    variants = """
[variants.shut_unused]
closed = "OLD"
[variants.dear]
scale.sites.fixed_cost = 2
[variants.shut_best]
closed = "NEAR"
"""
    run = Advised(tmp_path, with_settings(CHOICE, variants), "depots.recommend=min_cost")
    [table] = [block for block in run.blocks() if "each variant" in block.title]
    assert {row[0]: (row[2], row[-1]) for row in table.rows} == {
        "base": ("200", ""),
        "shut_unused": ("200", "the same plan"),
        "dear": ("300", "the same plan, with other figures"),
        "shut_best": ("220", ""),
    }
    assert [note.split(" changes nothing")[0] for note in table.notes] == ["The variant shut_unused"]


@pytest.mark.slow
def test_a_variant_of_one_model_raises_no_alarm_in_another(tmp_path):
    files = with_settings(TINY, PLAIN["pricing"]["study.toml"] + "[variants.dearer]\npricing.price = 6\n")
    told = Advised(tmp_path, files, "impacts.leave_one_out=true").everything()
    assert "dearer" in told and "changes nothing" not in told


def test_a_model_that_only_a_variant_has_is_not_passed_off_as_the_studys(tmp_path):
    variant = PLAIN["pricing"]["study.toml"].replace("[pricing]", "[variants.shop.pricing]")
    run = Advised(tmp_path, with_settings(PLAIN["depots"], variant))
    assert "Markdown pricing in the variant shop" in run.opening() and "changes nothing" not in run.everything()
