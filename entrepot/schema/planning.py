"""The planning tables: what the company could do, and at what cost."""

from dataclasses import replace

from entrepot.schema.parts import CURRENCY, LATITUDE, LONGITUDE, PRODUCT_KINDS, Column, Table, cost, key, wildcard

SITE = key("site", "The site.", "sites")
ANY_SITE = wildcard("site", "The site.", "sites")
PRODUCT = key("product", "The product family.", "products")
ANY_PRODUCT = wildcard("product", "The product family.", "products")
ANY_SEASON = wildcard("season", "The season.", "seasons")
COUNTRY = Column("country", "country", "The country it is in.", required=True, refers="countries")
ORIGIN_COUNTRY = wildcard("origin_country", "Where the goods leave from.", "countries", "country")
DESTINATION_COUNTRY = wildcard("destination_country", "Where the goods go.", "countries", "country")
TOWN = (
    Column("postal_code", "text", "Locates it, where there are no coordinates."),
    Column("city", "text", "Likewise."),
    Column("region", "text", "The town's state or province."),
)
CAPACITY = Column("capacity", "number", "Capacity per season, in the technology's units.", required=True)
IS_CURRENT = Column("is_current", "flag", "Whether it is in use today.", default=False)


def emission(name: str, of: str) -> Column:
    return Column(name, "number", f"Emissions of {of}, in a unit of your choice.", default=0)


RECIPE = (
    Column("site", "text", "The plant whose recipe it is. Blank: any.", key=True, refers="sites"),
    Column("technology", "text", "The technology whose recipe it is. Blank: any.", key=True, refers="technologies"),
)
FROM_SHIPMENT_WEIGHT = Column(
    "from_shipment_weight", "number", "The row's prices hold for shipments to zones from this weight up to the next "
    "row's. The row from 0 has the other terms.", key=True, default=0,
)  # fmt: skip
MIN_CHARGE = cost("min_charge", "The least that a shipment to a zone pays.")
LOADS = (
    Column("load_weight", "number", "The weight that one vehicle carries. All products on a pair, mode and season "
           "share whole vehicles.", positive=True),
    cost("cost_per_load", "Per vehicle, full or not, on top of the other freight."),
)  # fmt: skip

# Table 9.1 of the chapter.
COST_PARTS = (
    Column("tenure", "text", "Which of the parts below apply. Default: all that are given.",
           choices=("owned", "rented", "public")),
    cost("investment", "Owned: the price or, for what is owned today, its market value."),
    Column("life_years", "number", "Years over which the investment and set-up are recovered.", positive=True),
    cost("salvage_value", "Owned: its value at the end of that life."),
    Column("cost_of_capital", "rate", "Yearly return that capital must earn.", default=0, maximum=1),
    cost("setup_cost", "Once, unless it is current. Spread over `life_years` if given, else charged in full."),
    cost("rent", "Rented: per year."),
    cost("operating_cost", "Per year."),
    cost("closing_cost", "Once, if it is current and is given up."),
    cost("lease_penalty", "Rented: once, if it is current and is given up."),
)  # fmt: skip

