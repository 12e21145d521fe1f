// The sections under the map. Each leaves itself out if the study gives it nothing to show.
const named = (name) => DATA.scenarios.find((scenario) => scenario.scenario === name && scenario.objective_value != null);
// Plans made from different data are not compared.
const isAlike = (one, other) => other != null && one.data_fingerprint === other.data_fingerprint && one.is_stale === other.is_stale && other.objective !== "distance";
const stepped = (names) => ({ tickvals: names.map((_, position) => position), ticktext: names });

function bridge(scenario) {
  const today = scenario.saving_against_today != null ? named("status_quo") : null;
  const before = today ?? (scenario.scenario === "base" || !isAlike(scenario, named("base")) ? null : named("base")), from = today ? "Today's network" : "base";
  const earlier = new Map((before?.lines ?? []).map((row) => [row.line, row.amount]));
  // With no revenue it is a chart of costs, which rise as profit falls.
  const isCost = !scenario.revenue && !before?.revenue, sign = isCost ? -1 : 1, figure = isCost ? "Cost" : "Profit after tax";
  const withTax = scenario.tax || before?.tax ? " with tax" : "";
  const steps = scenario.lines.filter((row) => row.line !== "profit_after_tax")
    .map((row) => [words(row.line), sign * (row.amount - (earlier.get(row.line) ?? 0))])
    .filter(([, change]) => Math.abs(change) > 1e-7 * scenario.total_cost);
  if (!steps.length) return;
  const end = sign * (scenario.profit_after_tax - (before?.profit_after_tax ?? 0)), rows = [...steps, [before ? `Change in ${figure.toLowerCase()}` : figure, end]];
  const compared = () => isCost
    ? `${from} costs ${amount(-before.profit_after_tax)} ${scenario.currency}${withTax}, and this plan ${amount(-scenario.profit_after_tax)}. Orange bars add to cost; blue ones take from it.`
    : `${from} earns ${amount(before.profit_after_tax)} ${scenario.currency} after tax, and this plan ${amount(scenario.profit_after_tax)}. Blue bars add to profit; orange ones take from it.`;
  const parent = before
    ? section(`From ${today ? "today's" : "base's"} ${isCost ? "cost" : "profit"} to this plan's`, compared())
    : section(isCost ? "What the cost is made of" : "From revenue to profit", DATA.scenarios.some((other) => other.scenario_kind === "status_quo") ? "There is no plan for today's network, on the same data, to compare with." : "The study marks no current layouts, so there is no comparison with today.");
  let level = 0;
  const levels = [0, ...steps.map(([, change]) => (level += change))], low = Math.min(...levels), high = Math.max(...levels), pad = 0.1 * (high - low);
  chart(parent, [{
    type: "waterfall", orientation: "h", y: rows.map(([name]) => name), x: rows.map(([, change]) => change), measure: [...steps.map(() => "relative"), "total"],
    text: rows.map(([, change]) => signed(change, short)), textposition: "outside", cliponaxis: false,
    hovertext: rows.map(([name, change]) => `${name}: ${signed(change)} ${label(scenario.currency)}`), hoverinfo: "text",
    increasing: { marker: { color: isCost ? ORANGE : BLUE } }, decreasing: { marker: { color: isCost ? BLUE : ORANGE } }, totals: { marker: { color: INK } }, connector: { line: { color: "#b8c0c9", width: 1 } },
  }], { height: 90 + 27 * rows.length, margin: { l: 10, r: 20, t: 6, b: 10 }, xaxis: axis(label(scenario.currency), { range: [low - pad, high + pad] }), yaxis: axis("", { autorange: "reversed" }) });
}

function statements(scenario) {
  const parent = section("Income statements", `In ${scenario.currency}, for the horizon. Costs are negative; sites sell to each other at transfer prices.`);
  const figures = scenario.countries.map((row) => [row.site_income, -row.policy_cost, -row.support_cost, row.operating_income, -row.tax, row.operating_income - row.tax]);
  table(parent, ["Country", "Sites' income", "Marketing policies", "Support", "Operating income", "Tax", "After tax"],
    scenario.countries.map((row, position) => [row.country, ...figures[position].map(alike(figures.flat()))]));
  if (!scenario.income.length) return;
  const lines = scenario.income[0].lines.map((line, position) => [line, position]).filter(([, position]) => scenario.income.some((row) => Math.abs(row.amounts[position]) > 1e-6));
  const most = largest(scenario.income.flatMap((row) => row.amounts.map(Math.abs))), inThousands = most >= 1e7;
  const cell = (value) => alike([most])(inThousands ? value / 1000 : value);
  // A long list of sites that cost only their closing would hide those that run.
  const open = new Set(scenario.sites.filter((site) => site.is_open).map((site) => site.site)), idle = scenario.income.filter((row) => !open.has(row.site));
  const rows = idle.length <= 8 ? scenario.income : [...scenario.income.filter((row) => open.has(row.site)),
    { site: `${idle.length} not used`, amounts: idle[0].amounts.map((_, position) => sum(idle.map((row) => row.amounts[position]))) }];
  table(parent, [inThousands ? `Site, in ${scenario.currency} thousands` : "Site", ...lines.map(([line]) => words(line)), "Income"],
    rows.map((row) => [row.site, ...lines.map(([, position]) => cell(row.amounts[position])), cell(sum(row.amounts))]));
}

