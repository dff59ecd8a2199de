"""The words in headings and file names that hint at what they hold. All are without accents, in lower case."""

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def _with_plurals(words: str) -> frozenset[str]:
    return _set(words) | {re.sub("y$", "ie", word) + "s" for word in words.split()}


SITE = _with_plurals(
    "site facility warehouse plant depot factory dc hub clinic hospital candidate station school supply provider "
    "library pharmacy centre center lager standort entrepot almacen 후보지 시설 창고 공장 물류센터 거점"
)
CUSTOMER = _with_plurals(
    "customer cust client demand market zone tract lsoa msoa sector population pop patient resident household incident "
    "neighbourhood neighborhood consignee shipto kunde kunden cliente 고객 수요 수요지 거래처"
)
FROM = _set("from origin orig source src start input")
TO = _set("to destination dest target end")
ID = _set("id code no nr num number key fid oid gid objectid geoid uuid ref pk index rank")
NAME = _set("name names nom nombre nome naam title label bezeichnung 이름 명칭")

DISTANCE = _set(
    "distance distances dist km kms kilometers kilometres miles mile meters metres length time times traveltime "
    "drivetime minutes mins duration durations seconds secs hours impedance entfernung fahrzeit distancia 거리 시간"
)
COST = _set("cost costs rate rates price freight tariff kosten cout costo 비용 운송비 수송비 단가")
MATRIX = DISTANCE | COST | _set("matrix od skim travel")
SITE_COLUMNS = _set("capacity supply rent lease fixed existing status opening")

DEMANDS = (
    _set("demand demands bedarf demande demanda 수요 수요량"),
    _set(
        "quantity qty units volume weight weights pallets kg kgs tons tonnes lbs cases cartons pieces parcels pop "
        "population patients people persons residents inhabitants visits calls menge gewicht paletten einwohner "
        "quantite poids palettes cantidad peso quantidade quantita aantal 물량 수량 중량 인구"
    ),
    _set("households orders shipments deliveries count sales revenue amount umsatz"),
)
"""The likeliest first."""

NOT_THE_DEMAND = ID | _set("min max minimum maximum density per pct percent share price cost date unit uom")
LINE = _with_plurals(
    "order invoice shipment delivery consignment transaction waybill sale auftrag bestellung rechnung lieferung "
    "sendung commande facture livraison pedido factura ordine 주문 송장 출고"
) | _set(
    "shipping ship auftragsnr auftragsnummer bestellnr bestellnummer rechnungsnr rechnungsnummer lieferschein "
    "lieferdatum orderid orderno invoiceno 주문번호 주문일자 송장번호 출고일자"
)
DATE = _set("date datum fecha data day timestamp 일자 날짜")
PRODUCT = _set("product sku item article artikel material produit producto 제품 품목")
MONTH = _set(
    "jan feb mar apr may jun jul aug sep sept oct nov dec january february march april june july august september "
    "october november december q fy week month year"
)

SHIP_TO = TO | _set("ship shipto shipping delivery deliver consignee receiver recipient dropoff liefer livraison")
SHIP_FROM = FROM | _set("bill billto billing sold supplier vendor shipper sender pickup warehouse depot plant dc")
PLACE_COLUMNS = {
    "lat": ("lat latitude breitengrad breite latitud 위도",),
    "lon": ("lon lng long longitude langengrad lange longitud 경도",),
    "postcode": ("zip zipcode postcode postal postalcode plz postleitzahl pincode pin cep cap cp npa 우편번호",),
    "country": ("country countrycode land pays pais paese nation 국가",),
    "town": (
        "city town stadt ort lieferort ville ciudad citta cidade plaats woonplaats stad miasto 도시",
        "municipality locality village suburb commune gemeinde municipio comune localidad 시군구",
    ),
    "region": (
        "state province prov prefecture bundesland canton kanton estado provincia uf st 시도",
        "county department departement",
        "region regione",
    ),
}
"""For each column, its words from the surest to the least sure. A heading counts for the first column that it fits."""

WHOLE_ADDRESS = _set("address location place destination shipto adresse")
POSITION = _set(
    "wkt geometry geom point shape coordinates coords coord position location latlon latlng latlong gps geo geopoint "
    "centroid lat lon lng latitude"
)


@lru_cache(4096)
def words_of(heading: str) -> frozenset[str]:
    """`shipToCity2` and `Ship-to city` have the words ship, to and city; and neighbours joined, such as shipto."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", heading[:120]) if not unicodedata.combining(c))
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", unicodedata.normalize("NFC", plain))
    words = re.findall(r"[^\W\d_]+", plain.casefold())
    return frozenset([*words, *map("".join, pairwise(words))])


def leaning(text: str) -> int:
    """1 if the words speak of sites, -1 if of customers, and 0 if of both or neither."""
    words = words_of(text)
    return bool(words & SITE) - bool(words & CUSTOMER)
