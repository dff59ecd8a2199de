"""A heading's words in English, as far as they are among the usual ones of the main European and Asian languages."""

import re
import unicodedata
from functools import cache

_IN_OTHER_LANGUAGES = {
    "site": "standort standorte emplacement emplacements implantation sitio sitios ubicacion ubicaciones localizacao "
    "sede sedi locatie locaties vestiging lokalizacja lokalizacje lokasi tesis tesisler kohde telephely 후보지 시설 "
    "거점 입지 부지 设施 設施 施設 站点 网点 拠点 площадк объект",
    "facility": "einrichtung anlage installation instalacion instalaciones instalacao instalacoes impianto faciliteit "
    "obiekt fasilitas",
    "candidate": "kandidat kandidaten candidat candidats candidato candidatos candidati kandidaat kandydat aday 候选 "
    "候選 候補 备选 кандидат",
    "warehouse": "lager lagerhaus entrepot entrepots almacen almacenes bodega bodegas armazem armazens magazzino "
    "magazzini magazijn magazijnen magazyn magazyny sklad sklady raktar depozit varasto gudang kho 창고 물류센터 仓库 "
    "倉庫 配送中心 物流中心 物流センター склад αποθήκ คลัง गोदाम مستودع",
    "depot": "deposito depositos depositi depo depolar deponun デポ депо",
    "plant": "werk werke fabrik fabriken usine usines planta plantas fabrica fabricas stabilimento stabilimenti "
    "fabriek fabrieken fabryka zaklad zaklady fabrika pabrik tehdas 공장 工厂 工廠 工場 завод фабрик โรงงาน",
    "centre": "zentrum zentren centro centros centri centrum merkez merkezi センター центр",
    "supplier": "lieferant lieferanten fournisseur fournisseurs proveedor proveedores fornecedor fornecedores "
    "fornitore fornitori leverancier dostawca tedarikci 공급처 供应商 供應商 поставщик",
    "hospital": "krankenhaus hopital hopitaux hospitales ospedale ziekenhuis szpital hastane 병원 医院 醫院 病院 "
    "больниц",
    "customer": "kunde kunden cliente clientes clienti klant klanten klient klienci odbiorca odbiorcy zakaznik "
    "musteri musteriler kund kunder asiakas ugyfel vevo pelanggan konsumen khach 고객 수요지 수요처 거래처 客户 客戶 "
    "顧客 得意先 需求点 需求點 需要地 需要点 клиент потребител покупател πελάτ ลูกค้า ग्राहक عميل",
    "market": "markt markte marche marches mercado mercados mercato mercati rynek pazar 시장 市场 市場 рынок",
    "store": "filiale filialen laden magasin magasins tienda tiendas loja lojas negozio negozi winkel winkels sklep "
    "sklepy magaza toko 매장 점포 门店 門店 店舗 商店 магазин",
    "demand": "bedarf bedarfe nachfrage demande demandes besoin besoins demanda demandas procura domanda richiesta "
    "fabbisogno vraag behoefte popyt zapotrzebowanie poptavka talep talepler efterfragan behov etterspørsel "
    "efterspørgsel kysynta kereslet igeny cerere permintaan kebutuhan nhucau 수요 需求 需要 спрос потребност попит "
    "ζήτηση ความต้องการ मांग طلب",
    "quantity": "menge mengen anzahl stuck quantite quantites cantidad cantidades quantidade quantita aantal "
    "hoeveelheid ilosc mnozstvi miktar miktari adet antal maara mennyiseg cantitate jumlah soluong 물량 수량 数量 "
    "數量 物量 运量 количеств ποσότητα จำนวน",
    "volume": "volumen wolumen hacim объем",
    "weight": "gewicht gewichtung poids peso waga agirlik vikt paino berat 중량 가중치 重量 权重 вес",
    "pallets": "paletten palettes palets pales paletes bancali palety",
    "population": "einwohner bevolkerung habitants poblacion habitantes populacao popolazione abitanti inwoners "
    "bevolking ludnosc mieszkancy nufus befolkning vaesto lakossag populatie penduduk danso 인구 人口 населени "
    "πληθυσμ ประชากร जनसंख्या",
    "sales": "umsatz absatz ventes ventas vendas vendite omzet sprzedaz satis 매출 销量 销售 売上 продаж",
    "capacity": "kapazitat kapazitaet kapazitaten capacite capacites capacidad capacidades capacidade capacita "
    "capaciteit pojemnosc przepustowosc wydajnosc kapacita kapasite kapasitesi kapacitet kapasitet kapasiteetti "
    "kapacitas capacitate kapasitas congsuat succhua 용량 능력 容量 产能 產能 能力 キャパシティ мощност вместимост "
    "емкост χωρητικότητα ความจุ क्षमता سعة",
    "supply": "angebot offre oferta offerta aanbod podaz arz 공급 供应 供應 供给 供給 предложени запас",
    "fixed": "fix fixe fixes fixen fijo fijos fixo fixos fisso fissi vast vaste staly stale stalych fixni sabit fast "
    "fasta faste kiintea kiinteat tetap codinh 고정 固定 постоянн фиксированн σταθερ คงที่ ثابت",
    "fixed cost": "fixkosten 고정비 固定費 固定费",
    "opening": "eroffnung ouverture apertura abertura instalacja otwarcia acilis kurulum 개설 建设 建設 開設 открыти",
    "rent": "miete pacht loyer alquiler arriendo aluguel affitto huur czynsz kira hyra sewa 임대료 임차료 租金 賃料 "
    "家賃 аренд",
    "variable": "variabel variabele variabile variabili variavel zmienny zmienne degisken 변동 变动 變動 変動 可变 "
    "переменн",
    "unit": "einheit unitaire unite unitario unitaria unidad unidade eenheid jednostkowy birim 단위 单位 單位 単位 "
    "единиц",
    "handling": "umschlag manutention manipulacion manuseio movimentazione 처리비 处理 荷役",
    "cost": "kosten cout couts costo costos coste costes custo custos costi koszt koszty naklady maliyet maliyeti "
    "maliyetler kostnad kostnader omkostning kustannus kustannukset koltseg costuri biaya ongkos chiphi 비용 단가 "
    "成本 费用 費用 コスト стоимост затрат издержк расход κόστος ต้นทุน लागत تكلفة",
    "freight": "fracht fret flete frete nolo vracht navlun 운송비 수송비 运费 運費 运价 運賃 輸送費 тариф",
    "transport": "transporte trasporto vervoer transportu tasima nakliye 운송 수송 运输 運輸 輸送 перевоз транспорт",
    "distance": "entfernung entfernungen distanz distanzen strecke distancia distancias distanza distanze afstand "
    "afstanden odleglosc odleglosci vzdalenost mesafe mesafeler uzaklik avstand etaisyys tavolsag distanta jarak "
    "khoangcach 거리 距离 距離 расстояни απόσταση ระยะทาง दूरी مسافة",
    "time": "fahrzeit fahrzeiten zeit temps duree tiempo tiempos tempo tempi tijd reistijd czas sure waktu 시간 时间 "
    "時間 время",
    "matrix": "matrice matriz macierz matris 행렬 矩阵 矩陣 行列 матриц",
    "from": "von quelle origine origen origem van herkomst skad kaynak asal 출발 起点 起點 出发 出発 откуда",
    "to": "nach ziel destino destinazione naar bestemming dokad hedef tujuan 도착 목적지 终点 終點 目的地 到着 куда",
    "name": "nom nombre nome naam nazwa nazev namn navn nimi nev nume isim adi nama bezeichnung 이름 명칭 名称 名稱 "
    "名前 名字 名 명 названи наименовани όνομα ชื่อ नाम",
    "id": "nummer numero codigo codice kod kodu kode 번호 코드 编号 編號 序号 番号 代码 コード номер код",
    "latitude": "breitengrad breite latitud latitudine breedtegraad szerokosc enlem lintang vido 위도 纬度 緯度 широта",
    "longitude": "langengrad laengengrad lange longitud longitudine lengtegraad dlugosc boylam bujur kinhdo 경도 经度 "
    "經度 経度 долгота",
    "x": "横坐标 rechtswert abscisse easting",
    "y": "纵坐标 hochwert ordonnee northing",
    "city": "stadt stadte ort orte lieferort ville villes ciudad ciudades citta cidade cidades plaats woonplaats stad "
    "miasto miejscowosc mesto sehir varos oras kaupunki kota 도시 城市 都市 город πόλη",
    "municipality": "gemeinde gemeente municipio municipios comune comuni localidad gmina kommun kommune ilce 시군구 "
    "市区町村",
    "state": "bundesland kanton estado provincia provincie provinsi wojewodztwo 시도 省份 都道府県 область",
    "department": "departement departamento landkreis",
    "region": "regione regiao regio 지역 地区 地域 регион",
    "country": "pays pais paese kraj ulke negara 국가 国家 國家 страна",
    "postcode": "postleitzahl pocztowy 우편번호 邮编 郵便番号",
    "address": "adresse direccion endereco indirizzo adres alamat 주소 地址 住所 адрес",
    "order": "auftrag auftrage bestellung bestellungen bestell commande commandes pedido pedidos ordine ordini "
    "zamowienie siparis 주문 订单 訂單 注文 受注 заказ",
    "invoice": "rechnung facture factura fatura fattura factuur faktura 송장 发票",
    "delivery": "lieferung liefer lieferschein sendung livraison entrega consegna levering dostawa 출고 出荷",
    "date": "datum fecha tarih tanggal 일자 날짜 日期 日付 дата",
    "product": "produkt artikel produit producto produto prodotto urun produk 제품 품목 产品 產品 製品 商品 товар "
    "продукт",
    "type": "typ tipo tur tipe 유형 类型 類型 種類 тип",
}
_GLUED = "cost costs fixed var variable demand capacity distance matrix"
"""English words that are often written with no space, as in `fixcosts`."""

