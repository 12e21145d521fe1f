// Roadmaps and hedges: a timeline and a map by year, and one design across its futures.
function links() {
  for (const link of DATA.links) {
    const parent = section(`${link.kind === "roadmap" ? "Roadmap" : "Hedge"}: ${link.name}`), hasPlan = link.objective_value != null;
    if (link.last_run_status !== link.status || !hasPlan) {
      const box = add(parent, "div", null, "warning");
      add(add(box, "p"), "b", `${{ infeasible: "No feasible plan exists", refused: "Its input was refused" }[link.last_run_status] ?? "No plan was found in time"}.${hasPlan ? " What follows is an earlier plan." : ""}`);
      list(box, link.causes.map((row) => row.message), 4);
    } else if (link.is_stale) add(parent, "p", "The study has changed since this was run.", "warning");
    if (!hasPlan) continue;
    add(parent, "p", `${link.headline} ${link.against}`, "lead");
    list(parent, link.changes, 6);
    add(parent, "p", link.proof);
    if (link.doubt) add(parent, "p", link.doubt, "warning");
    const members = link.members.map((member) => named(member.scenario));
    if (members.includes(undefined)) continue;
    if (link.kind === "roadmap") { timeline(parent, link, members); yearMap(parent, link, members); } else futures(parent, link);
  }
}

// A bar for each run of years in which a site keeps one layout, or an option is installed.
function timeline(parent, link, years) {
  const moved = new Set(link.moves.map((move) => move.site)), rows = [], runs = [];
  const sites = distinct(years.flatMap((year) => year.sites.filter((site) => site.is_open || moved.has(site.site)).map((site) => site.site))).sort();
  const run = (states, name, isOption) => {
    states.forEach((state, year) => {
      if (state && year && state === states[year - 1]) runs.at(-1).end = year;
      else if (state) runs.push({ row: rows.length, start: year, end: year, name: `${name}: ${state}`, kind: !year ? 0 : isOption ? 3 : states[year - 1] ? 2 : 1 });
    });
    rows.push(name);
  };
  for (const name of sites) {
    const own = years.map((year) => year.sites.find((site) => site.site === name));
    run([own[0]?.current_layout, ...own.map((site) => site?.layout)], name);
    for (const [option, moves] of grouped(link.moves.filter((move) => move.site === name && move.option), (move) => move.option)) {
      const shareIn = (year) => moves.filter((move) => move.year <= year)
        .reduce((share, move) => share + (move.move === "removed" ? -1 : 1) * (move.share ?? 1), Number(moves[0].move === "removed"));
      const state = (share) => share > 1e-9 && (share > 0.9995 ? "installed" : `${Number((100 * share).toPrecision(3))}% installed`);
      run([0, ...years.map((_, year) => year + 1)].map((year) => state(shareIn(year))), `${name}, ${option}`, true);
    }
  }
  const kinds = [["As today", "#b8c0c9"], ["Opened", BLUE], ["New layout", ORANGE], ["Option installed", GREEN]];
  chart(parent, kinds.map(([name, color], kind) => {
    const own = runs.filter((one) => one.kind === kind);
    return { type: "bar", orientation: "h", name, y: own.map((one) => one.row), base: own.map((one) => one.start - 0.5), x: own.map((one) => one.end - one.start + 1), width: 0.62, marker: { color, line: { color: "#fff", width: 1 } }, hovertext: own.map((one) => label(one.name)), hoverinfo: "text" };
  }).filter((bars) => bars.y.length), {
    barmode: "overlay", height: 90 + 22 * rows.length, showlegend: true,
    xaxis: axis("Year", { ...stepped(["Today", ...years.map((_, year) => year + 1)]), range: [-0.5, years.length + 0.5], zeroline: false, showgrid: false }),
    yaxis: axis("", { ...stepped(rows.map(clipped)), range: [rows.length - 0.5, -0.5], zeroline: false, ticklabelstandoff: 6 }),
  });
  const money = alike(years.map((year) => year.objective_value)), total = (year, field) => sum(link.moves.filter((move) => move.year === year).map((move) => move[field]));
  if (link.objective === "distance") return table(parent, ["Year", "Data of", "Mean km", "Weight"], link.members.map((member) => [member.position, member.data_of, money(-member.objective_value), percent(member.weight)]), 2);
  table(parent, ["Year", "Data of", link.sign > 0 ? "Objective" : "Cost", "Of which one-off costs", "Investment", "Discount factor"], link.members.map((member) => [
    member.position, member.data_of, ...[link.sign * member.objective_value, -link.sign * total(member.position, "one_off_cost"), total(member.position, "investment")].map(money), member.weight.toFixed(3),
  ]), 2);
}

function yearMap(parent, link, years) {
  const control = add(add(parent, "p"), "label", "Year ", "slider"), slider = add(control, "input"), shown = add(control, "output");
  const note = add(parent, "p", null, "note"), element = add(parent, "div", null, "chart");
  Object.assign(slider, { type: "range", min: 1, max: years.length, value: 1 });
  slider.oninput = () => {
    const year = Number(slider.value), scenario = years[year - 1], moves = new Map(link.moves.filter((move) => move.year === year && !move.option).map((move) => [move.site, move.move]));
    const sites = scenario.sites.map((site) => ({ ...site, change: moves.get(site.site) ?? (site.is_open ? "kept" : "unused") }));
    shown.textContent = `${year} of ${years.length}`;
    note.textContent = `Sites are marked against the year before. ${drawFlows(element, { ...scenario, sites }, summedLanes(scenario.flows), { plans: years })}`;
  };
  slider.oninput();
}

function futures(parent, link) {
  const members = link.members, x = members.map((_, position) => position), money = alike(members.map((member) => member.objective_value));
  const bars = (name, field, color) => ({ type: "bar", name, x, y: members.map((member) => member[field] == null ? null : link.sign * member[field]), marker: { color }, text: members.map((member) => (member[field] == null ? "" : short(link.sign * member[field]))), textposition: "outside", cliponaxis: false, hovertemplate: "%{y:,.0f}<extra></extra>" });
  chart(parent, [bars("This design", "objective_value", BLUE), bars("The design of base", "base_design_value", ORANGE)], {
    height: 280, showlegend: true, xaxis: axis("", { ...stepped(members.map((member) => clipped(member.data_of))), zeroline: false, showgrid: false }),
    yaxis: axis(link.objective === "distance" ? "Mean km" : `${link.sign > 0 ? "Objective" : "Cost"}, ${label(link.currency)}`),
  });
  const isExpected = link.criterion === "expected";
  table(parent, ["Future", ...(isExpected ? ["Chance"] : []), "This design", "The design of base", "Difference"], members.map((member) => [
    member.data_of, ...(isExpected ? [percent(member.weight)] : []), money(link.sign * member.objective_value),
    ...(member.base_design_value == null ? [member.base_design_status === "infeasible" ? "not feasible" : "no plan", ""] : [money(link.sign * member.base_design_value), signed(link.sign * (member.objective_value - member.base_design_value), money)]),
  ]));
}
