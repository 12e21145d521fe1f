// Shows the chosen scenario, the answer first.
function answer(scenario) {
  const parent = byId("answer"), currency = scenario.currency, hasPlan = scenario.objective_value != null;
  const box = (title, into = parent) => { const element = add(into, "div", null, "warning"); add(add(element, "p"), "b", title); return element; };
  parent.replaceChildren();
  byId("cautions").replaceChildren();
  byId("headline").textContent = scenario.headline;
  if (scenario.scenario !== "base" && scenario.description) add(parent, "p", scenario.description, "note");
  if (hasPlan && scenario.last_run_status !== scenario.status) box(`This is an earlier plan. The latest run ${{ infeasible: "showed that no feasible plan exists now", refused: "refused this scenario's input" }[scenario.last_run_status] ?? "found none in time"}.`);
  else if (scenario.is_stale) box("The study has changed since this scenario was run.");
  if (scenario.doubt) add(parent, "p", scenario.doubt, "warning");
  if (scenario.saving) add(parent, "p", scenario.saving, "lead");
  if (hasPlan) {
    list(parent, scenario.changes, 6);
    add(parent, "p", `${scenario.proof} The plan has passed an audit of every constraint.`);
    const figures = add(parent, "div", null, "figures");
    const shown = [["Revenue", scenario.revenue, currency], ["Total cost", scenario.total_cost, currency], ["Tax", scenario.tax, currency], ["Demand not served", scenario.unserved_quantity, "units"]];
    if (scenario.is_deliveries_only || scenario.objective === "distance") shown.length = 0;
    if (scenario.mean_km != null && scenario.objective !== "distance") shown.push(["Mean delivery distance", Number(scenario.mean_km.toPrecision(3)), "km"]);
    if (scenario.emissions) shown.push(["Emissions, in the study's unit", scenario.emissions, ""]);
    if (scenario.carbon_charge) shown.push(["Internal carbon charge", scenario.carbon_charge, currency]);
    for (const [name, value, unit] of shown) { const figure = add(figures, "div"); add(figure, "span", name); add(figure, "b", `${amount(value)} ${unit}`); }
  }
  const causes = scenario.diagnosis.filter((row) => row.kind !== "binding");
  if (causes.length) {
    list(box("Why there is no plan"), causes.map((row) => row.message), 8);
    list(box("What to change"), distinct(causes.map((row) => row.remedy)));
  } else if (!hasPlan) add(parent, "p", "The time ran out before a plan or a cause was found. Raise the time limit.");
  if (scenario.doubts.length) list(box("Check these before you act"), scenario.doubts, 5);
  // A first look opens on its curve and map, and its other warnings follow them.
  if (scenario.warnings.length) list(box("Warnings", scenario.is_deliveries_only ? byId("cautions") : parent), scenario.warnings, 3);
}

function drawNetwork(scenario) {
  const flows = scenario.flows, wanted = (key) => (byId(key).selectedIndex > 0 && flows[key] ? flows[key + "s"].indexOf(DATA[key + "s"][byId(key).selectedIndex - 1]) : null);
  byId("product").disabled = byId("season").disabled = !flows.product;
  byId("map-note").textContent = drawFlows(byId("map"), scenario, summedLanes(flows, wanted("product"), wanted("season")));
}

let showing = 0;

// The sections come one at a time, so that the answer and the map can be read while the rest is drawn.
async function show() {
  const turn = ++showing;
  delete document.body.dataset.drawn;
  const scenario = DATA.scenarios[byId("scenario").selectedIndex], hasPlan = scenario.objective_value != null;
  answer(scenario);
  warehouseCurve(scenario);
  byId("network").hidden = !hasPlan;
  byId("sections").querySelectorAll(".chart").forEach((element) => Plotly.purge(element));
  byId("sections").replaceChildren();
  Plotly.purge(byId("map"));
  if (hasPlan) drawNetwork(scenario);
  const ofPlan = (...parts) => (hasPlan ? parts : []);
  // With only some of the costs, a profit would mislead.
  const ofMoney = (...parts) => (scenario.objective === "distance" || scenario.is_deliveries_only ? [] : ofPlan(...parts));
  for (const part of [...ofPlan(reasons), ...ofMoney(bridge), comparison, links, frontier, ...ofMoney(statements, costToServe), ...ofPlan(rules, capacity, seasons, service, customers), calibration, curves, ...ofMoney(convergence), extracts, nextSteps]) {
    await new Promise((resume) => setTimeout(resume));
    if (turn !== showing) return;
    part(scenario);
  }
  document.body.dataset.drawn = "";
}

for (const scenario of DATA.scenarios) add(byId("scenario"), "option", scenario.scenario);
for (const key of ["season", "product"]) {
  for (const name of ["All", ...DATA[key + "s"]]) add(byId(key), "option", name);
  byId(key).parentElement.hidden = DATA[key + "s"].length < 2;
  byId(key).onchange = () => drawNetwork(DATA.scenarios[byId("scenario").selectedIndex]);
}
byId("scenario-label").hidden = DATA.scenarios.length < 2 && DATA.scenarios[0].scenario === "base";
byId("scenario").onchange = show;
byId("footer").textContent = `Made by Entrepot from the run of ${DATA.ran} UTC. Charts: Plotly.js (MIT). Outlines: Natural Earth, from world-atlas (ISC, © Michael Bostock). State borders: GSHHG (LGPL). Places: GeoNames (CC BY 4.0) and the Countries States Cities Database (ODbL). Roads: © OpenStreetMap contributors (ODbL). Sea routes and ports: searoute (Apache 2.0).`;
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((details) => (details.open = true)));
show();
