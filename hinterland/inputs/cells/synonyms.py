"""Lists the headers that planners commonly use for each declared column, in several languages.

Each list is written without accents, and has the likeliest header first.
"""

_CUSTOMER = (
    "customer id, customer code, customer no, customer number, client id, client code, kundennummer, kunden nr, "
    "client, kunde, cliente, klant, customers, customer name, client name, row labels"
)
_SITE = (
    "site id, site code, location id, location code, code, codigo, locode, un locode, site, location, facility, node, "
    "standort, sitio, ubicacion, locatie"
)
_PORT = "port, port code, depot, terminal"
_QUANTITY = "qty, units, volume, menge, cantidad, quantite, aantal"

_IN_ANY_TABLE = {
    "customer": _CUSTOMER,
    "site": f"{_SITE}, depot",
    "origin": "origin id, origin code, from id, from site, from location, from, orig, source, von, origen, desde, "
    "origine, origem, de, van",
    "destination": "destination id, destination code, to id, to site, to location, to, dest, nach, ziel, destino, "
    "hasta, destinazione, vers, naar",
    "period": "date, datum, fecha, day, week, woche, semana, semaine, month, monat, mes, mois, maand, mese, periode, "
    "periodo",
    "imports": "import, import boxes, import containers, import volume, inbound, importe, importaciones, importacion, "
    "importations, importazioni, importacoes, einfuhr, invoer",
    "exports": "export, export boxes, export containers, export volume, outbound, exporte, exportaciones, exportacion, "
    "exportations, esportazioni, exportacoes, ausfuhr, uitvoer",
    "seaport": "port, gateway, hafen, seehafen, puerto",
    "container_type": "box type, equipment type, size type, equipment, containertyp, type, typ, tipo",
    "cost": "rate, price, tariff, freight rate, freight cost, transport cost, unit cost, costs, kosten, preis, "
    "coste, costo, precio, tarifa, tarif, cout, prix, custo",
    "km": "distance, dist, road distance, road km, entfernung, distanz, distancia, distanza, afstand",
    "mode": "transport mode, mode of transport, modality, modo, verkehrstrager",
    "capacity": "kapazitat, capacidad, capacite",
    "co2_kg": "co2, co2e, emissions",
    "quantity": _QUANTITY,
    "product": "product id, sku, produkt, producto, produit",
    "component": "component id, part, komponente, componente",
    "criterion": "criteria, kriterium, criterio, critere",
    "expert": "respondent, experte, experto",
    "scenario": "scenario id, scenario name, szenario, escenario",
    "probability": "prob, likelihood, wahrscheinlichkeit, probabilidad, probabilite",
}
_IN_ONE_TABLE = {
    "sites": {
        "id": _SITE,
        "kind": "site type, location type, facility type, node type, type, category, role, typ, art, tipo",
        "name": "site name, location name, nombre, nom, naam, nome, bezeichnung",
        "lat": "latitude, breitengrad, breite, latitud, latitudine",
        "lon": "longitude, lng, long, langengrad, lange, longitud, longitudine",
        "locode": "un locode, unloc, unloc code, port code",
        "place": "city, town, place name, city name, ort, stadt, ciudad, localidad, municipio, poblacion, ville, "
        "plaats, citta, cidade",
        "region": "state, province, state province, bundesland, provincia",
        "country": "country code, country name, land, pais, pays, paese",
        "fixed_cost": "fixed costs, annual fixed cost, fixkosten, coste fijo, costo fijo, cout fixe",
        "flow_capacity": "throughput capacity",
        "storage_capacity": "yard capacity, lagerkapazitat",
        "handling_cost": "handling costs, lift cost, cost per lift",
        "min_throughput": "minimum throughput",
    },
    "sizes": {
        "site": f"{_SITE}, depot, depot id, id",
        "size": "size name, option",
        "flow_capacity": "throughput capacity",
        "fixed_cost": "fixed costs, annual fixed cost",
        "handling_cost": "handling costs, lift cost, cost per lift",
        "min_throughput": "minimum throughput",
    },
    "demand": {"customer": f"{_CUSTOMER}, site, site id, site code, locode, un locode"},
    "stock": {"boxes": f"containers, empties, quantity, count, stock, bestand, {_QUANTITY}", "period": "arrival, eta"},
    "container_types": {"teu": "teus, teu factor, teu per box"},
    "sailings": {
        "voyage": "voyage id, voyage no, voyage number, vessel voyage, sailing, trip, train",
        "site": f"{_SITE}, {_PORT}",
        "period": "date, call date, etd, eta, departure, arrival, day, week",
        "call": "call no, call number, sequence, seq, stop",
        "capacity": "free teu, free slots, slots, teu, allocation",
        "cost": "slot cost, slot rate, rate, price",
    },
    "substitutes": {"ordered": "ordered type, requested, booked", "supplied": "supplied type, substitute, given"},
    "leasing": {"site": f"{_SITE}, {_PORT}"},
    "targets": {
        "site": f"{_SITE}, {_PORT}",
        "boxes": f"target, target stock, safety stock, minimum stock, min stock, {_QUANTITY}",
        "cost": "penalty",
    },
    "beliefs": {"origin": "from", "site": "site id, location"},
    "ratings": {"level": "rating"},
    "judgments": {"versus": "compared with, compared to", "value": "judgment, judgement"},
    "capabilities": {"item": "product, sku"},
    "routes": {"item": "product, sku"},
    "product_demand": {"quantity": f"demand, {_QUANTITY}"},
}


def synonyms(table: str, column: str) -> list[str]:
    """Returns the common headers for a column. A table's own list replaces the list that all tables share."""
    words = _IN_ONE_TABLE.get(table, {}).get(column) or _IN_ANY_TABLE.get(column)
    return words.split(", ") if words else []
