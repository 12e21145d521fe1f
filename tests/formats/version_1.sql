-- A results database of format version 1. Never edit it: a later version gets a file of its own.
create schema kpi;
create schema model;
create schema dim;
create table kpi.summary ("scenario" varchar, "status" varchar, "last_run_status" varchar, "currency" varchar, "objective" varchar, "objective_value" double, "objective_bound" double, "gap" double, "profit_after_tax" double, "unserved_quantity" double, "revenue" double, "total_cost" double, "tax" double, "iterations" bigint, "solve_seconds" double, "is_stale" boolean, "emissions" double, "carbon_charge" double, "method" varchar, "stop_reason" varchar, "saving_against_today" double, "input_fingerprint" varchar, "data_fingerprint" varchar, "format_version" integer);
insert into kpi.summary values
('base', 'optimal', 'optimal', 'USD', 'profit', 700.0, 700.0, 0.0, 700.0, 0.0, 1000.0, 300.0, 0.0, 1, 0.012979781000012736, False, 0.0, 0.0, 'auto', 'gap', null, 'b338b12d86f813ff', 'b338b12d86f813ff', 1),
('dear', 'optimal', 'optimal', 'USD', 'profit', 600.0, 600.0, 0.0, 600.0, 0.0, 1000.0, 400.0, 0.0, 1, 0.008648257000004378, False, 0.0, 0.0, 'auto', 'gap', null, '783e6727b6daa52d', 'b338b12d86f813ff', 1);
create table kpi.sites ("scenario" varchar, "site" varchar, "is_open" boolean, "layout" varchar, "kind" varchar, "country" varchar, "latitude" double, "longitude" double, "current_layout" varchar, "change" varchar);
insert into kpi.sites values
('base', 'P', True, 'current', 'plant', 'US', null, null, null, null),
('dear', 'P', True, 'current', 'plant', 'US', null, null, null, null);
create table kpi.options ("scenario" varchar, "site" varchar, "option" varchar, "is_installed" boolean, "technology" varchar, "is_current" boolean);
create table kpi.markets ("scenario" varchar, "market" varchar, "policy" varchar, "country" varchar);
insert into kpi.markets values
('base', 'US', 'standard', 'US'),
('dear', 'US', 'standard', 'US');
create table kpi.flows ("scenario" varchar, "kind" varchar, "origin" varchar, "destination" varchar, "product" varchar, "season" varchar, "mode" varchar, "policy" varchar, "quantity" double, "weight" double, "freight_cost" double, "days" double, "km" double, "emissions" double, "origin_latitude" double, "origin_longitude" double, "destination_latitude" double, "destination_longitude" double);
insert into kpi.flows values
('base', 'delivery', 'P', 'Z', 'A', 'year', 'default', 'standard', 100.0, 100.0, 200.0, 0.0, null, 0.0, null, null, null, null),
('dear', 'delivery', 'P', 'Z', 'A', 'year', 'default', 'standard', 100.0, 100.0, 300.0, 0.0, null, 0.0, null, null, null, null);
create table kpi.flow_money ("scenario" varchar, "kind" varchar, "origin" varchar, "destination" varchar, "product" varchar, "season" varchar, "mode" varchar, "quantity" double, "goods_value" double, "freight_cost" double, "duty" double, "shipping_cost" double, "in_transit_cost" double, "receiving_cost" double);
insert into kpi.flow_money values
('base', 'delivery', 'P', 'Z', 'A', 'year', 'default', 100.0, 1000.0, 200.0, 0.0, 0.0, 0.0, 0.0),
('dear', 'delivery', 'P', 'Z', 'A', 'year', 'default', 100.0, 1000.0, 300.0, 0.0, 0.0, 0.0, 0.0);
create table kpi.production ("scenario" varchar, "site" varchar, "product" varchar, "technology" varchar, "season" varchar, "quantity" double, "cost" double, "emissions" double);
insert into kpi.production values
('base', 'P', 'A', null, 'year', 100.0, 100.0, 0.0),
('dear', 'P', 'A', null, 'year', 100.0, 100.0, 0.0);
create table kpi.balances ("scenario" varchar, "site" varchar, "product" varchar, "season" varchar, "opening_stock" double, "received" double, "made" double, "consumed" double, "transferred" double, "delivered" double, "closing_stock" double);
insert into kpi.balances values
('base', 'P', 'A', 'year', 0.0, 0.0, 100.0, 0.0, 0.0, 100.0, 0.0),
('dear', 'P', 'A', 'year', 0.0, 0.0, 100.0, 0.0, 0.0, 100.0, 0.0);
create table kpi.inventory ("scenario" varchar, "site" varchar, "product" varchar, "season" varchar, "throughput" double, "cycle_safety_stock" double, "seasonal_stock" double, "peak_stock" double);
insert into kpi.inventory values
('base', 'P', 'A', 'year', 100.0, 0.0, 0.0, 0.0),
('dear', 'P', 'A', 'year', 100.0, 0.0, 0.0, 0.0);
create table kpi.capacity_use ("scenario" varchar, "site" varchar, "technology" varchar, "kind" varchar, "season" varchar, "capacity" double, "used" double, "utilisation" double);
create table kpi.demand_served ("scenario" varchar, "zone" varchar, "market" varchar, "product" varchar, "season" varchar, "policy" varchar, "min_quantity" double, "max_quantity" double, "quantity" double, "unserved_quantity" double, "revenue" double);
insert into kpi.demand_served values
('base', 'Z', 'US', 'A', 'year', 'standard', 0.0, 100.0, 100.0, 0.0, 1000.0),
('dear', 'Z', 'US', 'A', 'year', 'standard', 0.0, 100.0, 100.0, 0.0, 1000.0);
create table kpi.site_income ("scenario" varchar, "site" varchar, "line" varchar, "amount_local" double, "amount" double, "line_number" bigint, "local_currency" varchar);
insert into kpi.site_income values
('base', 'P', 'transfer_purchases', 0.0, 0.0, 1, 'USD'),
('base', 'P', 'vendor_purchases', 0.0, 0.0, 2, 'USD'),
('base', 'P', 'receiving', 0.0, 0.0, 3, 'USD'),
('base', 'P', 'production', -100.0, -100.0, 4, 'USD'),
('base', 'P', 'facilities', 0.0, 0.0, 5, 'USD'),
('base', 'P', 'cycle_safety_stock', 0.0, 0.0, 6, 'USD'),
('base', 'P', 'seasonal_stock', 0.0, 0.0, 7, 'USD'),
('base', 'P', 'handling', 0.0, 0.0, 8, 'USD'),
('base', 'P', 'transfer_shipping', 0.0, 0.0, 9, 'USD'),
('base', 'P', 'delivery', -200.0, -200.0, 10, 'USD'),
('base', 'P', 'transfer_sales', 0.0, 0.0, 11, 'USD'),
('base', 'P', 'customer_sales', 1000.0, 1000.0, 12, 'USD'),
('dear', 'P', 'transfer_purchases', 0.0, 0.0, 1, 'USD'),
('dear', 'P', 'vendor_purchases', 0.0, 0.0, 2, 'USD'),
('dear', 'P', 'receiving', 0.0, 0.0, 3, 'USD'),
('dear', 'P', 'production', -100.0, -100.0, 4, 'USD'),
('dear', 'P', 'facilities', 0.0, 0.0, 5, 'USD'),
('dear', 'P', 'cycle_safety_stock', 0.0, 0.0, 6, 'USD'),
('dear', 'P', 'seasonal_stock', 0.0, 0.0, 7, 'USD'),
('dear', 'P', 'handling', 0.0, 0.0, 8, 'USD'),
('dear', 'P', 'transfer_shipping', 0.0, 0.0, 9, 'USD'),
('dear', 'P', 'delivery', -300.0, -300.0, 10, 'USD'),
('dear', 'P', 'transfer_sales', 0.0, 0.0, 11, 'USD'),
('dear', 'P', 'customer_sales', 1000.0, 1000.0, 12, 'USD');
create table kpi.country_income ("scenario" varchar, "country" varchar, "site_income" double, "policy_cost" double, "support_cost" double, "operating_income" double, "tax" double);
insert into kpi.country_income values
('base', 'US', 700.0, 0.0, 0.0, 700.0, 0.0),
('dear', 'US', 600.0, 0.0, 0.0, 600.0, 0.0);
create table kpi.iterations ("scenario" varchar, "iteration" bigint, "linear_objective" double, "profit_after_tax" double, "seconds" double, "step" varchar, "objective_value" double, "objective_bound" double);
insert into kpi.iterations values
('base', 1, 700.0, 700.0, 0.012850470000103087, 'whole MIP', 700.0, null),
('dear', 1, 600.0, 600.0, 0.008498705999954836, 'whole MIP', 600.0, null);
create table kpi.reconciliation ("scenario" varchar, "table_name" varchar, "outcome" varchar, "reason" varchar, "row_count" bigint, "units" double, "amount" double, "first_file" varchar, "first_line" bigint);
create table kpi.geocoding ("scenario" varchar, "located_by" varchar, "ship_to_count" bigint, "units" double, "share_of_units" double);
create table kpi.zoning_error ("scenario" varchar, "zone" varchar, "zone_freight" double, "ship_to_freight" double, "freight_error" double);
create table kpi.cost_to_serve ("scenario" varchar, "zone" varchar, "product" varchar, "quantity" double, "revenue" double, "cost" double, "margin" double, "purchases" double, "supply_freight" double, "production" double, "transfer_freight" double, "duty" double, "handling" double, "inventory" double, "delivery_freight" double, "facilities" double, "overhead" double);
insert into kpi.cost_to_serve values
('base', 'Z', 'A', 100.0, 1000.0, 300.0, 700.0, 0.0, 0.0, 100.0, 0.0, 0.0, 0.0, 0.0, 200.0, 0.0, 0.0),
('dear', 'Z', 'A', 100.0, 1000.0, 400.0, 600.0, 0.0, 0.0, 100.0, 0.0, 0.0, 0.0, 0.0, 300.0, 0.0, 0.0);
create table kpi.diagnosis ("scenario" varchar, "kind" varchar, "limit_name" varchar, "place" varchar, "product" varchar, "technology" varchar, "season" varchar, "amount" double, "message" varchar, "remedy" varchar);
create table kpi.calibration ("scenario" varchar, "site" varchar, "measure" varchar, "actual" double, "modelled" double, "deviation" double);
create table model.zones ("scenario" varchar, "zone" varchar, "market" varchar, "latitude" double, "longitude" double);
insert into model.zones values
('base', 'Z', 'US', null, null),
('dear', 'Z', 'US', null, null);
create table model.demand ("scenario" varchar, "zone" varchar, "product" varchar, "season" varchar, "policy" varchar, "price" double, "min_quantity" double, "max_quantity" double, "currency" varchar);
insert into model.demand values
('base', 'Z', 'A', 'year', 'standard', 10.0, 0.0, 100.0, 'USD'),
('dear', 'Z', 'A', 'year', 'standard', 10.0, 0.0, 100.0, 'USD');
create table model.inventory_parameters ("scenario" varchar, "product" varchar, "site" varchar, "a" double, "b" double, "peak_factor" double);
create table model.products ("scenario" varchar, "product" varchar, "kind" varchar, "weight" double);
insert into model.products values
('base', 'A', 'finished', 1.0),
('dear', 'A', 'finished', 1.0);
create table model.bill_of_materials ("scenario" varchar, "parent" varchar, "component" varchar, "quantity" double);
create table model.vendor_supply ("scenario" varchar, "vendor" varchar, "product" varchar, "season" varchar, "price" double, "capacity" double, "currency" varchar);
create table model.seasons ("scenario" varchar, "season" varchar, "position" bigint, "days" double, "first_month" bigint, "last_month" bigint);
insert into model.seasons values
('base', 'year', 1, 365.0, 1, 12),
('dear', 'year', 1, 365.0, 1, 12);
create table model.sites ("scenario" varchar, "site" varchar, "kind" varchar, "country" varchar, "latitude" double, "longitude" double, "status" varchar, "closing_cost" double);
insert into model.sites values
('base', 'P', 'plant', 'US', null, null, 'choose', 0.0),
('dear', 'P', 'plant', 'US', null, null, 'choose', 0.0);
create table model.layouts ("scenario" varchar, "site" varchar, "layout" varchar, "fixed_cost" double, "is_current" boolean);
insert into model.layouts values
('base', 'P', 'current', 0.0, False),
('dear', 'P', 'current', 0.0, False);
create table model.settings ("scenario" varchar, "scenario_kind" varchar, "description" varchar, "keeps_design_of" varchar, "varies" varchar, "max_delivery_days" double, "settings" varchar);
insert into model.settings values
('base', 'base', 'The study as given.', null, null, null, '{}'),
('dear', 'user', null, null, null, null, '{}');
create table model.arcs ("scenario" varchar, "kind" varchar, "origin" varchar, "destination" varchar, "product" varchar, "season" varchar, "mode" varchar, "policy" varchar, "freight" double, "days" double, "km" double);
insert into model.arcs values
('base', 'delivery', 'P', 'Z', 'A', 'year', 'default', 'standard', 2.0, 0.0, null),
('dear', 'delivery', 'P', 'Z', 'A', 'year', 'default', 'standard', 3.0, 0.0, null);
create table model.stock_points ("scenario" varchar, "site" varchar, "site_kind" varchar, "product" varchar, "season" varchar, "first_day" date, "throughput" double, "mean_stock" double, "peak_stock" double, "snapshot_count" bigint);
create table model.curve_fits ("scenario" varchar, "product" varchar, "site_kind" varchar, "a" double, "b" double, "peak_factor" double, "basis" varchar, "points" bigint, "r_squared" double, "b_low" double, "b_high" double, "least_throughput" double, "most_throughput" double);
create table kpi.warnings ("scenario" varchar, "check_name" varchar, "table_name" varchar, "source_file" varchar, "source_line" bigint, "column_name" varchar, "value" varchar, "message" varchar, "remedy" varchar);
create table kpi.comparison ("scenario" varchar, "line" varchar, "line_number" integer, "amount" double, "base_amount" double, "difference" double);
insert into kpi.comparison values
('base', 'customer_sales', 1, 1000.0, 1000.0, 0.0),
('base', 'vendor_purchases', 2, 0.0, 0.0, 0.0),
('base', 'production', 3, -100.0, -100.0, 0.0),
('base', 'receiving', 4, 0.0, 0.0, 0.0),
('base', 'handling', 5, 0.0, 0.0, 0.0),
('base', 'transfer_shipping', 6, 0.0, 0.0, 0.0),
('base', 'transfer_duty', 7, 0.0, 0.0, 0.0),
('base', 'delivery', 8, -200.0, -200.0, 0.0),
('base', 'cycle_safety_stock', 9, 0.0, 0.0, 0.0),
('base', 'seasonal_stock', 10, 0.0, 0.0, 0.0),
('base', 'facilities', 11, 0.0, 0.0, 0.0),
('base', 'policy_cost', 12, 0.0, 0.0, 0.0),
('base', 'support_cost', 13, 0.0, 0.0, 0.0),
('base', 'tax', 14, 0.0, 0.0, 0.0),
('base', 'profit_after_tax', 15, 700.0, 700.0, 0.0),
('dear', 'customer_sales', 1, 1000.0, 1000.0, 0.0),
('dear', 'vendor_purchases', 2, 0.0, 0.0, 0.0),
('dear', 'production', 3, -100.0, -100.0, 0.0),
('dear', 'receiving', 4, 0.0, 0.0, 0.0),
('dear', 'handling', 5, 0.0, 0.0, 0.0),
('dear', 'transfer_shipping', 6, 0.0, 0.0, 0.0),
('dear', 'transfer_duty', 7, 0.0, 0.0, 0.0),
('dear', 'delivery', 8, -300.0, -200.0, -100.0),
('dear', 'cycle_safety_stock', 9, 0.0, 0.0, 0.0),
('dear', 'seasonal_stock', 10, 0.0, 0.0, 0.0),
('dear', 'facilities', 11, 0.0, 0.0, 0.0),
('dear', 'policy_cost', 12, 0.0, 0.0, 0.0),
('dear', 'support_cost', 13, 0.0, 0.0, 0.0),
('dear', 'tax', 14, 0.0, 0.0, 0.0),
('dear', 'profit_after_tax', 15, 600.0, 700.0, -100.0);
create table kpi.site_changes ("scenario" varchar, "site" varchar, "base_layout" varchar, "layout" varchar, "change" varchar);
create table kpi.frontier ("scenario" varchar, "max_delivery_days" double, "status" varchar, "total_cost" double, "longest_days" double, "mean_days" double, "open_sites" bigint, "is_dominated" boolean);
create table kpi.regret ("scenario" varchar, "design" varchar, "objective_value" double, "regret" double, "worst_regret" double, "is_least_worst" boolean);
create table kpi.runs ("scenario" varchar, "run_number" bigint, "run_id" varchar, "started_at" timestamp, "outcome" varchar, "was_solved" boolean, "input_fingerprint" varchar, "table_fingerprints" varchar, "settings" varchar, "versions" varchar, "format_version" integer, "profit_after_tax" double, "revenue" double, "total_cost" double, "tax" double, "gap" double, "solve_seconds" double, "open_sites" bigint, "design_changes" varchar);
insert into kpi.runs values
('base', 1, 'c08389642b4bd5cd', '2026-12-20 13:27:42', 'optimal', True, 'b338b12d86f813ff', '{"raw.countries": "a5ce74387d916fed", "raw.sites": "f33914ee22a245ea", "raw.production": "51b90af2feb0e0d7", "raw.demand": "74188af1c9919903", "raw.lanes": "7b629e1acbaf1a38", "raw.files": "89e4326441a3f43f"}', '{}', '{"entrepot": "0.1.0", "dagster": "1.13.28", "duckdb": "2.0.1", "polars": "2.2.0", "cvxpy": "1.9.4", "pyscipopt": "6.3.0", "highspy": "1.16.1", "numba": "0.68.1", "code": "81d95660c6ea1255"}', 1, 700.0, 1000.0, 300.0, 0.0, 0.0, 0.012979781000012736, 1, null),
('dear', 1, 'c08389642b4bd5cd', '2026-12-20 13:27:42', 'optimal', True, '783e6727b6daa52d', '{"raw.countries": "a5ce74387d916fed", "raw.sites": "f33914ee22a245ea", "raw.production": "51b90af2feb0e0d7", "raw.demand": "74188af1c9919903", "raw.lanes": "7b629e1acbaf1a38", "raw.files": "89e4326441a3f43f"}', '{}', '{"entrepot": "0.1.0", "dagster": "1.13.28", "duckdb": "2.0.1", "polars": "2.2.0", "cvxpy": "1.9.4", "pyscipopt": "6.3.0", "highspy": "1.16.1", "numba": "0.68.1", "code": "81d95660c6ea1255"}', 1, 600.0, 1000.0, 400.0, 0.0, 0.0, 0.008648257000004378, 1, null);
create table dim.scenario ("scenario" varchar, "kind" varchar, "description" varchar, "status" varchar, "is_stale" boolean);
insert into dim.scenario values
('base', 'base', 'The study as given.', 'optimal', False),
('dear', 'user', null, 'optimal', False);
create table dim.site ("scenario" varchar, "site" varchar, "kind" varchar, "country" varchar, "latitude" double, "longitude" double);
insert into dim.site values
('base', 'P', 'plant', 'US', null, null);
create table dim.product ("scenario" varchar, "product" varchar, "kind" varchar, "weight" double);
insert into dim.product values
('base', 'A', 'finished', 1.0);
create table dim.zone ("scenario" varchar, "zone" varchar, "market" varchar, "latitude" double, "longitude" double);
insert into dim.zone values
('base', 'Z', 'US', null, null);
create table dim.season ("scenario" varchar, "season" varchar, "position" bigint, "days" double, "first_month" bigint, "last_month" bigint);
insert into dim.season values
('base', 'year', 1, 365.0, 1, 12);
