// How the plan on screen differs from the published one.
const REFERENCE = DATA.is_published ? "the published plan" : "base";

function showHeadline(plan, isChanged) {
  const [name, figure] = plan.headline, before = DATA.reference.summary, now = plan.summary;
  const isDistance = now.objective === "distance", field = isDistance ? "mean_km" : name === "cost" && now.objective === "cost" ? "total_cost" : "profit_after_tax";
  const change = (now[field] - before[field]) * (field === "profit_after_tax" && name.startsWith("cost") ? -1 : 1);
  const size = Math.abs(change) < 1e-9 * Math.abs(before[field]) ? "the same as" : `${alike([now[field]])(Math.abs(change))} ${isDistance ? "km" : now.currency} ${change > 0 ? "more" : "less"} than`;
  byId("headline").textContent = `${words(name)}: ${figure}`;
  byId("against").textContent = isChanged ? `That is ${size} ${REFERENCE}.` : DATA.is_published ? "This is the published plan." : "Nothing is published for the study as it now is, so base was planned here.";
}

function showDifference(plan, isChanged) {
  const parent = byId("difference"), before = DATA.is_published ? "Published" : "Base";
  const compared = (title, rows, form) => table(parent, [title, before, ...(isChanged ? ["Change"] : [])], rows.map(([name, was, now]) => {
    const shown = form ?? alike([was, now]), change = was == null || now == null ? null : now - was;
    return [name, was == null ? "–" : shown(was), ...(isChanged ? [signed(change != null && Math.abs(change) < 1e-9 * Math.abs(was) ? 0 : change, shown)] : [])];
  }));
  parent.replaceChildren();
  const sites = [...grouped(plan.sites.filter((site) => ["opened", "closed", "changed"].includes(site.change)), (site) => site.change)];
  const design = [
    ...sites.map(([change, own]) => `${words(change)}: ${own.map((site) => site.site + (change === "changed" ? ` (to ${site.layout})` : "")).join("; ")}.`),
    ...plan.choices.map(([name, was, now]) => `${name}: ${now ?? (was.endsWith("installed") ? "not installed" : "left")}.`),
  ];
  if (isChanged) { add(parent, "h2", "The design"); list(parent, design.length ? design : ["It is the same."], 4); }
  const lines = plan.lines.filter(([, was, now]) => Math.abs(was) + Math.abs(now) > 1e-6).map(([line, was, now]) => [words(line), was, now]);
  if (lines.length) {
    const total = ["Profit after tax", ...[1, 2].map((side) => sum(lines.map((line) => line[side])))];
    add(parent, "h2", "By cost line");
    compared(plan.summary.currency, [...lines, total], alike(lines.map((line) => line[1])));
  }
  add(parent, "h2", "Service");
  compared("", plan.service.filter(([, was, now]) => was || now), null);
  if (!isChanged) return;
  add(parent, "h2", "Moved customers");
  const moves = [...grouped(plan.moved, (zone) => JSON.stringify([zone.before, zone.after])).values()], hasShipTos = plan.moved.some((zone) => zone.ship_tos);
  if (!moves.length) return void add(parent, "p", "Every zone keeps its main site.", "note");
  const total = (own, field) => sum(own.map((zone) => zone[field])), count = alike(moves.map((own) => total(own, "units")));
  table(parent, ["Main site", "Zones", ...(hasShipTos ? ["Ship\u2011tos"] : []), "Units"], moves.sort((a, b) => total(b, "units") - total(a, "units")).map((own) => [
    `${own[0].before ?? "None"} → ${own[0].after ?? "none"}`, amount(own.length), ...(hasShipTos ? [amount(total(own, "ship_tos"))] : []), count(total(own, "units")),
  ]));
}
