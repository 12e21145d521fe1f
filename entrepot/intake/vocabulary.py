"""Turns the name of a column or a table into plain English words, whatever its language and however it is run together.

The languages are English, German, French, Spanish, Portuguese and Chinese, with some Italian, and SAP's names.
"""

import re
import unicodedata
from functools import cache

# Each line gives what some spellings mean. They are in lower case with no accents, and a plural's `s` is left off.
_MEANINGS = """
id: id ids key sk fk pk uuid guid nkey schlussel identifiant identificador chave clave 标识
number: number no nr num nro nummer numero 编号 号码 号
code: code cod codigo codice cd 代码 编码
reference: reference ref referenz referencia
name: name nom nombre nome bezeichnung libelle designation 名称 姓名
description: description desc descr descripcion descricao beschreibung title titulo 描述 标题
order: order ord auftrag auftrage bestellung bestellungen bestell commande cde cmd pedido orden ordenes
order: ordine ordini 订单
invoice: invoice invoiced rechnung rechnungen faktura facture factura fatura fattura nf nfe 发票
document: document doc beleg documento 单据
transaction: transaction tran trans txn transaktion transaccion transacao 交易
sale: sale sold sell verkauf verkaufe verkauft vente vendu vendue venta vendida venda vendita vendite 销售
purchase: purchase purchased purch po einkauf kauf achat compra 采购 购买
line: line detail position positionen posten pos zeile ligne linea linha detalle detalhe riga 明细 行
header: header head hdr kopf entete cabecera cabecalho
item: item iten
product: product prod produkt produkte produit producto produto prodotto prodotti goods merchandise 产品 商品 货品 宝贝
product: article artikel articulo artigo articolo material part variant 物料
sku: sku asin upc ean gtin 货号
category: category categories kategorie categorie categoria subcategory 类别 品类 分类
group: group gruppe groupe grupo family famille familia class brand marke marque marca segment segmento 品牌 细分
type: type typ tipo kind 类型
quantity: quantity quantities qty qte qtd qtde qnt menge anzahl quantite cantidad cant quantidade quantita
quantity: 数量 销量 件数
units: units pieces pcs stuck stueck stk stuckzahl unidades unites piezas bottles cases cartons boxes pallets
unit: unit each einheit einzel unitaire unitario unitaria unite unidad unidade ut
price: price preis prix precio preco prezzo pvp 价格 售价
unit price: stuckpreis pu 单价
amount: amount amt betrag montant importe monto importo 金额
value: value wert valeur valor vl vlr
revenue: revenue turnover umsatz erlos ca ingreso receita faturamento 销售额 收入
total: total gesamt summe totale sum extended ext 总 合计
subtotal: subtotal zwischensumme 小计
net: net netto neto liquido ht untaxed excluding excl without 净
gross: gross brutto brut bruto ttc including incl 含税
tax: tax taxes vat gst mwst steuer ust tva iva imposto impuesto icms duty duties 税
discount: discount disc rabatt remise descuento desconto sconto coupon promotion promo 折扣 优惠
percent: percent percentage pct prozent pourcentage porcentaje percentual
cost: cost cogs kosten cout costo coste custo frais charge fee 成本 费用
profit: profit margin gewinn marge benefice benefit ganancia lucro margem commission 利润
refund: refund refunded erstattung remboursement reembolso 退款
return: return returned retoure retouren retour devolucion devoluciones devolucao devolucoes 退货 退回
payment: payment pay paid zahlung zahlungen paiement reglement pago pagamento financial 支付 付款
currency: currency currencies ccy wahrung waehrung devise monnaie moneda divisa moeda valuta 币种 货币
weight: weight wt wgt gewicht poids peso 重量
kg: kg kilogram kilo lb pounds ton tonne tonnage gram
freight: freight fracht fret flete frete carriage 运费
date: date dt datum fecha data timestamp datetime 日期 时间
created: created creation create erstellt creacion criacao placed 创建
order: ordered 下单
modified: modified updated update changed synced edited geandert modification 修改 更新
signup: signup registration registered join joined hire birth birthday dob opened cadastro registro inscription 注册
signup: naissance nacimiento nascimento geburt since
status: status statut etat situacao situacion stato 状态
cancelled: cancelled canceled cancel cancellation void voided storno storniert annule annulee cancelado anulado 取消
ship: ship shipping versand expedition envio despacho spedizione dispatch dispatched 发货 邮寄
shipped: shipped expediee enviada
shipment: shipment sendung sendungen consignment load trip booking 运单
delivery: delivery deliveries deliver liefer lieferung lieferungen livraison entrega consegna 配送
delivered: delivered geliefert livree entregada entregue
destination: destination dest des ziel destino destinataire destinatario empfanger empfaenger 收货 收件 目的
destination: consignee recipient receiver drop dropoff
origin: origin org source herkunft abgang origine origen origem pickup sender absender remitente remetente 始发 产地
origin: consignor
bill: bill billing payer facturation facturacion cobranca 账单
customer: customer cust client cliente kunde kunden debitor buyer acheteur comprador account user member 客户
customer: 买家 顾客 用户
partner: partner entity party
store: store outlet shop branch filiale filialen magasin boutique tienda loja sucursal reseller retailer
store: dealer 门店 店铺
warehouse: warehouse wh whs whse dc depot lager entrepot almacen almacenes bodega armazem deposito magazzino 仓库 仓
plant: plant werk werke usine planta fabrica factory facility hub 工厂
supplier: supplier vendor lieferant lieferanten fournisseur proveedor proveedores fornecedor fornecedores 供应商
supplier: manufacturer manufacturing hersteller fabricante
seller: seller merchant 卖家
employee: employee staff rep salesperson salesrep salesman agent team manager office mitarbeiter verkaufer employe 员工
employee: vendeur empleado vendedor vendedores funcionario 人员 经理
shipper: shipper
carrier: carrier courier spediteur transporteur transportista transportadora via 承运
mode: mode method methode metodo forma 方式
vehicle: vehicle truck driver current curr ping live tracker fahrzeug camion vehiculo veiculo
stock: stock inventory onhand bestand bestande inventaire inventario existencia estoque 库存
review: review rating score comment feedback bewertung avis comentario avaliacao 评价
plan: plan forecast budget target quota quote cart wishlist prevision 预测
address: address addresses addr adresse adressen anschrift direccion direcciones domicilio endereco indirizzo 地址
street: street strasse rue calle rua logradouro 街道
city: city cities town ort stadt ville commune ciudad ciudades localidad poblacion municipio cidade citta comune 城市 市
city: municipality locality suburb
state: state province prov bundesland estado provincia uf prefecture canton 省份 省 自治区 州
region: region regione regiao regioes departement departamento 地区 区域
county: county district
territory: territory territories territorio gebiet
country: country countries nation land lander pais paises pays paese 国家
postal: postal postcode zip pincode pin plz postleitzahl cep cp cap 邮编 邮政编码
latitude: latitude lat breitengrad latitud 纬度
longitude: longitude lon lng long langengrad longitud 经度
location: location place standort lieu ubicacion localizacao geography geo geolocation coordinates gps 位置
contact: contact email mail phone telephone telefono telefone fax ip url web 电话
time: time year month week day days quarter hour period jahr monat annee mois ano anio mes dia 年 月
size: size length width height age distance km miles population rank index sequence seq row 年龄
"""
# SAP's names for fields and tables stand whole, never as part of a longer word.
_SAP = """
sale document number: vbeln aubel vgbel vbelv
line number: posnr aupos vgpos
product number: matnr
product description: arktx maktx
quantity: kwmeng lfimg fkimg klmeng
net amount: netwr
net unit price: netpr
currency: waerk waers
customer number: kunnr
sale to customer number: kunag
ship to customer number: kunwe
uom: meins vrkme
weight uom: gewei
bill to customer number: kunre kunrg
partner type: parvw
address number: adrnr addrnumber
supplier number: lifnr
plant: werks
gross weight: brgew
net weight: ntgew
ship date: wadat
delivery date: lfdat
invoice date: fkdat
order date: audat
created date: erdat
cancelled: abgru fksto
city: ort01 city1
postal code: pstlz
state: regio
country: land1
street: stras
sale order line: vbap
sale order header: vbak
delivery line: lips
delivery header: likp
invoice line: vbrp
invoice header: vbrk
order partner: vbpa
customer: kna1
supplier: lfa1
address: adrc
product: mara marc makt
stock: mard
plant: t001w
purchase line: ekpo
"""
# Words that mean only themselves. They let a name be taken apart, or keep it whole: a report is no `rep` and `ort`.
_PLAIN = (
    "to from by at per of de del do da la is has on in list first last default main primary unique base standard dim "
    "fact tbl sub card channel level limit due required requested promised scheduled estimated planned expected "
    "recorded sent valid validity start end retail msrp compare rate ratio balance credit available reorder "
    "remaining open backordered pack package demand transport point port report export import support "
    "capacity statement estate volume after before department tip points slab priority note text flag uom "
    "measure market site usd eur gbp"
)
_SHORTEST_PART = 3  # of a run-together name, but for these:
_SHORT_PARTS = {"id", "no", "nr", "to", "by", "at", "of"}
_SHORTEST_END = 5  # of a known word at the end of an unknown one, as `menge` is in `Abrufmenge`
_LONGEST = 60  # letters; anything longer is no name


