"""Copies the libraries that package.json pins into the Python package, so that it works offline: `make libraries`."""

import shutil
from pathlib import Path

ROOT = Path(__file__).parents[1]
COPIES = {
    ROOT / "src/sitegoal" / target: ROOT / "node_modules" / source
    for target, source in {
        "writing/assets/libraries/leaflet.js": "leaflet/dist/leaflet.js",
        "writing/assets/libraries/leaflet.css": "leaflet/dist/leaflet.css",
        "writing/assets/libraries/leaflet.LICENSE": "leaflet/LICENSE",
        "web/static/libraries/tabulator.js": "tabulator-tables/dist/js/tabulator_esm.min.js",
        "web/static/libraries/tabulator.css": "tabulator-tables/dist/css/tabulator_simple.min.css",
        "web/static/libraries/tabulator.LICENSE": "tabulator-tables/LICENSE",
    }.items()
}

if __name__ == "__main__":
    for target, source in COPIES.items():
        target.parent.mkdir(exist_ok=True)
        shutil.copyfile(source, target)
