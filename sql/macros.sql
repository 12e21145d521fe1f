-- Formulas that several transforms share.
create or replace temp macro great_circle_km(latitude_a, longitude_a, latitude_b, longitude_b) as (
    2 * 6371.0088 * asin(sqrt(
        -- A hair under 1, since rounding can lift opposite points out of the arcsine's range.
        0.999999999999999 * (
            pow(sin(radians(latitude_a - latitude_b) / 2), 2)
            + cos(radians(latitude_a)) * cos(radians(latitude_b)) * pow(sin(radians(longitude_a - longitude_b) / 2), 2)
        )
    ))
);

create or replace temp macro straight_km(one, other) as (
    great_circle_km(one.latitude, one.longitude, other.latitude, other.longitude)
);

-- The km by road, from those along the roads and those of the straight line. It is null where no road leads.
create or replace temp macro road_km(routing, circuity, routed_km, direct_km) as (
    if(routing = 'roads', routed_km, circuity * direct_km)
);

-- What a unit of weight pays for its share of a full vehicle.
create or replace temp macro load_share(cost_per_load, load_weight) as (coalesce(cost_per_load / load_weight, 0));

-- The steps of a tariff by shipment, as they apply to one leg of a trip.
create or replace temp macro on_leg(steps, leg_name, leg_km) as (
    [struct_insert(step, leg := leg_name, km := coalesce(leg_km, 0)) for step in steps]
);

create or replace temp macro least_rate(steps, leg_km) as (
    list_min([step['cost_per_weight'] + leg_km * step['cost_per_weight_km'] for step in steps])
);

-- What a place of this kind is among the names: a vendor, a site and a zone may share one.
create or replace temp macro role_of(kind) as (if(kind in ('plant', 'dc'), 'site', kind));

create or replace temp macro origin_role(kind) as (if(kind = 'supply', 'vendor', 'site'));

create or replace temp macro destination_role(kind) as (if(kind = 'delivery', 'zone', 'site'));

create or replace temp macro arc_kind(origin_kind, destination_kind) as (
    case when origin_kind = 'vendor' then 'supply' when destination_kind = 'zone' then 'delivery' else 'transfer' end
);

create or replace temp macro is_given(input_name) as (
    exists (
        select 1 from staging.given
        where table_name = input_name
    )
);

create or replace temp macro place_key(place) as (
    regexp_replace(regexp_replace(lower(strip_accents(place)), '^saint\b', 'st'), '[^\pL\pN]', '', 'g')
);

create or replace temp macro figure(quantity) as (
    case
        when abs(quantity) >= 1000 then format('{:,.0f}', quantity::double)
        else format('{:.4g}', quantity::double)
    end
);

-- The last digit that `figure` prints.
create or replace temp macro last_digit(quantity) as (
    least(pow(10, floor(log10(abs(nullif(quantity, 0)))) - 3), 1)
);

-- The least that `figure` prints exactly, and is no less. A thousandth of its last digit is a solver's rounding.
create or replace temp macro rounded_up(quantity) as (
    ceil(quantity / last_digit(quantity) - 1e-3) * last_digit(quantity) + 0
);

create or replace temp macro pool(stop, place, product, season) as (
    { 'stop': stop, 'place': place, 'product': product, 'season': season }
);

-- A year's capital recovery plus return: the payment that repays a sum, less its salvage, with interest.
create or replace temp macro recovery(outlay, salvage, years, rate) as (
    if(rate = 0, (outlay - salvage) / years, (outlay - salvage) * rate / (1 - pow(1 + rate, -years)) + salvage * rate)
);

-- What the yearly charge of a layout or option has to repay over its life.
create or replace temp macro to_recover(parts) as (
    if(parts.life_years is null, 0, parts.investment + if(parts.is_current, 0, parts.setup_cost) - parts.salvage_value)
);

-- Table 9.1: what a layout or option costs over a horizon of so many years, but for its one-off costs.
create or replace temp macro horizon_charge(parts, years) as (
    parts.fixed_cost + years * (parts.rent + parts.operating_cost) + coalesce(
        years * recovery(
            parts.investment + if(parts.is_current, 0, parts.setup_cost),
            parts.salvage_value,
            parts.life_years,
            parts.cost_of_capital
        ),
        0
    )
);

create or replace temp macro entry_cost(parts) as (if(parts.life_years is null, parts.setup_cost, 0));

-- The audit's tolerance: a millionth of the quantities compared.
create or replace temp macro exceeds(used, allowed) as (used - allowed > 1e-6 * greatest(abs(used), abs(allowed)));

create or replace temp macro is_share(measure) as (measure in ('share', 'share_of_demand'));

-- Of the values that tell a rule's limits apart, those that a share's whole has in common with its part.
create or replace temp macro rule_whole(per, kind, destination, product, season) as ([
    if(list_contains(per, 'kind'), kind, null), if(list_contains(per, 'destination'), destination, null),
    if(list_contains(per, 'product'), product, null), if(list_contains(per, 'season'), season, null)
]);

-- A rule's figure, in words.
create or replace temp macro measured(quantity, measure) as (
    if(is_share(measure), format('{:.4g}%', 100 * quantity::double), figure(quantity))
);

-- A rule's limit, with all the digits that it was given.
create or replace temp macro typed(quantity, measure) as (
    if(is_share(measure), format('{:.12g}%', 100 * quantity::double), format('{:,.12g}', quantity::double))
);

-- A cell of a planning table: its column, whether it holds anything but 0, and whether that can change a plan.
create or replace temp macro cell(column_name, amount, counts) as (
    { 'name': column_name, 'is_filled': coalesce(amount != 0, false), 'counts': coalesce(counts, false) }
);

-- The rate that a row of `duties` charges on an arc's freight and on the price at its origin.
create or replace temp macro rate_on_cost(kind, duty) as (
    coalesce(if(kind != 'delivery' or duty.on_deliveries = 'transfer_price', duty.rate, 0), 0)
);

-- The rate that it charges on the selling price.
create or replace temp macro rate_on_price(kind, duty) as (
    coalesce(if(kind = 'delivery' and duty.on_deliveries = 'price', duty.rate, 0), 0)
);
