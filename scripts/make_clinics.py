"""Draws the invented country of the example `clinics`: a grid of its people, its provinces and today's clinics."""

import json
from pathlib import Path

import numpy as np
import rasterio

FOLDER = Path(__file__).parents[1] / "src/sitegoal/examples/clinics"
WEST, NORTH, CELL, WIDTH, HEIGHT = 33.0, -2.6, 0.01, 150, 110
PROVINCES = {"Lakeside": (0, 55), "Highlands": (55, 100), "Plains": (100, 150)}

rng, (row, column) = np.random.default_rng(7), np.ogrid[:HEIGHT, :WIDTH]
villages = np.column_stack([rng.beta(1.2, 1.6, 70) * WIDTH, rng.uniform(0, HEIGHT, 70), 20 + 60 * rng.pareto(2, 70)])
people = sum(size * np.exp(-((column - x) ** 2 + (row - y) ** 2) / (3 + size / 8)) for x, y, size in villages)
people = np.floor(people * rng.uniform(0.6, 1.4, (HEIGHT, WIDTH))).astype(np.uint16)
shape = {"width": WIDTH, "height": HEIGHT, "count": 1, "dtype": "uint16", "crs": "EPSG:4326", "compress": "deflate"}
with rasterio.open(
    FOLDER / "customers.tif", "w", transform=rasterio.Affine(CELL, 0, WEST, 0, -CELL, NORTH), **shape
) as out:
    out.write(people, 1)

features = []
for name, ends in PROVINCES.items():
    (west, east), south = (round(WEST + CELL * end, 2) for end in ends), round(NORTH - CELL * HEIGHT, 2)
    ring = [[west, south], [east, south], [east, NORTH], [west, NORTH], [west, south]]
    features.append(
        {"type": "Feature", "properties": {"province": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    )
(FOLDER / "provinces.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}) + "\n")

largest = villages[np.argsort(-villages[:, 2])[:8]]
clinics = [f"Clinic {at},{NORTH - CELL * y:.3f},{WEST + CELL * x:.3f}\n" for at, (x, y, _) in enumerate(largest, 1)]
(FOLDER / "sites.csv").write_text("site,lat,lon\n" + "".join(clinics))
