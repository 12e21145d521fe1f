"""The names that SAP, Dynamics, NetSuite and Odoo give to the extracts' columns, the best first."""


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


_SHARED = {
    "item": _names(
        "MATNR, Material, Material Number, ITEMNUMBER, ITEMID, Item No, Item Code, SKU, Product ID, Product Code, "
        "PRODUCTNUMBER, default_code, Internal Reference, Part Number, Item Name"
    ),
    "site": _names(
        "WERKS, Plant, SHIPPINGWAREHOUSEID, INVENTORYWAREHOUSEID, RECEIVINGWAREHOUSEID, WAREHOUSEID, INVENTLOCATIONID, "
        "Warehouse, SHIPPINGSITEID, INVENTSITEID, Location Code, Site Code, Location, location_id"
    ),
    "customer": _names(
        "KUNWE, Ship-to, Ship-to Party, KUNNR, CUSTOMERACCOUNT, CUSTACCOUNT, ORDERINGCUSTOMERACCOUNTNUMBER, "
        "Customer ID, Customer No, Customer Number, Customer Code, partner_shipping_id, partner_id, entity, entityid"
    ),
    "vendor": _names("LIFNR, VENDORACCOUNTNUMBER, VENDACCOUNT, Vendor ID, Vendor No, Supplier, partner_id, entity"),
    "amount": _names(
        "NETWR, Net Value, LINEAMOUNT, Net Amount, netamount, price_subtotal, Untaxed Total, Sales Amount, Line Total, "
        "Revenue, Sales"
    ),
    "currency": _names("WAERK, WAERS, CURRENCYCODE, currency_id, Document Currency, Curr"),
    "country": _names(
        "LAND1, DELIVERYADDRESSCOUNTRYREGIONID, ADDRESSCOUNTRYREGIONID, COUNTRYREGIONID, shipcountry, "
        "Shipping Country, Country/Region, Country Code, Country/Region Code, country_id"
    ),
    "postal_code": _names(
        "PSTLZ, POST_CODE1, DELIVERYADDRESSZIPCODE, ADDRESSZIPCODE, shipzip, Shipping Zip, Zip Code, Zip, Post Code"
    ),
    "city": _names("ORT01, CITY1, DELIVERYADDRESSCITY, ADDRESSCITY, shipcity, Shipping City, Town"),
    "region": _names(
        "REGIO, DELIVERYADDRESSSTATEID, ADDRESSSTATE, shipstate, Shipping State/Province, State, State/Province, "
        "Province, state_id"
    ),
    "latitude": _names("ADDRESSLATITUDE, partner_latitude, Lat"),
    "longitude": _names("ADDRESSLONGITUDE, partner_longitude, Lon, Lng, Long"),
    "product": _names("Product Family, Family"),
    "date": _names("BUDAT, Posting Date, TRANSDATE, trandate, Document Date"),
    "status": _names("Order Status, Line Status, SALESORDERLINESTATUS, SALESSTATUS, PURCHSTATUS"),
    "freight": _names("Freight Cost, Freight Amount, Freight Charge, Shipping Cost, Transport Cost"),
    "mode": _names("VSART, Ship Mode, Shipment Mode, Shipping Mode, DELIVERYMODECODE, DLVMODE, shipmethod"),
    "quantity": _names("MENGE, Qty, product_qty, Quantity Shipped"),
}
_BY_TABLE = {
    "sales": {
        "date": _names(
            "WADAT_IST, FKDAT, LFDAT, Actual GI Date, Billing Date, Delivery Date, INVOICEDATE, CONFIRMEDSHIPPINGDATE, "
            "Ship Date, Shipment Date, Order Date, date_order, AUDAT, ERDAT"
        ),
        "quantity": _names(
            "LFIMG, FKIMG, KWMENG, Delivery Quantity, Billed Quantity, INVOICEDQUANTITY, ORDEREDSALESQUANTITY, "
            "SALESQTY, qty_delivered, Qty Delivered, product_uom_qty, Order Quantity, Qty Ordered"
        ),
    },
    "items": {
        "product": _names("MATKL, Material Group, PRODUCTGROUPID, ITEMGROUPID, Item Group, Item Category Code, "
                          "categ_id, Product Category, Class"),
        "weight": _names("BRGEW, Gross Weight, NTGEW, Net Weight, NETPRODUCTWEIGHT"),
    },
    "item_components": {
        "parent_item": _names("MATNR, Material, MANUFACTUREDITEMNUMBER, Parent, Assembly, product_tmpl_id"),
        "component_item": _names("IDNRK, Component, ITEMNUMBER, Member Item, product_id"),
    },
    "stock": {
        "date": _names("Snapshot Date, As Of Date, inventory_date"),
        "quantity": _names(
            "LABST, LBKUM, Unrestricted, ONHANDQUANTITY, PHYSICALINVENT, quantityonhand, On Hand, qty_available"
        ),
    },
    "transfers": {
        "date": _names("WADAT_IST, Ship Date, date_done"),
        "origin": _names("RESWK, WERKS, SHIPPINGWAREHOUSEID, From Location, From Warehouse, From, location_id"),
        "destination": _names(
            "UMWRK, RECEIVINGWAREHOUSEID, transferlocation, To Location, To Warehouse, To, location_dest_id"
        ),
        "quantity": _names("LFIMG, TRANSFERQUANTITY, product_uom_qty"),
    },
    "purchases": {
        "date": _names("BEDAT, Order Date, date_order, ACCOUNTINGDATE"),
        "quantity": _names("ORDEREDPURCHASEQUANTITY, PURCHQTY, qty_received, Order Quantity"),
    },
}  # fmt: skip


def aliases(table: str, column: str) -> tuple[str, ...]:
    names = (*_BY_TABLE.get(table, {}).get(column, ()), *_SHARED.get(column, ()))
    # With no item column, a column named `product` is the item, as in Odoo.
    return (*names, "product") if column == "item" else names
