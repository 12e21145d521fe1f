// How near the customers are, and how well they are located.
function service(scenario) {
  const today = [named("as_is"), named("status_quo")].find((one) => one?.data_fingerprint === scenario.data_fingerprint);
  const measures = [["km", "Distance, km"], ["days", "Days"]].filter(([measure]) => scenario.service.some((row) => row.measure === measure));
  if (!measures.length) return;
  const grid = add(section("Service", "The share of the units delivered that goes no further, or takes no longer."), "div", null, "grid");
  for (const [element, measure, title] of measures.map((pair) => [add(grid, "div", null, "chart"), ...pair])) {
    const plans = [[scenario, "This plan", BLUE], ...(today && today !== scenario ? [[today, "Today", ORANGE]] : [])];
    const steps = distinct(plans.flatMap(([plan]) => plan.service.filter((row) => row.measure === measure && row.share > 0).map((row) => row.up_to))).sort((a, b) => a - b);
    draw(element, plans.map(([plan, name, color]) => {
      const y = steps.map((step) => plan.service.find((row) => row.measure === measure && row.up_to === step)?.share ?? 1);
      return { type: "bar", name, x: steps.map((_, position) => position), y, marker: { color }, text: plans.length > 1 ? [] : y.map(wholePercent), textposition: "outside", cliponaxis: false, hovertemplate: "%{y:.0%}<extra></extra>" };
    }), { height: 280, showlegend: plans.length > 1, xaxis: axis(title, { ...stepped(steps.map((step) => `≤ ${amount(step)}`)), zeroline: false, showgrid: false }), yaxis: axis("", { tickformat: ".0%", range: [0, 1.05] }) });
  }
}

function customers(scenario) {
  if (!scenario.located.length) return;
  const parent = section("The customers", "The table kpi.customers has every ship-to, with its place, zone, site and distance.");
  table(parent, ["Located by", "Ship-tos", "Share of units"], scenario.located.map((row) => [words(row.located_by), amount(row.ship_to_count), percent(row.share_of_units)]));
  if (scenario.customers.length) table(parent, ["The largest", "Located by", "Served from", "Units", "Km"], scenario.customers.map((row) => [row.name, row.located_by, row.site ?? row.reason ?? "", amount(row.units), rounded(row.km)]), 3);
}
