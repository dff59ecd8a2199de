"""The words in headings and file names that hint at what they hold. All are English, as `languages` gives them."""

import re
from functools import lru_cache
from itertools import pairwise

from .languages import english


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def _with_plurals(words: str) -> frozenset[str]:
    return _set(words) | {re.sub("y$", "ie", word) + "s" for word in words.split()}


SITE = _with_plurals(
    "site facility fac warehouse wh whs plant depot factory dc hub clinic hospital candidate station school supply "
    "supplier provider library pharmacy centre center branch mill shelter locker"
)
CUSTOMER = _with_plurals(
    "customer cust client demand market zone tract lsoa msoa sector population pop patient resident household incident "
    "neighbourhood neighborhood consignee shipto retailer buyer consumer"
)
MOSTLY_CUSTOMER = _with_plurals("store shop outlet city town village district area region community ward block rdc")
"""Such places may be sites too."""

FROM = _set("from origin origins orig source sources src start input")
TO = _set("to destination destinations dest target end sink")
ID = _set("id ids code no nr num number key fid oid gid objectid geoid uuid ref pk index idx rank")
NAME = _set("name names title label")

DISTANCE = _set(
    "distance distances dist km kms kilometers kilometres miles mile meters metres length time times traveltime "
    "drivetime minutes mins duration durations seconds secs hours impedance"
)
COST = _set("cost costs rate rates price freight tariff")
MATRIX = DISTANCE | COST | _set("matrix od skim travel transport transportation shipping")
INBOUND = _set("inbound ib primary upstream")

DEMANDS = (
    _set("demand demands requirement requirements"),
    _set(
        "quantity quantities qty units volume volumes weight weights pallets kg kgs tons tonnes lbs cases cartons "
        "pieces parcels pop population patients people persons residents inhabitants visits calls consumption need "
        "needs required truckloads students pupils"
    ),
    _set("households orders shipments deliveries count sales revenue amount incidents"),
)
"""The likeliest first."""

NOT_THE_DEMAND = ID | _set(
    "min max minimum maximum density pct percent share price cost date unit uom capacity rate factor growth index "
    "std sd deviation variance available supply"
)
LINE = _with_plurals("order invoice shipment delivery consignment transaction waybill sale") | _set(
    "shipping ship orderid orderno invoiceno"
)
DATE = _set("date data day timestamp")
PRODUCT = _set("product sku item article material commodity")
MONTH = _set(
    "jan feb mar apr may jun jul aug sep sept oct nov dec january february march april june july august september "
    "october november december q fy week month year"
)
TYPE = _set("type kind role category class layer echelon")

SHIP_TO = TO | _set("ship shipto shipping delivery deliver consignee receiver recipient dropoff")
SHIP_FROM = FROM | _set("bill billto billing sold supplier vendor shipper sender pickup warehouse depot plant dc")
PLACE_COLUMNS = {
    "lat": ("lat latitude",),
    "lon": ("lon lng long longitude",),
    "postcode": ("zip zipcode postcode postal postalcode plz pincode pin cep cap cp npa",),
    "country": ("country countrycode land nation",),
    "town": ("city town", "municipality locality village suburb commune"),
    "region": ("state province prov prefecture canton voivodeship uf st", "county department", "region"),
}
"""For each column, its words from the surest to the least sure. A heading counts for the first column that it fits."""

WHOLE_ADDRESS = _set("address location place destination shipto")
POSITION = _set(
    "wkt geometry geom point shape coordinates coords coord position location latlon latlng latlong gps geo geopoint "
    "centroid lat lon lng latitude"
)


@lru_cache(4096)
def words_of(heading: str) -> frozenset[str]:
    """`shipToCity2` and `Ship-to city` have the words ship, to and city; and neighbours joined, such as shipto."""
    words = english(heading[:120])
    return frozenset([*words, *map("".join, pairwise(words))])
