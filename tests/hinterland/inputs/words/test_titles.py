"""Titles as planners write them: each is harmless, is applied, or is asked about."""

import pytest
from pytest import approx

from tests.support.captioned_tables import DAILY, DEMAND, DEPOTS, SITES, made_of, phrases, titled

PERIODS = "customer,period,imports,exports\n"
BODIES = {
    "demand": ("demand", DEMAND, DEPOTS),
    "sites": ("sites", SITES, DEPOTS),
    "lanes": ("distances", "From,To,Distance\nP,W,10\n", DEPOTS),
    "km": ("distances", "origin,destination,km\nP,W,10\n", DEPOTS),
    "rates": ("distances", "From,To,Rate\nP,W,10\n", DEPOTS),
    "both": ("distances", "From,To,Distance,Rate\nP,W,10,20\n", DEPOTS),
    "matrix": ("distances", ",P,W\nP,,10\nW,,\n", DEPOTS),
    "km_matrix": ("distances", "km,P,W\nP,,10\nW,,\n", DEPOTS),
    "months": ("demand", PERIODS + "".join(f"A,2026-{month:02},10,1\n" for month in range(1, 13)), DEPOTS),
    "weeks": ("demand", PERIODS + "".join(f"A,2026-W{week:02},10,1\n" for week in range(1, 9)), DEPOTS),
    "dated": (
        "demand",
        "customer,date,imports,exports\nA,2026-01-05,10,1\nA,2026-01-08,10,1\nB,2026-03-17,1,1\n",
        DEPOTS,
    ),
    "numbered": ("demand", "customer,period,imports,exports\nA,1,10,1\nA,2,10,1\n", DEPOTS),
    "wide": ("demand", "Customer,Direction,Jan 2026,Feb 2026\nA,Import,10,12\nA,Export,4,3\n", DEPOTS),
    "timed_lanes": ("distances", "From,To,km,lead_time,capacity\nP,W,10,2,50\n", DAILY),
    "stock": ("stock", "site,boxes\nW,10\n", DAILY),
    "sailings": ("sailings", "voyage,site,period,capacity,cost\nV,P,1,100,5\nV,W,2,,\n", DAILY),
    "yards": (
        "sites",
        "id,kind,holding_cost,storage_capacity\nP,seaport,1,10\nW,depot,1,10\nA,customer,,\nB,customer,,\n",
        DAILY,
    ),
    "numbered_by_day": ("demand", "customer,period,imports,exports\nA,1,10,1\nA,2,10,1\n", DAILY),
}
HARMLESS = {
    "demand": """
        Demand 2026 | Top 20 customers | Top 1000 customers in Spain | Customer demand FY2026 | Demand 2025/26
        Demand 2025-2026 | Annual demand | Boxes per year | Demand p.a. | Volumes in boxes | Demand as of March 2026
        Demand list v3, 12 March | Printed 12/03/2026 14:30 | Report 4711 | Monthly report | Weekly sales meeting
        Demand (updated monthly) | Volumes by customer | Imports and exports per customer | Demand in Spain
        Demand in the north | Volumes in scope | Demand Jan-Dec 2026 | Demand Apr 2025 - Mar 2026 | Last 12 months
        12 months to June 2026 | Volumes 01/01/2026 - 31/12/2026 | Q1-Q4 2026 | Demand, 52 weeks | Boxes, not TEU
        Boxes (1 FEU = 2 TEU) | Demand forecast, March 2026 version | Budget 2026 (+5% growth) | Thousand Oaks region
        Miles Transport Ltd | Prepared by Jan Smith | Demand may change | 20ft and 40ft containers
        20' and 40' boxes | Scenario 2 | 5-year plan: demand 2027 | Kundenmengen 2026 | Jahresmengen 2026
        Demanda anual 2026 | Stand: März 2026 | Customers with over 10 boxes per week
        Annualised demand, based on H1 | Full-year forecast based on YTD | Source: Q3 survey | SAP export 2026-03-12
        Page 1 of 3 | Free time 14 days | Acme GmbH & Co. KG | AT&T account | Plan B
        Customer demand report, March 2026 | Depot M | Hinterland study, Valencia (ES) | Average 2023-2025
        Demand per port | Volumes (rounded to the nearest 100) | Demand (draft 2) | Project H2 corridor
        Tel. +34 960 100 000 | Cost centre 1000 | Year ending March 2026 | Demand, second draft
        All volumes are laden containers | Second scenario | Demand for the M1 corridor
        Demand excl. customers under 5 TEU, in boxes | Version 1.2 (May) | Rolling 12 months (Sep 2025 – Aug 2026)
        Customers served by the weekly train | Volumes at Terminal 1 | Demand 2026 vs 2025 | Day shift | Q&A
        Region: Metro | Prepared by: Ron | Page 1 / 10 | Import/export volumes 2026 | Forecast 2027 (base case)
        Demand – Rotterdam – 2026 | Volumes in 2026 | Demand in the Midlands
        Container flows, 1 January to 31 December 2026 | Demand H1+H2 2026 | Approved by the board in June 2026
        Order no. 2026-0412 | Rev. 3, 2026-03-12 | Customers A-M | Demand, 3-year average | Volumes (actuals)
        2026 Annual Operating Plan | Second Street depot | Demand (excl. reefers) | Ten largest customers
        Demand at 85% utilisation | Weekly Foods plc | Calendar year 2026 | Demand, phase 2
        Q3 review of annual demand | Number of containers (not TEUs) | ISO 6346 types | Import & Export 2026
        Demand for Lac-Mégantic | March Ltd | Volumes per customer and year
    """,
    "months": """
        Monthly demand | Boxes per month | Demand YTD | Q1-Q4 | Annual demand 2026 | Weekly report | Demand 2024-2026
        H1 2026
    """,
    "weeks": "Weekly demand | Boxes per week | Monthly extract | Q1 2026",
    "dated": "Daily shipments | Weekly shipments | Monthly volumes | Shipments Q1",
    "numbered": "Boxes per month | Annual demand",
    "wide": "Monthly demand 2026 | YTD 2026",
    "sites": """
        Depot list v3, 12 March | Sites 2026 | Annual costs and capacities | Costs in EUR | Depots, March 2026
        Depots Q1 2026 | Sites within 100 miles | Depots open 24 hours a day | Costs in 2026 prices
        Depots in operation | Costs in Spain | Costs in USA | Rent per year, handling per box
        Capacity in moves per year | Weekly report | Costs converted from USD | Costs in EUR (1 EUR = 1.08 USD)
        Depots with daily trains | Site master data, updated weekly | Depots over 500 TEU | Depots (24/7)
        Costs per depot | Depots on a 10-year lease | Rent paid monthly | Sites, 2026 budget
        Costs incl. 3% inflation | Capacity at 250 days per year
    """,
    "lanes": """
        Distances 2026 | Distances in km | Road distances (km), one way | Distances in Spain | Last mile distances
        Distances converted from miles | Miles Transport Ltd | Weekly lanes | Distances Q1 2026
        Distances at 60 km/h | Distances from Detroit, MI | One way, not round trip | Top 100 lanes
        Lanes within 4 hours | Distances for 40 t lorries | Prepared by: PTV 2026 | Region: Metro
        Distances via the M25 | Distances, both directions | Distances (shortest route)
    """,
    "km": """
        Mileage table | Lanes within 50 miles | Distances in km (converted from miles) | Miles converted to km
        Distances from Detroit (MI) | Driving times and distances | Distances in kilometres
    """,
    "rates": """
        Rates in EUR per box | Rates Q1 2026 | Monthly rates | Annual tender rates
        Rates per container, diesel at $3.50 | Rates per trip | Rates valid Jan-Jun 2026
        Rates incl. 12% fuel surcharge | Rates per 40ft box | Rates incl. 2 hours waiting | Rates per lane
        Rates €/box | Rates EUR/container | Rates per move | Spot rates, week 12
    """,
    "matrix": """
        Distances 2026 | Distances in km | Last mile distances | Distances converted from miles
        Distances v3, 12 March | Rates in EUR | Top 1000 rates | Tarifs Lac Léman | Distances Q1 2026
    """,
    "km_matrix": "Mileage chart",
    "timed_lanes": "Lead times in days | Capacity per day | Daily capacity | Weekly services",
    "stock": "Stock on 12 March 2026 | Weekly stock report | Stock, week 12 | Stock Q1",
    "sailings": """
        Weekly sailings | Capacity in TEU | Rates per TEU | Schedule Q1 2026 | Sailings for empty containers
        Capacity per sailing
    """,
    "yards": "Holding cost per day | Costs per box per day | Annual review",
    "numbered_by_day": "Daily demand | Boxes per day",
}
ASKED = {
    "demand": """
        Boxes per week | Weekly volumes | Monthly demand | Average boxes a day | Boxes/month | Demand per quarter
        Quarterly figures | Demand H1 2026 | H1 2026 | 1H26 volumes | Volumes YTD | YTD August 2026 | Demand Q1 2026
        Q1-Q3 2026 | Demand Jan-Jun 2026 | January to August 2026 | Demand for March 2026 | Shipments January 2026
        Volumes 01/01/2026 - 30/06/2026 | Volumes 1 Jan - 31 Mar 2026 | Last 6 months | 6-month volumes
        Demand 2024-2026 | 3-year total | Week 12 | Volumes weeks 1-26 | First half 2026 | 9M 2026 | Typical week
        Peak month demand | Container pro Woche | Wochenmengen | Monatsmengen 2026 | 1. Halbjahr 2026
        2. Quartal 2026 | Contenedores por semana | Demanda mensual | Primer trimestre 2026 | Conteneurs par mois
        Volumes hebdomadaires | Containers per maand | Contenitori al mese | 每周箱量 | контейнеров в неделю
        Volumes in TEU | TEU volumes 2026 | kTEU | Volumes en EVP | Volumes in tons | Cargo in metric tonnes
        Mengen in Tonnen | Volumes in pallets | Volumes (cbm) | Volumes in kg | Volumes in dozens
        Volumes in tens of thousands | Volumes x 10 | Volumes / 1000 | Volumes in 10,000s | Scale 1:10
        1 = 1000 boxes | 10% sample | Index 2020 = 100 | Share of volume in % | Volumes in swapbodies | Unit: wagons
        Boxes per sailing | Imports in thousands | 单位：万箱 | Volumes in 100 boxes | Cumulative volumes
        Thousands per week | Year to date | Volumes in EUR | Volumes in hundreds of thousands
        Volumes in 20-foot equivalents | Two years of shipments | Summer 2026 volumes | Boxes p/w | Avg. boxes/wk
        Demand per 4 weeks | Volumes, Jan–Aug | Volumes to August 2026 | Boxes shipped in the last 90 days
        Volumes (two months) | Q2/2026 | 2026 Q3 volumes | Demand FY26 H1 | Demand 2026H1
        Mengen Januar bis Juni 2026 | Volúmenes enero a junio | Volume semestriel | Volumes 2026-01 to 2026-06
        Demand (Mio. t) | Million tonnes | Weekly Import Volumes | MONTHLY VOLUMES | Volumes In Pallets
        Demand in TEUs per week | Boxes per working day | Demand, 26 weeks | One month of orders
        Volumes for one quarter | Mengen je Monat | Contêineres por mês | Demand for October | Volumes since January
        Half-year volumes | 1st quarter | Thousand TEU | Import tonnage | Daily Volumes 2026
        Week ending 13 March 2026 | Volumes for the month | Demand, 2025 and 2026 combined
    """,
    "months": "Average boxes per week | Daily average | Cumulative volumes | Volumes in TEU",
    "weeks": "Boxes per day",
    "numbered": "Boxes per week | Quarterly demand",
    "wide": "Average boxes per week | Volumes in TEU",
    "sites": """
        Figures in thousands | Costs per month | Monthly rent | Capacity per day | Weekly capacity | Capacity in TEU
        Costs in USD | Costs in THB | Costs in MAD | Handling per TEU | Costs in INR lakh | Fixed costs H1
        Kosten pro Monat | Monthly figures | Costs in £ | Rent per quarter | Loyer mensuel | Capacidad mensual
        Moves per shift | Costs in dollars | Rent per m2 | Costs (Rs crore)
    """,
    "lanes": """
        Driving times in minutes | Driving times | Travel time (h) | Fahrzeit in Minuten | Round-trip distances
        Distances there and back | Ida y vuelta | Distances in leagues | Distances in feet
        Distances in hundreds of km | Mileage table | Lanes within 50 miles | Distances in thousands
        Distances in km and miles | Prepared by: Miles | Return distances | Distances (hours)
    """,
    "km": "Road distances in miles | Driving times in minutes | Distances (nautical miles) | Round trip km | Road miles",
    "rates": """
        Rates in USD | Rates per km | Rates per TEU | Round trip rates | Rates per tonne | Rates per train
        Cost per year | Rates per hour | Driving times in minutes | Rates in % | Rates €/km | $ per mile | EUR/t
        Frachtraten pro Tonne | Return trip rates | USD rates | Rates per 100 kg
    """,
    "both": "Figures in thousands",
    "matrix": "Round-trip distances | Round trip rates | Driving times in minutes | Distances x 100 | Rates per hour",
    "km_matrix": "Distances in miles",
    "timed_lanes": "Lead times in hours | Capacity per week | Capacity in TEU | Transit times (weeks)",
    "stock": "Stock in TEU | Stock in tonnes",
    "sailings": "Capacity in FEU | Capacity in boxes | Rates per box | Capacity in tonnes | Rates per FEU",
    "yards": "Holding cost per month | Storage cost per TEU | Holding costs per year | Storage in TEU",
    "numbered_by_day": "Boxes per week",
}
APPLIED = [
    (
        "demand",
        {"imports": 1000, "exports": 1000},
        """
        Volumes x 1000 | Volumes (x1,000) | Volumes ×1000 | Boxes in '000 | Volumes in 000s | Volumes (10³)
        Mengen in Tsd. | Mengen in 1.000 Stück | Volumen en miles de contenedores | Demanda en miles
        Volumes en milliers | Volumi in migliaia | Thousands of boxes | Thousand boxes handled
        Unit: thousand containers | 单位：千箱 | Объем, тыс. | Demand 2026 - thousands | Aantallen x 1.000
        All figures in thousands | Volumes in 1000s | Demand (k) | DEMAND IN THOUSANDS
        Imports and exports, in thousands | Volumes: thousands | Volumes [x 1e3] | Boxes (000) | Volumes (in Tausend)
        Containers * 1000 | Thousand Containers | Demand 2026 (’000 boxes) | Volumes in K
    """,
    ),
    ("demand", {"imports": 100, "exports": 100}, "Volumes in hundreds | Volumes x 100 | Volumes in 100s"),
    ("demand", {"imports": 100000.0, "exports": 100000.0}, "Volumes in lakhs | Boxes (lakh)"),
    (
        "demand",
        {"imports": 1000000.0, "exports": 1000000.0},
        "Volumes in millions | Volumes x 1,000,000 | Mengen in Mio.",
    ),
    ("wide", {"imports": 100, "exports": 100}, "Volumes in hundreds"),
    (
        "sites",
        {"fixed_cost": 1000},
        """
        Fixed costs in thousands | Rent in kEUR | Fixed costs in kEUR, handling in EUR | Fixkosten in TEUR
        Rent (€k) and handling (€)
    """,
    ),
    (
        "sites",
        {"fixed_cost": 1000, "handling_cost": 1000},
        "Costs in thousands | Costs (EUR x 1000) | Container depot costs in '000 | Costes en miles de euros",
    ),
    ("sites", {"flow_capacity": 1000}, "Capacity in thousands | Throughput ('000 moves)"),
    (
        "lanes",
        {"km": 1.609344},
        """
        Distances in miles | Distances (mi) | Entfernungen in Meilen | Distances en miles | Miles
        Distancias en millas
    """,
    ),
    ("lanes", {"km": 0.001}, "Distances (m) | Distances in metres"),
    ("both", {"km": 1.609344, "cost": 1000}, "Distances in miles, costs in kEUR | Distances (miles) and rates (kEUR)"),
    ("both", {"cost": 0.01}, "Rates in cents"),
    ("matrix", {"km": 1.609344}, "Distances in miles"),
    ("matrix", {"cost": 1000}, "Rates x 1000 | kEUR rates | Rates in kEUR"),
    ("stock", {"boxes": 100}, "Stock in hundreds"),
    ("lanes", {"km": 1.852}, "Distances in nautical miles | Distances (NM)"),
]