def _parsed(text: str) -> dict[str, tuple[str, ...]]:
    lines = (line.split(": ") for line in text.strip().splitlines())
    return {spelling: tuple(meaning.split()) for meaning, spellings in lines for spelling in spellings.split()}


_WORDS = {word: (word,) for word in _PLAIN.split()} | _parsed(_MEANINGS)
_WHOLE_WORDS = _parsed(_SAP)
_CHINESE = "|".join(sorted((word for word in _WORDS if not word.isascii()), key=len, reverse=True))
KNOWN = frozenset(word for meaning in _WORDS.values() for word in meaning)


def _meaning(word: str) -> tuple[str, ...] | None:
    return _WORDS.get(word) or (_WORDS.get(word[:-1]) if word.endswith("s") and len(word) > 2 else None)


@cache
def _taken_apart(word: str) -> tuple[str, ...] | None:
    """The meanings of the known words that make up all of this one, if some do."""
    for cut in range(len(word), 1, -1):
        start = word[:cut]
        is_long_enough = len(start.removesuffix("s")) >= _SHORTEST_PART or start in _SHORT_PARTS
        meaning = _meaning(start) if is_long_enough else None
        if meaning and (rest := _taken_apart(word[cut:]) if word[cut:] else ()) is not None:
            return meaning + rest
    return None


def _translated(word: str) -> tuple[str, ...]:
    if found := _WHOLE_WORDS.get(word) or _meaning(word) or _taken_apart(word):
        return found
    for cut in range(_SHORTEST_PART, len(word) - _SHORTEST_END + 1):
        if end := _taken_apart(word[cut:]):
            return (word[:cut], *end)
    return (word,)


@cache
def words_of(name: str) -> tuple[str, ...]:
    """`Lieferdatum`, `DELIVERYDATE` and `fecha_entrega` all give `delivery` and `date`. Unknown words stay."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain).casefold()
    spaced = re.sub(r"#|\bn ?°", " number ", spaced.replace("%", " percent "))
    spaced = re.sub(r"\(- [^)]*\)", " ", spaced)  # WooCommerce's `Quantity (- Refund)` is no refund
    spaced = re.sub(r"\bpost[\W_]*code", "postal code", spaced)
    pattern = rf"{_CHINESE}|{'|'.join(word for word in _WHOLE_WORDS if not word.isalpha())}|[a-z]{{1,{_LONGEST}}}"
    return tuple(word for found in re.findall(pattern, spaced) for word in _translated(found))
