// Why each site is in the plan or out of it, and the next best designs.
function reasons(scenario) {
  if (!scenario.reasons.length) return;
  const parent = section("Why these sites", "Each decision is reversed, and all else is planned again. A call is close if an error of a tenth in the figures that move would turn it.");
  const isNews = (row) => row.is_change || row.is_open || row.verdict === "close";
  for (const [verdict, title] of [["close", "Close calls"], ["clear", "Clear decisions"], ["unproven", "Not settled in the time given"]]) {
    const own = scenario.reasons.filter((row) => row.verdict === verdict);
    if (!own.length) continue;
    add(parent, "h3", title);
    list(parent, [...own.filter(isNews), ...own.filter((row) => !isNews(row))].map((row) => row.sentence), Math.max(own.filter((row) => row.is_change).length, Math.min(own.filter(isNews).length, 12), 3));
  }
  const others = DATA.scenarios.filter((one) => one.scenario_kind === "runner_up" && one.varies === scenario.scenario && one.objective_value != null && isAlike(scenario, { ...one, objective: "" }));
  if (!others.length) return;
  const open = (plan) => plan.sites.filter((site) => site.is_open).map((site) => site.site), without = (one, other) => open(one).filter((name) => !open(other).includes(name)).join("; ") || "–";
  const losses = others.map((one) => scenario.objective_value - one.objective_value);
  add(parent, "h3", "The next best designs found");
  table(parent, ["Scenario", `Loses, ${scenario.objective === "distance" ? "km" : scenario.currency}`, "Also runs", "Does not run"],
    others.map((one, rank) => [one.scenario, alike(losses)(losses[rank]), without(one, scenario), without(scenario, one)]), 1, 2);
}