def outcomes(body, titles):
    table, text, readers = BODIES[body]
    return {title: made_of(table, titled(title, text), readers) for title in phrases(titles)}


@pytest.mark.parametrize("body", HARMLESS)
def test_a_harmless_title_changes_nothing_and_raises_no_question(body):
    found = outcomes(body, HARMLESS[body])
    assert {title: each.said or each.factors for title, each in found.items() if each.said or each.factors} == {}


@pytest.mark.parametrize("body", ASKED)
def test_a_title_that_could_change_the_numbers_is_asked_about(body):
    assert [title for title, each in outcomes(body, ASKED[body]).items() if not each.said] == []


@pytest.mark.parametrize(("body", "factors", "titles"), APPLIED, ids=range(len(APPLIED)))
def test_a_plainly_stated_unit_is_applied(body, factors, titles):
    found = outcomes(body, titles)
    assert {
        t: (each.said, each.factors) for t, each in found.items() if each.said or each.factors != approx(factors)
    } == {}


@pytest.mark.parametrize(
    ("body", "title", "advice"),
    [
        ("sites", "Depot rents are per calendar month", "units.fixed_cost = 12"),
        ("demand", "Boxes per working day", "units.imports = 250"),
        ("demand", "Boxes per working week", "units.imports = 52"),
        ("demand", "Boxes since 1 July", "Give a factor"),
        ("demand", "Volumes since 01.07.2026", "Give a factor"),
        ("demand", "Summer season only", "Give a factor"),
        ("rates", "Rates per truck carrying two boxes", "give a factor"),
    ],
)
def test_the_advice_fits_the_title(body, title, advice):
    assert advice in outcomes(body, title)[title].said


def test_a_column_of_different_spans_gets_no_single_factor():
    said = made_of("demand", "customer,imports,exports,basis\nA,10,1,monthly\nB,20,2,yearly\n").said
    assert '"monthly or yearly", row by row' in said and "= 12" not in said


def test_terms_of_payment_are_no_span_of_the_demand():
    assert made_of("demand", "customer,imports,exports,Terms\nA,10,1,30 days\nB,20,2,60 days\n").said == ""