# fmt: off
PLANNING = (
    Table("countries", "The countries of all sites, vendors and markets. Each is taxed on its own income. "
          "With one currency and no tax, it may be left out.", (
        key("country", "A name or an ISO code.", type="country"),
        Column("currency", "currency", "The local currency.", required=True, refers="exchange_rates"),
        Column("tax_rate", "rate", "Tax on positive income.", default=0, maximum=1),
        cost("support_cost", "Overhead for the horizon, paid whatever the design."),
    ), money_of="country"),
    Table("exchange_rates", "What each currency is worth.", (
        key("currency", "The currency's code.", type="currency"),
        Column("rate", "number", "Base currency per unit.", required=True, positive=True),
    ), derived="The base currency needs no row."),
    Table("seasons", "The seasons of the horizon, in file order. The last is followed by the first.", (
        key("season", "Its name."),
        Column("days", "number", "Its length. Default: 365 over the number of seasons.", positive=True),
        Column("first_month", "integer", "First month of sales history in it. Default: the year split evenly.",
               minimum=1, maximum=12),
        Column("last_month", "integer", "Last month in it; it may be past New Year.", minimum=1, maximum=12),
    ), derived="Absent: one season, `year`."),
    Table("products", "Product families.", (
        key("product", "Its name."),
        Column("kind", "text", "Raw materials are bought or are by-products, and have no seasonal stock.",
               required=True, choices=PRODUCT_KINDS),
        Column("weight", "number", "Weight of one unit.", default=1),
    ), derived="Absent: rolled up from the items or, with no items, named by `demand` and the recipes."),
    Table("bill_of_materials", "What each product is made of. Of the sets of rows that match a plant and a "
          "technology, the most specific holds, whole.", (
        key("parent", "The product made.", "products"), *RECIPE,
        key("component", "The product used.", "products"),
        Column("quantity", "number", "Units of the component in one unit of the parent.", required=True),
    ), derived="Absent: from `item_components`, weighted by volume."),
    Table("by_products", "What else comes of making a product. It must be sold, used or thrown away. The most specific "
          "set of rows holds, whole.", (
        key("parent", "The product made.", "products"), *RECIPE,
        key("product", "The by-product.", "products"),
        Column("quantity", "number", "Units of it for one unit of the parent.", required=True),
    )),
    Table("sites", "Plants and distribution centres, existing or possible.", (
        key("site", "Its name."),
        Column("kind", "text", "Only a plant makes things.", required=True, choices=("plant", "dc")),
        COUNTRY, LATITUDE, LONGITUDE, *TOWN,
        Column("status", "text", "Whether the choice is free.", default="choose", choices=("choose", "open", "closed")),
        cost("closing_cost", "Paid when the site is not used."),
        Column("min_throughput", "number", "Least weight that an open DC ships in each season.", default=0),
        Column("max_throughput", "number", "Most weight that a DC ships in each season. Blank: no limit."),
        CURRENCY,
    ), required=True, money_of="site"),
    Table("layouts", "The forms that a site can take. An open site has exactly one.", (
        SITE, key("layout", "Its name."),
        cost("fixed_cost", "Cost for the horizon, on top of any given by its parts."),
        Column("area", "number", "Floor area for capacity options. Blank: no limit."),
        IS_CURRENT, *COST_PARTS, CURRENCY,
    ), derived="A site with no row has one free layout, `current`. Where other layouts are marked as current, "
       "it is too, unless the site is `closed`.", money_of="site"),
    Table("technologies", "Kinds of capacity.", (
        key("technology", "Its name."),
        Column("kind", "text", "What it limits: making, holding or shipping.", required=True,
               choices=("production", "storage", "handling")),
    )),
    Table("technology_products", "The products that a technology serves. It serves no others.", (
        key("technology", "The technology.", "technologies"), ANY_PRODUCT,
        Column("usage", "number", "Capacity that one unit takes.", default=1),
    )),
    Table("layout_capacities", "Capacity that comes with a layout. No row for a season means none in it.", (
        SITE, key("layout", "The layout.", "layouts"), key("technology", "The technology.", "technologies"),
        ANY_SEASON, CAPACITY,
    )),
    Table("capacity_options", "Capacity that can be added to a layout.", (
        SITE, key("option", "Its name."),
        Column("technology", "text", "The technology it adds.", required=True, refers="technologies"),
        CAPACITY,
        Column("area", "number", "Floor area it takes.", default=0),
        cost("fixed_cost", "Cost for the horizon when installed."),
        cost("unused_cost", "Cost when not installed, at a closed site too."),
        Column("exclusive_group", "text", "At most one option of a group is installed at a site."),
        Column("divisible", "flag", "If true, any share of it may be installed, for that share of its costs and area.",
               default=False),
        IS_CURRENT, *COST_PARTS, CURRENCY,
    ), money_of="site"),
    Table("option_capacities", "Seasonal capacities that override an option's own.", (
        SITE, key("option", "The option.", "capacity_options"), ANY_SEASON, CAPACITY,
    )),
    Table("option_layouts", "The layouts that an option fits. One with no row fits every layout of its site.", (
        SITE, key("option", "The option.", "capacity_options"), key("layout", "The layout.", "layouts"),
    )),
    Table("production", "What each plant can make, and how.", (
        SITE, PRODUCT,
        Column("technology", "text", "The technology used. Blank: needs no capacity.", key=True, refers="technologies"),
        ANY_SEASON, cost("unit_cost", "Cost of making one unit, without its components."),
        emission("co2_per_unit", "making one unit"), CURRENCY,
    ), derived="Under `deliveries_only`, every site has every product, free.", money_of="site"),
    Table("production_limits", "Limits on what an open plant makes of a product that it can make.", (
        ANY_SITE, ANY_PRODUCT, ANY_SEASON,
        Column("min_quantity", "number", "Least per season.", default=0),
        Column("max_quantity", "number", "Most per season. Blank: no limit."),
    )),
    Table("site_products", "The products that a site handles, in all seasons or none, and their costs per unit.", (
        ANY_SITE, ANY_PRODUCT, ANY_SEASON,
        cost("holding_cost", "Holding one unit for a season."),
        cost("handling_cost", "Moving one unit of a manufactured product into a plant's stock."),
        Column("transfer_price", "money", "Charged to the receiving site. Needed between countries with tax or duty."),
        cost("shipping_cost", "Sending one unit."), cost("receiving_cost", "Receiving one unit."),
        Column("disposal_cost", "money", "Throwing one unit away. Blank: it may not be."), CURRENCY,
    ), derived="Absent: every product everywhere, free.", money_of="site"),
    Table("inventory_parameters", "Mean cycle and safety stock is a * throughput ^ b. No row: no such stock.", (
        ANY_PRODUCT, ANY_SITE,
        Column("a", "number", "Stock at a throughput of one unit a season.", required=True),
        Column("b", "number", "The exponent; below 1, pooling saves stock.", default=1, positive=True, maximum=1),
        Column("peak_factor", "number", "Peak stock over mean stock, for storage space.", default=1),
        Column("lead_time_cover", "number", "Days of safety stock, on top of the curve, for each day that inbound "
               "goods travel.", default=0),
    ), derived="Absent: fitted to `stock`, `sales` and `transfers`."),
    Table("vendors", "Outside suppliers.", (key("vendor", "Its name."), COUNTRY, LATITUDE, LONGITUDE, *TOWN)),
    Table("vendor_supply", "What each vendor sells.", (
        key("vendor", "The vendor.", "vendors"), PRODUCT, ANY_SEASON,
        cost("price", "Price of one unit, before freight and duty."),
        Column("capacity", "number", "Most units per season. Blank: no limit."),
        Column("owned_in_transit", "flag", "If true, the receiving site pays its `holding_cost` for the days on the "
               "way.", default=False), CURRENCY,
    ), derived="Absent: mean prices from `purchases`.", money_of="vendor"),
    Table("markets", "Groups of zones that share one marketing policy.", (
        key("market", "Its name."), COUNTRY,
        Column("must_serve", "flag", "If false, the market may be left.", default=True),
        Column("single_source", "flag", "If true, each zone takes everything from one site.", default=False),
        Column("min_share", "rate", "Derived demand's minimum, as a share of history.", default=1, maximum=1),
    ), derived="Absent: one per country."),
    Table("policies", "The service offers that a market can be given. A served market has exactly one.", (
        key("market", "The market.", "markets"), key("policy", "Its name."),
        cost("fixed_cost", "Selling cost for the horizon."),
        Column("max_delivery_days", "number", "Longest delivery that it allows. Blank: no limit."),
        Column("price_factor", "number", "Scales derived prices.", default=1),
        Column("demand_factor", "number", "Scales derived maximum demand.", default=1), CURRENCY,
    ), derived="A market with no row has one free policy, `standard`.", money_of="market"),
    Table("zones", "Groups of customers that are served as one place.", (
        key("zone", "Its name."), Column("market", "text", "Its market.", required=True, refers="markets"),
        LATITUDE, LONGITUDE,
    ), derived="Absent: ship-tos grouped by the `zones` setting."),
    Table("demand", "What each zone buys.", (
        key("zone", "The zone.", "zones"), PRODUCT, ANY_SEASON, wildcard("policy", "The policy.", "policies"),
        Column("price", "money", "Price of one unit."),
        Column("min_quantity", "number", "Least to deliver per season. Default: 0, or with no price the maximum."),
        Column("max_quantity", "number", "Most that can be sold per season.", required=True), CURRENCY,
    ), derived="Absent: from `sales`.", money_of="zone"),
    Table("freight_rates", "Freight by weight and distance, in the base currency, where no lane is given.", (
        key("mode", "Its name."),
        Column("origin_kind", "text", "What the goods leave from.", key=True, wildcard=True,
               choices=("vendor", "plant", "dc")),
        Column("destination_kind", "text", "What the goods go to.", key=True, wildcard=True,
               choices=("plant", "dc", "zone")),
        ORIGIN_COUNTRY, DESTINATION_COUNTRY, FROM_SHIPMENT_WEIGHT,
        Column("via", "text", "How it travels. By `sea`, the row's figures are those of the voyage between ports.",
               default="road", choices=("road", "sea", "air")),
        Column("inland_mode", "text", "By sea: the mode to and from the ports. Default: the road mode, if only one."),
        cost("cost_per_weight", "Per unit of weight."), cost("cost_per_weight_km", "Per unit of weight and km."),
        MIN_CHARGE,
        Column("fixed_days", "number", "Days whatever the distance.", default=0),
        Column("km_per_day", "number", "Speed. Blank: instant.", positive=True),
        Column("max_km", "number", "Longest trip. Blank: no limit."),
        emission("co2_per_weight_km", "a unit of weight over a km"), *LOADS, CURRENCY,
    ), derived="Absent: fitted to the `freight` of `sales` and `transfers`."),
    Table("lanes", "Freight for named pairs. Where a row matches, `freight_rates` do not apply.", (
        key("origin", "A vendor or a site."), key("destination", "A site or a zone."),
        Column("mode", "text", "Its name.", key=True, default="default"), ANY_PRODUCT, ANY_SEASON,
        Column("kind", "text", "Needed only where a vendor, site or zone share a name.", key=True,
               choices=("supply", "transfer", "delivery")),
        FROM_SHIPMENT_WEIGHT,
        cost("cost_per_unit", "Per unit."), cost("cost_per_weight", "Per unit of weight."), MIN_CHARGE,
        Column("transit_days", "number", "Days on the way.", default=0),
        Column("km", "number", "Road distance. Default: from the coordinates of its ends, if they have any."),
        Column("allowed", "flag", "False bans the mode or, with no mode, every mode.", default=True),
        Column("shipments", "number", "Shipments in a season, where their number is fixed.", positive=True),
        cost("shipment_cost", "Each shipment adds shipment_cost * its weight ^ shipment_exponent to the freight."),
        Column("shipment_exponent", "number", "Below 1, a heavier shipment costs less per unit of weight.", default=1,
               positive=True, maximum=1),
        emission("co2_per_weight", "a unit of weight over the lane"), *LOADS, CURRENCY,
    ), derived="Absent: `freight_rates` give every arc.", money_of="origin"),
    Table("shipment_sizes", "The mix of a zone's shipments, over which a tariff by shipment is averaged.", (
        Column("zone", "text", "The zone. Blank: each that has no rows of its own.", key=True, refers="zones"),
        Column("weight", "number", "The weight of one shipment.", key=True, required=True, positive=True),
        Column("count", "number", "How many there are. Only the proportions matter.", default=1),
    ), derived="Absent: from `sales`, where the lines of one date and ship-to are one shipment."),
    Table("distances", "Your own road distances, which win over measured ones. A row holds both ways, unless the way "
          "back has one too.", (
        key("origin", "A vendor, site, zone or port."), key("destination", "Another."),
        Column("km", "number", "The distance by road. Between two ports, it is the distance by sea.", required=True),
    )),
    Table("ports", "The ports that sea freight may use, in place of the built-in ones.", (
        key("port", "Its name."), replace(LATITUDE, required=True), replace(LONGITUDE, required=True),
    )),
    Table("duties", "Import duty. A site that receives goods pays it on their price plus freight.", (
        ORIGIN_COUNTRY, DESTINATION_COUNTRY, ANY_PRODUCT,
        wildcard("made_in", "The country of the plant that made the product, or of the vendor that sold it.",
                 "countries", "country"),
        Column("rate", "rate", "The duty.", required=True, maximum=5),
        Column("on_deliveries", "text", "On a delivery to a zone abroad, the sender pays the rate on the `price`, or "
               "on its `transfer_price` plus freight; with `none`, the customer pays. Blank: `none`, with a warning.",
               choices=("price", "transfer_price", "none")),
        Column("drawback", "rate", "The share of the duty that is refunded for each unit of the product that the "
               "importing site sends abroad, up to what it imported.", default=0, maximum=1),
    )),
    Table("groups", "Named sets, for rules and freight bands. A country or a market is a group already.", (
        key("group", "Its name."), key("member", "A site, vendor, zone, product, mode or season; or another group."),
    )),
    Table("flow_limits", "Rules on flows, which are picked by name or by group. Blank means all, summed.", (
        key("rule", "Its name."),
        Column("kind", "text", "The kind of flow.", choices=("supply", "transfer", "delivery")),
        Column("origin", "text", "Vendors or sites."), Column("destination", "text", "Sites or zones."),
        Column("product", "text", "Products."), Column("mode", "text", "Modes."), Column("season", "text", "Seasons."),
        Column("within_km", "number", "Only flows that go no further."),
        Column("within_days", "number", "Only flows that take no longer."),
        Column("per", "text", "Any of the six columns that pick flows, as in `origin destination`: a limit for each."),
        Column("measure", "text", "What is limited. `origins` and `destinations` count those with any flow, and "
               "`loads` counts vehicles; these take only a `max`. A `share` is of what flows; a `share_of_demand` is "
               "of the maximum demand, served or not.", default="quantity",
               choices=("quantity", "weight", "share", "share_of_demand", "mean_km", "origins", "destinations",
                        "loads")),
        Column("min", "number", "The least, inclusive."), Column("max", "number", "The most, inclusive."),
        Column("if_used", "flag", "If true, `min` holds only where there is any flow.", default=False),
    )),
    Table("freight_bands", "Prices a season's total weight on each pair and mode, on top of its other freight.", (
        Column("origin", "text", "A vendor, site or group. Blank: each.", key=True),
        Column("destination", "text", "A site, zone or group. Blank: each.", key=True),
        Column("mode", "text", "A mode or group. Blank: each.", key=True),
        Column("from_weight", "number", "Where the band starts, inclusive.", key=True, default=0),
        cost("fixed_cost", "Charged if the weight falls in this band, and is not 0."),
        cost("cost_per_weight", "Charged on all the weight, if it falls in this band."),
        Column("incremental", "flag", "If true, each band's rate applies only to the weight inside it.", default=False),
        CURRENCY,
    )),
    Table("site_counts", "Limits on how many sites are open.", (
        Column("group", "text", "A group or a country. Blank: all sites.", key=True),
        Column("kind", "text", "Blank: both.", key=True, choices=("plant", "dc")),
        Column("min_open", "integer", "The fewest."), Column("max_open", "integer", "The most."),
    )),
)
# fmt: on
