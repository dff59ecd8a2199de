"""The tables and columns of a study, under all the names that people give them."""

import re
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from ...study.names import slug

Kind = Literal["name", "word", "amount", "number", "degrees"]


@dataclass(frozen=True)
class Column:
    """An `amount` is never negative. Of the `aliases` in one header the earliest wins.

    `hints` are headings that may mean other things. One counts if it holds numbers and no alias is there.
    """

    name: str
    kind: Kind
    aliases: str = ""
    required: bool = False
    hints: str = ""

    @property
    def is_text(self) -> bool:
        return self.kind in ("name", "word")


_SITE_WORDS = "site facility warehouse plant depot factory dc distributioncenter distributioncentre clinic hub"
_CUSTOMER_WORDS = "customer client market demandpoint shipto"


def _with_ids(words: str) -> str:
    return " ".join(word + ending for ending in ("", "id", "code", "name") for word in words.split())


_ANY_NAME = "name id code location locationid locationname city town store 이름 명칭"
_SITE_NAMES = f"{_with_ids(_SITE_WORDS)} candidate 후보지 시설 시설명 창고 창고명 공장 공장명 물류센터 거점 입지 부지"
_CUSTOMER_NAMES = f"{_with_ids(_CUSTOMER_WORDS)} 고객 고객명 수요지 수요처 시장 거래처"
SITE = Column("site", "name", f"{_SITE_NAMES} {_ANY_NAME}", True)
CUSTOMER = Column("customer", "name", f"{_CUSTOMER_NAMES} destination {_ANY_NAME} zone", True)
FROM = Column("from", "name", f"origin originid originname source fromid fromsite {_SITE_NAMES} 출발 출발지", True)
TO = Column(
    "to", "name", f"destination destinationid destinationname dest toid {_CUSTOMER_NAMES} 도착 도착지 목적지", True
)
_PRODUCT = "productid productname item sku commodity 제품 품목 상품"
_PERIOD = "year quarter month season 기간 연도"
FIXED_COST = Column(
    "fixed_cost", "amount", "fixedcosts fixcost openingcost setupcost annualfixedcost fixed 고정비 고정비용"
)
CAPACITY = Column(
    "capacity",
    "amount",
    "maxcapacity maximumcapacity cap maxload maxthroughput 용량 최대용량 생산능력 공급능력",
    hints="supply maxsupply",
)
HANDLING = Column("unit_cost", "amount", "handlingcost variablecost costperunit handling 처리비 변동비 단위비용 단가")
DEMAND = Column("demand", "amount", "demands annualdemand quantity qty volume units population 수요 수요량 물량 인구")
MIN_LOAD = Column("min_load", "amount", "minimumload minthroughput minimumthroughput 최소물량 최소부하")
TO_OPEN = Column("cost_to_open", "amount", "개설비용")
POSITION = (
    Column("lat", "degrees", "latitude 위도"),
    Column("lon", "degrees", "longitude lng long 경도"),
    Column("x", "number", "xcoord xcoordinate easting x좌표"),
    Column("y", "number", "ycoord ycoordinate northing y좌표"),
)
LANE_COST = Column(
    "unit_cost",
    "amount",
    "cost costperunit transportcost shippingcost freight freightcost rate 운송비 수송비 단위비용 단가 비용",
)
IN_PERIOD, MAX_SOURCES = Column("period", "name"), Column("max_sources", "amount")
TERMS = (
    Column("mode", "name"),
    *(Column(name, "amount") for name in ("fixed_cost", "min_flow", "vehicle_capacity", "vehicle_cost")),
)
TO_KIND = Column("to_kind", "word")
DISTANCE = Column("distance", "amount", "dist km miles traveltime time minutes duration 거리 시간 소요시간 이동시간")