function costToServe(scenario) {
  const rows = scenario.margins.filter((row) => row.quantity > 0).slice(0, 15), currency = label(scenario.currency), y = rows.map((_, position) => position);
  if (!rows.length) return;
  const bars = DATA.categories.map((category, position) => ({
    type: "bar", orientation: "h", name: words(category), y, x: rows.map((row) => row[category] / row.quantity), marker: { color: COLOURS[position], line: { color: "#fff", width: 0.5 } },
    hovertemplate: `${words(category)}: %{x:,.4~r} ${currency}<extra></extra>`,
  })).filter((bar) => bar.x.some((cost) => cost > 0));
  const prices = { mode: "markers", name: "Mean price", y, x: rows.map((row) => row.revenue / row.quantity), marker: { color: INK, symbol: "diamond", size: 10, line: { color: "#fff", width: 1 } }, hovertemplate: `%{x:,.4~r} ${currency}<extra></extra>` };
  const which = scenario.margins.length > rows.length ? `The ${rows.length} products with most revenue, of ${scenario.margins.length}. ` : "";
  chart(section("Cost to serve", `${which}Landed cost before tax, with fixed costs spread by weight. The table kpi.cost_to_serve has it by zone.`), scenario.revenue > 0 ? [...bars, prices] : bars,
    { barmode: "stack", height: 130 + 28 * rows.length, margin: { l: 10, r: 20, t: 56, b: 10 }, xaxis: axis(`${currency} a unit`), yaxis: axis("", { ...stepped(rows.map((row) => clipped(row.product))), autorange: "reversed", zeroline: false }) });
}

function capacity(scenario) {
  const peaks = [...grouped(scenario.capacity.filter((row) => row.capacity > 0), (row) => JSON.stringify([row.site, row.technology])).values()]
    .map((seasons) => ({ ...seasons.reduce((a, b) => (b.used / b.capacity > a.used / a.capacity ? b : a)), mean: sum(seasons.map((row) => row.used)) / sum(seasons.map((row) => row.capacity)) }));
  const binding = scenario.diagnosis.filter((row) => row.kind === "binding").map((row) => row.message);
  if (!peaks.length && (!binding.length || scenario.is_deliveries_only)) return;
  const parent = section("Capacity use", peaks.length ? `Orange bars are full.${DATA.seasons.length > 1 ? " Bars show the busiest season, and marks the mean of all." : ""}` : null), grid = add(parent, "div", null, "grid");
  const panels = [...grouped(peaks, (row) => row.technology)].map(([technology, rows]) => [add(grid, "div", null, "chart"), technology, rows]);
  for (const [element, technology, rows] of panels) {
    rows.sort((a, b) => b.used / b.capacity - a.used / a.capacity);
    const y = rows.map((_, position) => position);
    draw(element, [
      { type: "bar", orientation: "h", y, x: rows.map((row) => row.used / row.capacity), marker: { color: rows.map((row) => (row.used > 0.999 * row.capacity ? ORANGE : SKY)) }, hoverinfo: "text",
        hovertext: rows.map((row) => `${label(row.site)}, ${label(row.season)}: ${amount(row.used)} of ${amount(row.capacity)}`) },
      { mode: "markers", y, x: rows.map((row) => row.mean), marker: { symbol: "line-ns-open", color: INK, size: 10 }, hoverinfo: "skip", visible: DATA.seasons.length > 1 },
    ], { height: 80 + 19 * rows.length, showlegend: false, title: { text: clipped(technology), font: { size: 14 } },
      xaxis: axis("Share of capacity", { range: [0, 1.02], tickformat: ".0%" }), yaxis: axis("", { ...stepped(rows.map((row) => clipped(row.site))), range: [rows.length - 0.5, -0.5], zeroline: false }) });
  }
  if (binding.length) { add(parent, "p", "Limits that bind the plan:"); list(parent, binding, 4); }
}

