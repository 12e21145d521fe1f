# For Microsoft's AdventureWorks extracts, placed in erp/. The planning tables are our assumptions.
zones: {method: cluster, count: 30}
raw_files:
  orders: {file: erp/SalesOrderHeader.csv, dates: [OrderDate], numbers: [SubTotal]}
  lines: {file: erp/SalesOrderLines.csv, numbers: [OrderQty, ActualCost]}
  addresses:
    file: erp/Address.csv
    header: [id, line1, line2, city, state, postal_code, location, guid, changed]
  states:
    file: erp/StateProvince.csv
    header: [id, code, country, is_only, name, territory, guid, changed]
  articles:
    file: erp/Product.csv
    header: [id, name, number, is_made, is_finished, colour, safety, reorder, cost, price, size, size_unit, weight_unit,
      weight, days, line, class, style, family, model, first_day, last_day, dropped, guid, changed]
  families:
    file: erp/ProductSubcategory.csv
    header: [id, category, name, guid, changed]