COLUMNS: dict[str, tuple[Column, ...]] = {
    "sites": (
        *(SITE, FIXED_COST, CAPACITY, HANDLING, *POSITION),
        MIN_LOAD,
        Column("status", "word", "required mustopen sitestatus 상태"),
        TO_OPEN,
        Column("cost_to_close", "amount", "closingcost closurecost 폐쇄비용"),
        Column("max_crews", "amount", "maximumcrews maxambulances"),
        Column("crew_cost", "amount", "costpercrew"),
        *(Column(name, "amount") for name in ("storage", "holding_cost", "inventory_factor", "inventory_exponent")),
        *(MAX_SOURCES, IN_PERIOD),
    ),
    "customers": (CUSTOMER, DEMAND, *POSITION, Column("max_share", "amount"), MAX_SOURCES),
    "rivals": (
        Column("rival", "name", f"{_with_ids('rival competitor')} 경쟁자 경쟁점 {_ANY_NAME}", True),
        Column("attraction", "amount", "attractiveness 매력도"),
        *POSITION,
    ),
    "lines": (replace(CUSTOMER, required=False), replace(DEMAND, kind="number"), *POSITION),
    "rates": (
        Column("from", "name", "origin source 출발", True),
        Column("to", "name", "destination 도착", True),
        Column("cost_per_distance", "amount", "costperkm costpermile rateperkm ratepermile perkm permile"),
        Column("minimum", "amount", "min minimumcharge mincharge mincost minimumcost"),
        Column("max_distance", "amount", "maximumdistance maxkm maxmiles"),
        Column("base_cost", "amount", "basecharge unitcost"),
        Column("product", "name"),
        Column("vehicle_cost_per_distance", "amount"),
        *(*TERMS, IN_PERIOD),
    ),
    "lanes": (FROM, TO, LANE_COST, DISTANCE, CAPACITY, Column("product", "name", _PRODUCT), TO_KIND, *TERMS, IN_PERIOD),
    "costs": (FROM, TO, LANE_COST, TO_KIND),
    "distances": (FROM, TO, DISTANCE, TO_KIND),
    "sizes": (
        SITE,
        Column("size", "name", "option sizename 규모 크기", True),
        CAPACITY,
        FIXED_COST,
        HANDLING,
        TO_OPEN,
        MIN_LOAD,
    ),
    "demand": (
        CUSTOMER,
        Column("product", "name", _PRODUCT),
        Column("demand", "amount", DEMAND.aliases, True),
        Column("period", "name", _PERIOD),
        Column("scenario", "name", "future 시나리오"),
    ),
    "periods": (
        Column("period", "name", f"{_PERIOD} name", True),
        Column("weight", "amount", "discount discountfactor length 가중치"),
        Column("demand_factor", "amount", "demandmultiplier demandindex"),
    ),
    "capacities": (
        SITE,
        Column("product", "name", _PRODUCT, True),
        Column("capacity", "amount", CAPACITY.aliases, True),
        IN_PERIOD,
    ),
    "production": (
        SITE,
        Column("product", "name", _PRODUCT),
        Column("unit_cost", "amount", "cost productioncost"),
        CAPACITY,
        IN_PERIOD,
    ),
    "components": (
        Column("product", "name", f"{_PRODUCT} parent", True),
        Column("component", "name", "part material ingredient", True),
        Column("quantity", "amount", "qty amount", True),
    ),
    "products": (
        Column("product", "name", f"{_PRODUCT} name", True),
        Column("weight", "amount"),
        Column("volume", "amount", "cube"),
    ),
    "history": (
        *(FROM, TO),
        Column("quantity", "amount", "qty flow volume amount units", True),
        Column("product", "name", _PRODUCT),
        Column("mode", "name"),
        Column("paid", "amount", "spend freightpaid cost freight"),
        IN_PERIOD,
    ),
    "factors": (
        Column("factor", "name", "column criterion 요인", True),
        Column("kind", "word", "type 종류 유형", True),
        Column("weight", "amount", "가중치"),
    ),
    "goals": (
        Column("priority", "word", "rank level 우선순위 순위", True),
        Column("name", "name", "goal goalname label 이름 목표명"),
        Column("measure", "word", "metric kpi 지표 척도", True),
        Column("sense", "word", "direction operator 방향 조건", True),
        Column("target", "number", "targetvalue 목표값 목표치 목표"),
        Column("weight", "number", "가중치"),
        Column("sites", "name", "site 후보지 시설"),
        Column("customers", "name", "customer 고객 수요지"),
        Column("products", "name", "product 제품 품목"),
        Column("within", "number", "radius 반경"),
        Column("per", "word", "groupby 그룹"),
        Column("combine", "word", "결합"),
        Column("tolerance", "number", "허용오차"),
        Column("periods", "name", "period year years 기간"),
        Column("across", "word"),
        Column("decay", "word"),
        Column("busy", "number", "busyfraction"),
    ),
    "settings": (
        Column("setting", "word", "name key parameter option 설정 항목", True),
        Column("value", "number", "값", True),
    ),
    "scenarios": (
        Column("scenario", "name", "name 시나리오", True),
        Column("table", "word", "sheet 표"),
        Column("row", "name", "행"),
        Column("column", "word", "열"),
        Column("value", "name", "change 값"),
    ),
    "plan": (
        Column("from", "name", "origin source 출발 출발지"),
        Column("to", "name", "destination 도착 도착지"),
        Column("quantity", "amount", "qty flow volume amount units 수량 물량"),
        Column("product", "name", _PRODUCT),
        Column("site", "name", f"servedby assignedto assignedsite {SITE.aliases}"),
        Column("customer", "name", _CUSTOMER_NAMES),
        Column("size", "name", "규모"),
        Column("crews", "amount"),
        Column("mode", "name"),
        Column("open", "word", "isopen opened"),
        Column("period", "name", _PERIOD),
        Column("scenario", "name"),
    ),
}
OPTIONAL_COLUMNS = {"sites": ("existing", "attraction"), "customers": ("price", "served_by"), "demand": ("price",)}
"""Columns that are read only where a goal needs them."""