_LEAST_PART = 4
"""Letters that a word must have to be found inside a longer one."""


def _plain(text: str) -> str:
    """Without accents. The marks of scripts that need them stay."""
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not "\u0300" <= letter <= "\u036f")
    return unicodedata.normalize("NFC", bare).translate(str.maketrans("łŁıđĐø", "lLidDo"))


@cache
def _dictionary() -> tuple[dict[str, str], dict[str, str]]:
    """The words in Latin letters; and the others, which are looked for anywhere, the longest first."""
    every = {_plain(word).casefold(): meaning for meaning, own in _IN_OTHER_LANGUAGES.items() for word in own.split()}
    others = sorted((word for word in every if not word.isascii()), key=len, reverse=True)
    latin = {word: meaning for word, meaning in every.items() if word.isascii()}
    return latin | {word: word for word in _GLUED.split()}, {word: every[word] for word in others}


def english(heading: str) -> list[str]:
    """In their order. A word that is not known stays as it is."""
    latin, others = _dictionary()
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", _plain(heading)).casefold()
    if not text.isascii():
        for word in (word for word in others if word in text):
            text = re.sub(f"{word}[а-яα-ω]*", f" {others[word]} ", text)
    words = re.findall(r"[a-z]+|[^\W\d_a-z]+", text)
    found: list[str] = []
    while words:
        if len(words) > 1 and (both := words[0] + words[1]) in latin:  # Vietnamese has a space in most words
            words[:2] = [both]
        found += _parts(words.pop(0), latin)
    return found


def _parts(word: str, latin: dict[str, str]) -> list[str]:
    """A compound such as `Lagerkapazität` or `Kundennummer`, by its known ends."""
    if word in latin:
        return latin[word].split()
    for cut in range(3, len(word) - 1):
        head, tail = word[:cut], word[cut:]
        stem = next((own for own in (head, head.removesuffix("s"), head.removesuffix("n")) if own in latin), "")
        if stem and (tail in latin or tail in ("id", "nr", "name", "code")) and len(word) > 2 * _LEAST_PART - 2:
            return [*latin[stem].split(), *latin.get(tail, tail).split()]
        if tail in latin and (len(tail) > _LEAST_PART + 1 or tail in ("cost", "costs")):
            return [head, *latin[tail].split()]
    return [word]
