"""The ERP extracts: what the company did. A row that names something unknown is set aside and counted."""

from entrepot.schema.parts import CURRENCY, LATITUDE, LONGITUDE, PRODUCT_KINDS, Column, Table, key

DATE = Column("date", "date", "The day.", required=True)
ITEM = Column("item", "text", "The item's number.", required=True)
QUANTITY = Column("quantity", "number", "Items; returns and reversals are negative.", required=True, minimum=None)
AMOUNT = Column("amount", "money", "Net value of the whole line.", minimum=None)

ADDRESS = (
    Column("country", "country", "A name or an ISO code. Default: the study's only country."),
    Column("market", "text", "Default: the only market of its country."),
    LATITUDE,
    LONGITUDE,
    Column("postal_code", "text", "Used where there are no coordinates."),
    Column("city", "text", "Used, with the region, where the postal code is not known."),
    Column("region", "text", "State or province."),
    Column("full_address", "text", "An address or coordinates in one cell. It fills in the other columns' blanks."),
)
STATUS = Column("status", "text", "A cancelled line is set aside: see `cancelled` under `sources`.")
FREIGHT = (
    Column(
        "freight", "money", "Freight paid for the line, to fit `freight_rates` to.", minimum=None, if_unreadable="blank"
    ),
    Column("mode", "text", "How it was carried."),
    Column("line_weight", "number", "Weight of the whole line.", minimum=None, if_unreadable="blank"),
)
ITEM_FACTS = (
    Column("product", "text", "The item's family. Default: the item."),
    Column(
        "kind",
        "text",
        "Default: `finished` if sold, else `subassembly` if it has components, else `raw`.",
        choices=PRODUCT_KINDS,
    ),
    Column("weight", "number", "Weight of one item.", if_unreadable="blank some"),
    Column("units", "number", "Family units in one item.", default=1, positive=True),
)

# fmt: off
EXTRACTS = (
    Table("sales", "Sales lines. A flat report may carry the columns of `customers` and `items` itself.", (
        DATE, ITEM, QUANTITY, Column("customer", "text", "The ship-to."), AMOUNT, CURRENCY,
        Column("site", "text", "The site that shipped it."), *ADDRESS, *ITEM_FACTS, STATUS, *FREIGHT,
    ), is_extract=True),
    Table("customers", "Ship-to addresses.", (key("customer", "The ship-to."), *ADDRESS), is_extract=True),
    Table("items", "The item master.", (key("item", "The item's number."), *ITEM_FACTS), is_extract=True),
    Table("item_components", "Bills of materials by item.", (
        key("parent_item", "The item made."), key("component_item", "The item used."),
        Column("quantity", "number", "Components in one parent.", required=True),
    ), is_extract=True),
    Table("stock", "Snapshots of stock on hand.", (
        DATE, Column("site", "text", "Where it was.", required=True), ITEM,
        Column("quantity", "number", "Items on hand.", required=True, minimum=None),
    ), is_extract=True),
    Table("transfers", "Shipments between the company's sites.", (
        DATE, Column("origin", "text", "The sending site.", required=True),
        Column("destination", "text", "The receiving site.", required=True), ITEM, QUANTITY, STATUS,
        *FREIGHT, CURRENCY,
    ), is_extract=True),
    Table("purchases", "Purchase lines.", (
        DATE, Column("vendor", "text", "The vendor.", required=True), ITEM, QUANTITY, AMOUNT, CURRENCY,
        Column("site", "text", "The site that received it."), STATUS,
    ), is_extract=True),
    Table("postal_codes", "Places for locating ship-tos. A GeoNames postal file is read as it is.", (
        Column("country", "country", "A name or an ISO code.", required=True),
        Column("postal_code", "text", "The code, or its first part.", required=True),
        Column("city", "text", "The place's name."), Column("region", "text", "State or province."),
        Column("region_code", "text", "Its abbreviation."), LATITUDE, LONGITUDE,
    ), is_extract=True),
)
# fmt: on