HEADINGS = {alias for columns in COLUMNS.values() for column in columns for alias in column.aliases.split()}
ADDRESS = ("town", "region", "country", "postcode")
CLUES = (*ADDRESS, "position", "shown_name")
"""Columns that only serve to locate or name a place. They count where they are mapped, and are then marked by `clue`,
so that a user's own column "region" is not taken for one."""

READING_SETTINGS = (
    "capacity",
    "fixed_cost",
    "roads",
    "country",
    "postcodes",
    "doubtful_places",
    "candidates",
    "crs",
    "no_route",
    "paths",
    "cell_size",
    "area",
)
"""They shape the tables as those are read, and are no part of the study after that."""

SPELLINGS = {"normalise": "normalize", "miles": "mi", "mile": "mi", "kilometres": "km", "kilometers": "km"}
SPELLINGS |= {"metres": "m", "meters": "m", "feet": "ft", "minutes": "min", "mins": "min"}
"""Of settings and their values."""

TELLTALES = {"rates": "cost_per_distance", "periods": "period", "rivals": "rival"}
TELLTALES |= {"production": "site", "components": "component", "products": "product", "history": "from"}
"""Many a file has one of these names and holds something else. It counts only if it has this column."""

OF_SHIPMENTS = {
    "served_by": "servedby shipfrom shipsfrom shippedfrom shipfromsite shipfromdc shipfromwarehouse",
    "paid": "paid freightpaid freightcost",
    "mode": "mode shipmode",
}
"""The columns of order lines that tell today's plan, each with its headings."""

ROW_NUMBER = "#"
"""As a heading in a mapping: the row's own number."""

PRICING = {"lanes", "costs", "distances"}
MATRICES = {"costs": "unit_cost", "distances": "distance"}
KEYS = {
    "sites": ("site",),
    "customers": ("customer",),
    "rivals": ("rival",),
    "lanes": ("from", "to", "product"),
    "costs": ("from", "to"),
    "distances": ("from", "to"),
    "sizes": ("site", "size"),
    "demand": ("customer", "product"),
    "capacities": ("site", "product"),
    "production": ("site", "product"),
    "components": ("product", "component"),
    "products": ("product",),
    "history": ("from", "to", "product"),
    "factors": ("factor",),
    "rates": ("from", "to"),
    "periods": ("period",),
    "settings": ("setting",),
    "goals": ("name",),
}
TABLES = {
    "sites": "site facilities facility warehouses warehouse plants depots factories dcs clinics candidates "
    "candidatesites 후보지 시설 창고 공장 물류센터 거점",
    "customers": "customer clients markets demandpoints 고객 수요지 수요처 시장 거래처",
    "rivals": "rival competitors competitor competition 경쟁자 경쟁점",
    "lanes": "lane routes arcs links 경로 노선 구간",
    "costs": "cost costmatrix unitcosts transportcosts shippingcosts freightcosts 비용 운송비 수송비",
    "distances": "distance distancematrix traveltimes traveltime travelmatrix 거리 이동시간",
    "rates": "",
    "periods": "기간",
    "goals": "goal objectives 목표",
    "settings": "setting parameters 설정",
    "sizes": "size 규모",
    "demand": "demands 수요",
    "factors": "factor 요인",
    "capacities": "용량",
    "production": "",
    "components": "bom billofmaterials",
    "products": "",
    "history": "",
    "scenarios": "scenario 시나리오",
}
STATUSES = {
    "open": "open required existing yes y true 1 mustopen forced fixed include included 필수 기존 운영 운영중 개설 예",
    "closed": "closed close exclude excluded forbidden mustclose 폐쇄 제외 금지",
    "candidate": "candidate consider optional potential new free no n false 0 후보 신규 아니오",
}
_UNIT = re.compile(r"(in)?(km|mi|miles|m|min|mins|minutes|eur|usd|gbp|krw|jpy|t|tons|tonnes|kg|units|pallets|deg)$")


def clue(name: str) -> str:
    return f"\0{name}"


def table_named(text: str) -> str | None:
    word = slug(text)
    return next((table for table, aliases in TABLES.items() if word == table or word in aliases.split()), None)


@cache
def _ranks(columns: tuple[Column, ...]) -> dict[str, tuple[Column, int]]:
    ranks: dict[str, tuple[Column, int]] = {slug(column.name): (column, 0) for column in columns}
    for column in columns:
        for rank, alias in enumerate(column.aliases.split(), 1):
            ranks.setdefault(alias, (column, rank))
    return ranks


def column_named(table: str, heading: str) -> tuple[Column, int] | None:
    """The column that a heading stands for, and how far it is from the column's own name."""
    word, ranks = slug(heading), _ranks(COLUMNS[table])
    if word in ranks:
        return ranks[word]
    *head, tail = re.split(r"[\s_]+", heading.strip().lower())
    found = ranks.get(slug("".join(head))) if _UNIT.fullmatch(tail) else None
    return found if found and not found[0].is_text else None
