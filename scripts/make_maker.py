"""Writes the example `maker`: an invented maker of bicycles in France. Its towns are real (GeoNames, CC BY 4.0)."""

from pathlib import Path

from benchmarks.generate import all_towns, columns, write

FOLDER = Path(__file__).parents[1] / "src/sitegoal/examples/maker"
towns = sorted((own for own in all_towns() if own["countrycode"] == "FR"), key=lambda own: -own["population"])
place = {own["name"]: (round(own["latitude"], 3), round(own["longitude"], 3)) for own in reversed(towns)}
SHOPS = [
    "Paris",
    "Marseille",
    "Lyon",
    "Toulouse",
    "Nice",
    "Nantes",
    "Strasbourg",
    "Montpellier",
    "Bordeaux",
    "Lille",
    "Rennes",
    "Dijon",
    "Brest",
    "Metz",
]
people = {own["name"]: own["population"] for own in reversed(towns)}
PLANTS = {"Saint-Étienne": "plant", "Le Mans": "plant", "Rouen": "supplier"}
DEPOTS = {"Orléans": 52_000, "Lyon": 60_000, "Toulouse": 47_000, "Nantes": 45_000, "Nancy": 42_000}

sites = [("site", "role", "status", "fixed_cost", "storage", "holding_cost", "inventory_factor", "lat", "lon")]
sites += [(f"{town} {role}", role, "open", 0, "", "", "", *place[town]) for town, role in PLANTS.items()]
sites += [(f"{town} depot", "depot", "", cost, 2500, 6, 400, *place[town]) for town, cost in DEPOTS.items()]
demand = [
    (town, product, round(share * people[town] ** 0.7 / 10) * 10)
    for town in SHOPS
    for product, share in (("City bike", 0.07), ("E-bike", 0.04))
]
write(
    FOLDER,
    {
        "sites": sites,
        "customers": columns(
            customer=SHOPS, lat=[place[own][0] for own in SHOPS], lon=[place[own][1] for own in SHOPS]
        ),
        "demand": [("customer", "product", "demand"), *demand],
        "products": [
            ("product", "weight", "volume"),
            ("City bike", 1, 1),
            ("E-bike", 1.6, 1.2),
            ("Battery", 0.2, 0.05),
        ],
        "components": [("product", "component", "quantity"), ("E-bike", "Battery", 1)],
        "production": [
            ("site", "product", "unit_cost", "capacity"),
            ("Saint-Étienne plant", "City bike", 110, 5000),
            ("Saint-Étienne plant", "E-bike", 260, 5200),
            ("Le Mans plant", "City bike", 104, 4600),
            ("Rouen supplier", "Battery", 120, ""),
        ],
        "periods": [("period", "demand_factor"), ("Winter", 0.6), ("Summer", 1.4)],
        "rates": [
            ("from", "to", "mode", "base_cost", "cost_per_distance", "cost_per_distance:fuel"),
            ("role=supplier", "role=plant", "truck", 0, 0.02, 0.01),
            ("role=plant", "role=depot", "truck", 1, 0.02, 0.01),
            ("role=plant", "role=depot", "rail", 3, 0.01, 0.002),
            ("role=depot", "customers", "van", 4, 0.06, 0.025),
        ],
        "goals": [
            ("priority", "name", "measure", "sense", "target", "within"),
            (1, "Next-day delivery", "coverage", "at least", "75%", 400),
            (2, "", "total_cost", "min", "", ""),
        ],
        "settings": [("setting", "value"), ("currency", "€"), ("detour", 1.25)],
    },
)
