# Larkspur Paints is synthetic. Quantities are litres, and weights kilograms.
base_currency: USD
routing: roads
zones: {method: cluster, count: 45}
plant_stock: any
solver: {gap: 0.1%, time_limit: 60}

# A delivery under 35 kg is a parcel, with a minimum charge. Each zone's mix of sizes comes from the sales.
# Without freight_rates.csv, rates would be fitted to the Freight columns of the sales and transfers.

# The ERP's files keep their own names. Usual SAP column names need no mapping.
sources:
  sales: {file: erp/billing_*.csv}
  customers: {file: erp/ship_tos.csv}
  items:
    file: erp/materials.csv
    columns: {units: Litres per pack}
  item_components: {file: erp/bom.csv}
  stock: {file: erp/stock_month_end.csv}
  transfers:
    file: erp/stock_transfers.csv
    columns: {origin: From plant, destination: To plant}
  purchases: {file: erp/goods_receipts.csv}

frontier: {max_delivery_days: [1.5, 2, 3, 4]}
regret: [base, dear_freight]
roadmaps:
  growth: {years: 3, growth: 15%, discount_rate: 8%}
hedges:
  fuel: {futures: {base: 50%, dear_freight: 50%}}
