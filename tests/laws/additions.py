"""The features that are added to a mixed study once the rest is drawn."""


def parcels(mixer):
    tariff = {"mode": "parcel", "origin_kind": "dc", "destination_kind": "zone"}
    step = mixer.size(5, 20)
    if "fitted_rates" not in mixer.features:
        rate = mixer.size(4e-4, 1e-3)
        first = {"cost_per_weight": 0.2, "min_charge": mixer.size(0.5, 4), "km_per_day": 900}
        mixer.add("freight_rates", **tariff, **first, cost_per_weight_km=rate)
        mixer.add("freight_rates", **tariff, from_shipment_weight=step, cost_per_weight_km=rate / 2)
    for row in mixer.draft.rows("lanes"):
        row["min_charge"] = mixer.size(1, 8)
    # Where there are sales, the sizes are theirs.
    for zone in mixer.zones if "fitted_rates" not in mixer.features else ():
        mixer.add("shipment_sizes", zone=zone, weight=mixer.size(1, 4), count=mixer.pick([5, 30]))
        mixer.add("shipment_sizes", zone=zone, weight=mixer.pick([step, 25]), count=2)


def loads(mixer):
    truck = {"mode": "truck", "load_weight": mixer.size(30, 150), "cost_per_load": mixer.size(10, 60)}
    if "fitted_rates" in mixer.features:
        mixer.add("lanes", origin=mixer.pick(mixer.plants), destination="D1", **truck)
        return
    mixer.add("freight_rates", origin_kind="plant", cost_per_weight_km=2e-4, km_per_day=700, **truck)
    if mixer.odds(0.5):
        mixer.add("flow_limits", rule="fleet", mode="truck", measure="loads", max=mixer.pick([1, 3]))


def origins(mixer):
    """Goods that come home bear a duty of their own."""
    for home, abroad in (("US", "MX"), ("MX", "US")):
        border = {"origin_country": abroad, "destination_country": home}
        way = mixer.pick(["price", "transfer_price"])
        mixer.add("duties", **border, made_in=home, rate=mixer.size(0.01, 0.2), on_deliveries=way)
    # Shipments that goods with different duties would share are refused.
    for row in mixer.draft.rows("lanes", shipments=4):
        (site,), (zone,) = (
            mixer.draft.rows("sites", site=row["origin"]),
            mixer.draft.rows("zones", zone=row["destination"]),
        )
        if not zone["market"].startswith(site["country"]):
            del row["shipments"], row["shipment_cost"], row["shipment_exponent"]


def drawback(mixer):
    for row in mixer.draft.rows("duties"):
        row["drawback"] = mixer.size(0.4, 0.65, 0.8) or 0


def lead_times(mixer):
    mixer.draft.rows("vendor_supply")[0]["owned_in_transit"] = mixer.odds(0.7)
    if not mixer.draft.rows("inventory_parameters"):
        mixer.add("inventory_parameters", a=0)
    mixer.draft.rows("inventory_parameters")[0]["lead_time_cover"] = mixer.size(0.5, 9)
    for row in mixer.draft.rows("site_products"):
        row.setdefault("holding_cost", mixer.size(0.5, 3))


def recipes(mixer):
    own = {"site": mixer.pick(mixer.plants), "technology": "line" if "capacity" in mixer.features else None}
    mixer.add("bill_of_materials", parent="A", component="R", quantity=mixer.size(0.2, 2), **own)


def by_products(mixer):
    mixer.add("products", product="S", kind="finished", weight=mixer.size(0.2, 1))
    mixer.add("by_products", parent="A", product="S", quantity=mixer.size(0.3, 0.6))
    mixer.add("by_products", parent="A", site=mixer.pick(mixer.plants), product="S", quantity=mixer.size(0.3, 0.6))
    mixer.add("site_products", product="S", transfer_price=0.5, disposal_cost=mixer.size(0.1, 1))
    mixer.add("demand", zone="Z3", product="S", price=mixer.size(1, 4), min_quantity=0, max_quantity=mixer.size(5, 30))
    if mixer.odds(0.5):
        mixer.add("bill_of_materials", parent="A", component="S", quantity=mixer.size(0.05, 0.25))


def shares(mixer):
    for row in mixer.draft.rows("capacity_options"):
        row |= {"divisible": True, "setup_cost": mixer.size(20, 100, 0.5)}
    for row in mixer.draft.rows("layout_capacities"):
        row["capacity"] /= 4


def roads(mixer):
    mixer.settings["routing"] = "roads"


def own_distances(mixer):
    site, zone = mixer.pick(mixer.sites), mixer.pick(mixer.zones)
    mixer.add("distances", origin=zone, destination=site, km=mixer.size(100, 1500))
    mixer.add("distances", origin="P1", destination="D1", km=mixer.size(100, 1500))


def ships(mixer):
    """Between three ports or the built-in ones, with land legs by any road mode; and a plane."""
    if "fitted_rates" in mixer.features:
        return
    deliveries = {"origin_kind": "dc", "destination_kind": "zone"}
    inland = [{"inland_mode": "road"}]
    inland += [{"inland_mode": "truck", "origin_kind": "plant"}] * ("loads" in mixer.features)
    inland += [{"inland_mode": "parcel", **deliveries}] * ("parcels" in mixer.features)
    rates = {"cost_per_weight": mixer.size(0.01, 0.1), "cost_per_weight_km": mixer.size(1e-5, 1e-4)}
    mixer.add("freight_rates", mode="ship", via="sea", fixed_days=1, km_per_day=900, **rates, **mixer.pick(inland))
    mixer.add("freight_rates", mode="plane", via="air", cost_per_weight_km=mixer.size(1e-3, 3e-3), fixed_days=1)
    if mixer.odds(0.7):
        ports = {"Houston": (29.7, -95.0), "Mobile": (30.7, -88.04), "Tampico": (22.25, -97.8)}
        for port, (latitude, longitude) in ports.items():
            mixer.add("ports", port=port, latitude=latitude, longitude=longitude)
        # The places lie far inland, where no ship would pay.
        for place in (*mixer.sites, *mixer.zones):
            mixer.add("distances", origin=place, destination=mixer.pick(ports), km=mixer.size(5, 200))


# Each with its odds, in a study that has the features which it builds on.
ADDITIONS = {
    parcels: (0.35, set()),
    loads: (0.3, set()),
    origins: (0.4, {"currencies"}),
    drawback: (0.6, {"currencies", "duty"}),
    lead_times: (0.6, {"materials"}),
    recipes: (0.6, {"materials"}),
    by_products: (0.25, set()),
    shares: (0.5, {"capacity"}),
    roads: (0.4, set()),
    own_distances: (0.25, set()),
    ships: (0.3, set()),
}