function seasons(scenario) {
  if (scenario.seasons.length < 2) return;
  const x = scenario.seasons.map((_, position) => position), series = (field, name, more) => ({ x, y: scenario.seasons.map((row) => row[field] ?? 0), name, hovertemplate: `${name}: %{y:,.0f} units<extra></extra>`, ...more });
  chart(section("Production and stock through the seasons", "For the products that are sold; components are left out."), [
    series("made", "Made", { type: "bar" }), series("delivered", "Delivered", { type: "bar" }),
    series("seasonal_stock", "Seasonal stock at the end", { type: "bar" }), series("cycle_safety_stock", "Mean cycle and safety stock", { type: "bar" }),
  ], { xaxis: axis("", { ...stepped(scenario.seasons.map((row) => clipped(row.season))), zeroline: false, showgrid: false }), yaxis: axis("Units") });
}

function frontier(scenario) {
  if (!DATA.frontier.length) return;
  const failed = DATA.frontier.filter((row) => row.total_cost == null).map((row) => `${row.max_delivery_days} days (${row.status === "infeasible" ? "not feasible" : row.status === "no_plan" ? "none found" : "not run on the latest data"})`);
  const hasCarbon = DATA.frontier.some((row) => row.carbon_charge), basis = hasCarbon ? " with the carbon charge" : "";
  const parts = (row) => (hasCarbon ? `: a cost of ${amount(row.total_cost)} and a carbon charge of ${amount(row.carbon_charge)}` : "");
  const parent = section("What faster delivery costs", `The least cost${basis} found for delivering all demand within each time. The scale does not start at 0.${failed.length ? ` There is no plan for ${failed.join(", ")}.` : ""}`);
  const points = (isDominated, name, more) => {
    const rows = DATA.frontier.filter((row) => row.is_dominated === isDominated);
    return { name, x: rows.map((row) => row.max_delivery_days), y: rows.map((row) => row.total_cost + row.carbon_charge), customdata: rows.map(parts), text: rows.map((row) => `${row.open_sites} sites`), textposition: "top right", cliponaxis: false,
      hovertemplate: `%{y:,.0f} ${label(scenario.currency)} within %{x} days%{customdata}<extra></extra>`, ...more };
  };
  if (failed.length < DATA.frontier.length) chart(parent, [
    points(false, "Efficient", { mode: "lines+markers+text", marker: { size: 9, color: BLUE } }),
    points(true, "Dominated: a shorter time costs no more", { mode: "markers+text", marker: { size: 9, color: GREY, symbol: "circle-open" } }),
  ], { showlegend: true, margin: { l: 10, r: 50, t: 40, b: 10 }, xaxis: axis("Longest delivery allowed, days"), yaxis: axis(`Total cost${basis}, ${label(scenario.currency)}`) });
  if (hasCarbon) table(parent, ["Within days", "Cost", "Carbon charge", "Both"], DATA.frontier.filter((row) => row.total_cost != null)
    .map((row) => [row.max_delivery_days, ...[row.total_cost, row.carbon_charge, row.total_cost + row.carbon_charge].map((value) => amount(value))]));
}

function comparison(scenario) {
  if (scenario.is_deliveries_only || scenario.objective === "distance") return warehouseTable(scenario);
  const rows = DATA.scenarios.filter((other) => other.is_charted && other.objective !== "distance"), base = named("base");
  if (rows.length < 2) return;
  const parent = section("The scenarios", `In ${scenario.currency}. A difference smaller than the two gaps together is not proven.`);
  const sign = rows.some((row) => row.revenue) ? 1 : -1, money = alike(rows.map((row) => row.profit_after_tax));
  const hasCarbon = rows.some((row) => row.carbon_charge), cost = rows.some((row) => row.tax) ? "Cost with tax" : "Cost";
  table(parent, ["Scenario", sign > 0 ? "Profit after tax" : cost, "Against base", ...(hasCarbon ? ["Carbon charge"] : []), "Gap", "Sites against base", "What it is"], rows.map((row) => [
    row.scenario + (row.is_stale ? " (stale)" : ""), row.objective_value == null ? words(row.status) : money(sign * row.profit_after_tax),
    isAlike(row, base) && row !== base && row.objective_value != null ? signed(sign * (row.profit_after_tax - base.profit_after_tax), money) : "",
    ...(hasCarbon ? [row.carbon_charge == null ? "" : money(row.carbon_charge)] : []), row.gap == null ? "–" : (100 * row.gap).toFixed(2) + "%",
    [...grouped(DATA.site_changes.filter((change) => change.scenario === row.scenario), (change) => change.change)].map(([change, own]) => `${words(change)}: ${own.map((one) => one.site).join(", ")}.`).join(" "),
    row.description ?? "",
  ]), 1, 4 + hasCarbon);
  if (!DATA.regret.length) return;
  const futures = distinct(DATA.regret.map((row) => row.scenario));
  add(parent, "p", `Regret: what each design gives up against the best of them, in ${scenario.currency}.`);
  table(parent, ["Design of", ...futures.map((name) => `In ${name}`), "Worst"], [...grouped(DATA.regret, (row) => row.design)].map(([design, own]) => [
    design + (own[0].is_least_worst ? " (least worst regret)" : ""),
    ...[...futures.map((name) => own.find((row) => row.scenario === name)?.regret), own[0].worst_regret].map((regret) => (regret == null ? "no plan" : money(regret))),
  ]));
}

