// For a study of how many warehouses to have: the curve that it opens on, and what to add to it next.
const openCount = (scenario) => scenario.sites.filter((site) => site.is_open).length;
const withinShare = (scenario, km) => {
  const steps = scenario.service.filter((row) => row.measure === "km");
  return (steps.find((row) => row.up_to === km) ?? steps.at(-1))?.share;
};

// Scenarios outside the sweep may change freight or demand too, so they would not lie on its curve.
function largestSweep(scenarios) {
  const stem = (one) => one.scenario.replace(/_\d+$/, "");
  const [largest] = scenarios.map((one) => scenarios.filter((other) => stem(other) === stem(one))).sort((a, b) => b.length - a.length);
  return largest?.length > 1 ? largest : scenarios;
}

function warehouseCurve(scenario) {
  const parent = byId("curve"), planned = (one) => one.mean_km != null && one.is_deliveries_only;
  const rows = largestSweep(DATA.scenarios.filter((one) => planned(one) && one.scenario_kind === "user" && one.candidate_count)).sort((a, b) => openCount(a) - openCount(b));
  parent.querySelectorAll(".chart").forEach((element) => Plotly.purge(element));
  parent.replaceChildren();
  parent.hidden = !scenario.is_deliveries_only || !rows.length;
  if (parent.hidden) return;
  add(parent, "h2", "How many warehouses?");
  add(parent, "p", "The mean road distance of a delivery, with the warehouses in the best places found. Click a point to see its map.", "note");
  const today = DATA.scenarios.filter((one) => planned(one) && ["as_is", "status_quo"].includes(one.scenario_kind));
  const isShown = (one) => one === scenario || (scenario.scenario === "base" && one.scenario_kind === "user" && openCount(one) === openCount(scenario));
  const trace = (own, more) => ({ x: own.map(openCount), y: own.map((one) => one.mean_km), customdata: own.map((one) => DATA.scenarios.indexOf(one)), cliponaxis: false, hovertemplate: "%{x} warehouses: %{y:,.0f} km<extra></extra>", ...more });
  const element = add(parent, "div", null, "chart");
  draw(element, [
    trace(rows, { name: "New warehouses", mode: "lines+markers+text", text: rows.map((one) => rounded(one.mean_km)), textposition: "top right", line: { color: BLUE }, marker: { size: rows.map((one) => (isShown(one) ? 15 : 8)), color: BLUE, opacity: 1 } }),
    ...today.map((one) => trace([one], { name: one.scenario_kind === "as_is" ? "Today" : "Today's sites, best used", mode: "markers", marker: { size: isShown(one) ? 15 : 11, color: ORANGE, symbol: one.scenario_kind === "as_is" ? "diamond" : "diamond-open" } })),
  ], { height: 270, showlegend: today.length > 0, margin: { l: 10, r: 50, t: 30, b: 10 }, xaxis: axis("Warehouses", { dtick: rows.length > 20 ? undefined : 1 }), yaxis: axis("Mean distance, km", { range: [0, 1.15 * Math.max(...[...rows, ...today].map((one) => one.mean_km))], tickformat: "," }) });
  element.on("plotly_click", (event) => { byId("scenario").selectedIndex = event.points[0].customdata; show(); });
}

function warehouseTable(scenario) {
  const rows = DATA.scenarios.filter((one) => one.mean_km != null && one.is_charted).sort((a, b) => (a.scenario_kind === "user") - (b.scenario_kind === "user") || openCount(a) - openCount(b));
  if (rows.length < 2) return;
  const steps = distinct(rows.flatMap((one) => one.service.filter((row) => row.measure === "km").map((row) => row.up_to))).sort((a, b) => a - b);
  const typical = rows.map((one) => one.mean_km).sort((a, b) => a - b)[Math.floor(rows.length / 2)];
  const at = Math.max(steps.findIndex((km) => km >= typical), 1), shown = steps.slice(at - 1, at + 2), isCosted = rows.some((one) => one.total_cost != null);
  table(section("The scenarios"), ["Scenario", "Warehouses", "Mean km", ...shown.map((km) => `Within ${amount(km)} km`), ...(isCosted ? [`Cost, ${scenario.currency}`] : []), "Where"], rows.map((one) => [
    one.scenario + (one.is_stale ? " (stale)" : ""), openCount(one), rounded(one.mean_km), ...shown.map((km) => wholePercent(withinShare(one, km))), ...(isCosted ? [rounded(one.total_cost)] : []),
    one.sites.filter((site) => site.is_open).map((site) => site.site).join(" · "),
  ]), 1, 3 + shown.length + isCosted);
}

function nextSteps(scenario) {
  if (!scenario.is_deliveries_only) return;
  const steps = [
    [scenario.objective === "distance", "freight_rates.csv, and objective: cost in study.yaml", "What would each network's deliveries cost?"],
    [!scenario.has_fixed_costs, "A fixed_cost in layouts.csv, with objective: cost", "How many warehouses pay for themselves?"],
    [!DATA.scenarios.some((one) => one.scenario_kind === "status_quo"), "Today's sites in sites.csv, marked is_current in layouts.csv", "How much better is this than today, and which sites should stay?"],
    [true, "vendors.csv and vendor_supply.csv, or plants and production.csv, in place of deliveries_only", "Does inbound freight move the warehouses?"],
    [!scenario.service.some((row) => row.measure === "days"), "km_per_day in freight_rates.csv, and max_delivery_days", "What does a promise of one or two days take?"],
    [!DATA.curves.length, "Stock snapshots as stock.csv, and holding costs in site_products.csv", "How much more stock does each further warehouse need?"],
  ];
  table(section("What to add next", "The study is a folder of plain files. Add to it, and plan again with entrepot run."), ["Add", "To answer"], steps.filter(([isMissing]) => isMissing).map((step) => step.slice(1)), 2);
}
