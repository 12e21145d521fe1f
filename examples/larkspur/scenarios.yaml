dear_freight:
  description: Freight costs twice as much per kilometre.
  changes:
    - {table: freight_rates, multiply: {cost_per_weight_km: 2}}

tariff:
  description: The US puts a duty of 25% on paint from Mexico.
  changes:
    - {table: duties, add: [{origin_country: MX, destination_country: US, rate: 25%}]}