function calibration(scenario) {
  if (!DATA.calibration.length || scenario.is_deliveries_only) return;
  const measures = [["volume", "Units"], ["revenue", `Revenue, ${scenario.currency}`], ["stock", "Mean stock, units"]];
  table(section("Does the model match today?", "The extracts, and how far the as_is scenario is from them."), ["Site", ...measures.flatMap(([, name]) => [name, "Model differs by"])],
    [...grouped(DATA.calibration, (row) => row.site)].map(([site, own]) => [site ?? "(not named)", ...measures.flatMap(([measure]) => {
      const row = own.find((one) => one.measure === measure);
      return [amount(row?.actual), row?.deviation != null ? (row.deviation >= 5e-4 ? "+" : "") + percent(row.deviation) : amount(row?.modelled)];
    })]));
}

function curves() {
  const AT_ONCE = 12;
  if (!DATA.curves.length) return;
  const parent = section("Inventory curves", "Mean stock against throughput, with a point for each site and past season. The flatter a curve, the more stock pooling saves."), grid = add(parent, "div", null, "grid");
  const more = add(parent, "button", "Show more curves"), show = () => {
    const batch = DATA.curves.slice(grid.children.length, grid.children.length + AT_ONCE);
    for (const [curve, element] of batch.map((curve) => [curve, add(grid, "div", null, "chart")])) {
      const x = Array.from({ length: 41 }, (_, step) => curve.most_throughput * (step / 40) ** 2);
      const title = `${clipped(curve.product)}${curve.site_kind ? ` (${curve.site_kind}s)` : ""}: b = ${curve.b.toFixed(2)}${curve.basis === "own" ? "" : `, ${curve.basis}`}, R² = ${curve.r_squared.toFixed(2)}`;
      draw(element, [
        { x: curve.throughputs, y: curve.stocks, mode: "markers", marker: { size: 5, color: SKY, opacity: 0.8 }, hoverinfo: "x+y" },
        { x, y: x.map((throughput) => curve.a * throughput ** curve.b), mode: "lines", line: { color: INK, width: 1.5 }, hoverinfo: "skip" },
      ], { height: 240, showlegend: false, title: { text: title, font: { size: 13 } }, xaxis: axis("Throughput, units a season"), yaxis: axis("Mean stock, units") });
    }
    more.hidden = grid.children.length === DATA.curves.length;
  };
  more.onclick = show;
  show();
}

function convergence(scenario) {
  const rounds = [...scenario.rounds, { seconds: scenario.solve_seconds, objective_value: scenario.objective_value, objective_bound: scenario.objective_bound }];
  const reasons = { gap: "it had met the gap asked for", converged: "nothing was improving", time_limit: "its time was up", interrupted: "it was interrupted" };
  const parent = section("How the solver got there", `The ${scenario.method} method stopped after ${scenario.solve_seconds.toFixed(1)} s, because ${reasons[scenario.stop_reason]}.`);
  if (scenario.rounds.length < 2) return;
  let best = null;
  const isCost = !scenario.revenue || scenario.objective === "cost", shown = (value) => (isCost && value != null ? -value : value);
  const line = (name, y, color) => ({ name, x: rounds.map((round) => round.seconds), y: y.map(shown), mode: "lines+markers", line: { shape: "hv", color }, marker: { size: 4 }, hovertemplate: "%{y:,.0f} at %{x:.1f} s<extra></extra>" });
  chart(parent, [
    line("Best plan", rounds.map((round) => (best = round.objective_value == null ? best : Math.max(best ?? -Infinity, round.objective_value))), BLUE),
    line("Proven bound", rounds.map((round) => round.objective_bound), ORANGE),
  ], { height: 280, xaxis: axis("Seconds", { rangemode: "tozero" }), yaxis: axis(scenario.objective === "distance" ? "Mean km" : `${isCost ? "Cost" : "Objective"}, ${label(scenario.currency)}`) });
}

function extracts(scenario) {
  const isCounted = scenario.objective !== "distance";
  if (DATA.reconciliation.length) table(section("What was made of the extracts", DATA.history), ["Extract", "Outcome", "Rows", "Units", ...(isCounted ? [`Money, ${scenario.currency}`] : [])],
    DATA.reconciliation.map((row) => [row.table_name, row.outcome + (row.reason ? `: ${row.reason}` : ""), ...[row.row_count, row.units, ...(isCounted ? [row.amount] : [])].map(amount)]), 2);
}
