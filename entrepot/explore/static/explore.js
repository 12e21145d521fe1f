// The changes, their undoing, and the talk with the server.
const TOKEN = new URLSearchParams(location.search).get("token");
const NOTHING = { sites: {}, new_sites: {}, demand: 1, freight: 1, duty: 1, max_dcs: null, max_delivery_days: null };
const LEVERS = [["demand", 0.5, 1.5], ["freight", 0.5, 2], ["duty", 0, 5]], LIMITS = { max_dcs: "Most DCs", max_delivery_days: "Most delivery days" };
const earlier = [];
let whatIf = NOTHING, shown = DATA.reference, sending = Promise.resolve(), unanswered = 0, wantedTurn = 0, latest = null;

// A site may be called anything, such as `constructor`.
const own = (object, name) => (Object.hasOwn(object, name) ? object[name] : undefined);
const withEntry = (object, name, value) => Object.fromEntries([...Object.entries(object).filter(([key]) => key !== name), ...(value ? [[name, value]] : [])]);
const given = (name) => DATA.sites.find((site) => site.site === name);
const statusOf = (name) => own(whatIf.new_sites, name)?.status ?? own(whatIf.sites, name) ?? given(name)?.status ?? "choose";
const say = (text) => (byId("message").textContent = text);

function knownSites() {
  const placed = Object.entries(whatIf.new_sites).map(([site, { like, ...rest }]) => ({ site, copy_of: like, ...rest }));
  const planned = shown.sites.filter((site) => !site.copy_of || own(DATA.settings.new_sites, site.site) || site.is_open || site.change === "closed");
  return [...planned.filter((site) => !own(whatIf.new_sites, site.site)), ...placed];
}

async function ask(path, content) {
  const response = await fetch(path, { method: content ? "POST" : "GET", headers: { "X-Token": TOKEN }, body: content && JSON.stringify(content) });
  if (!response.ok) throw new Error(response.status === 400 ? (await response.json()).error : await response.text());
  return response.json();
}

function apply(next, isUndone = false) {
  if (JSON.stringify(next) === JSON.stringify(whatIf)) return showControls();
  if (!isUndone) earlier.push(whatIf);
  whatIf = next;
  unanswered++;
  say("");
  showControls();
  showState({ phase: "working", step: "Building the network", causes: [], warnings: [] });
  // In order, so that the last change made is the last that the server hears.
  sending = sending.then(() => ask("change", next)).then(({ turn }) => (wantedTurn = turn), (error) => { say(error.message); whatIf = latest?.what_if ?? NOTHING; showControls(); })
    .then(() => { unanswered--; hear(); });
}

function setStatus(name, status) {
  const site = knownSites().find((one) => one.site === name), isAsGiven = status === (given(name)?.status ?? "choose");
  if (!site.copy_of) return apply({ ...whatIf, sites: withEntry(whatIf.sites, name, !isAsGiven && status) });
  // A copy is no row of the sites table, so the settings place it.
  const entry = { like: site.copy_of, latitude: site.latitude, longitude: site.longitude, country: site.country, status };
  apply({ ...whatIf, new_sites: withEntry(whatIf.new_sites, name, !(isAsGiven && given(name)) && entry) });
}

async function dropSite(...degrees) {
  const [latitude, longitude] = degrees.map((value) => Number(value.toFixed(3)));
  try {
    const found = await ask("place", { latitude, longitude });
    let name = found.name;
    for (let number = 2; given(name) || knownSites().some((site) => site.site === name); number++) name = `${found.name} ${number}`;
    apply({ ...whatIf, new_sites: withEntry(whatIf.new_sites, name, { like: byId("like").value, latitude, longitude, country: found.country, status: "open" }) });
  } catch (error) { say(error.message); }
}

function fill(select, names) {
  const chosen = select.value;
  if (JSON.stringify([...select.options].map((option) => option.value)) === JSON.stringify(names)) return;
  select.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
}

const shift = (factor) => signed(Math.round(100 * (factor - 1))) + "%";

function showSiteStates() {
  stateButtons(byId("site-states"), byId("site").value, (status) => byId("site-states").children[STATES.findIndex(([one]) => one === status)].focus());
}

function showControls() {
  fill(byId("site"), knownSites().map((site) => site.site).sort());
  showSiteStates();
  for (const [lever] of LEVERS) { byId(lever).value = whatIf[lever]; byId(lever).oninput(); }
  for (const limit in LIMITS) byId(limit).value = whatIf[limit] ?? "";
  const forced = { open: "open", closed: "closed", choose: "free" };
  const lines = [
    ...Object.entries(whatIf.sites).map(([site, status]) => `${site} ${forced[status]}`),
    ...Object.entries(whatIf.new_sites).map(([name, site]) => `${name} (${site.country}), like ${site.like}, ${forced[site.status]}`),
    ...LEVERS.filter(([lever]) => whatIf[lever] !== 1).map(([lever]) => `${words(lever)} ${shift(whatIf[lever])}`),
    ...Object.entries(LIMITS).filter(([limit]) => whatIf[limit] != null).map(([limit, name]) => `${name}: ${whatIf[limit]}`),
  ];
  byId("changes").replaceChildren();
  if (lines.length) list(byId("changes"), lines, 4); else add(byId("changes"), "p", "None yet.", "note");
  byId("undo").disabled = !earlier.length;
  byId("clear").disabled = byId("save").querySelector("button").disabled = !lines.length;
  placePins();
}

const NO_PLAN = { infeasible: "No feasible plan exists", no_plan: "No plan was found in time", refused: "This change cannot be made", failed: "The solve failed", lost: "The server has stopped" };
let drawnId = null, held = { id: null, plan: null };

function showState(state) {
  const hasPlan = state.plan_id != null, isChanged = state.phase !== "unchanged", causes = byId("causes");
  if (hasPlan && drawnId !== state.plan_id) {
    [drawnId, shown] = [state.plan_id, held.plan];
    showDifference(shown, isChanged);
    showMap(shown);
    if (!byId("site-states").contains(document.activeElement)) { fill(byId("site"), knownSites().map((site) => site.site).sort()); showSiteStates(); }
  }
  if (hasPlan) showHeadline(shown, isChanged); else [byId("headline").textContent, byId("against").textContent] = [NO_PLAN[state.phase] ?? "Planning…", ""];
  // Rounded up, so that it stays true.
  const gap = isChanged ? state.gap : shown.summary.gap, proof = gap == null ? "No gap is proven yet." : gap < 1e-9 ? "No plan is better." : `Proven within ${(Math.ceil(1e4 * gap - 1e-6) / 100).toFixed(2)}% of the best.`;
  const endings = { working: " Looking for a better one…", time_limit: " The time limit is up." };
  byId("status").textContent = hasPlan ? `Audited. ${proof}${shown.summary.candidate_count ? ` That is among the ${shown.summary.candidate_count} places tried for new sites.` : ""}${endings[state.phase] ?? ""}` : state.phase === "working" ? `${state.step}…` : state.phase === "lost" ? "Start it again, and open its new address." : "Undo the last change, or make another.";
  const texts = [...state.causes.map((row) => row.message), ...state.warnings], remedies = distinct(state.causes.map((row) => row.remedy).filter(Boolean));
  if (causes.dataset.texts !== (causes.dataset.texts = JSON.stringify(texts))) {
    causes.replaceChildren();
    for (const [lines, most] of [[texts, 4], [remedies, 2]]) if (lines.length) list(add(causes, "div", null, "warning"), lines, most);
  }
  const marks = document.body.dataset;
  if (hasPlan) delete marks.behind; else marks.behind = state.phase === "working" ? "working" : "no-plan";
  Object.assign(marks, { phase: state.phase, gap: hasPlan && gap != null ? gap : "" });
}

// News of an earlier change than the last is not shown.
function hear() {
  if (!latest || unanswered || latest.turn < wantedTurn) return;
  // After a reload, or a change made in another tab.
  if (latest.turn > wantedTurn) { [whatIf, wantedTurn] = [latest.what_if, latest.turn]; showControls(); }
  showState(latest);
}

async function listen() {
  try {
    for (;;) {
      latest = await ask(`state?version=${latest?.version}&plan=${held.id}`);
      if (latest.plan) held = { id: latest.plan_id, plan: latest.plan };
      hear();
    }
  } catch (error) {
    showState({ phase: "lost", causes: [], warnings: [] });
    if (!(error instanceof TypeError && /fetch|load/i.test(error.message))) throw error;
  }
}

for (const [lever, min, max] of LEVERS) {
  const row = add(byId("levers"), "label"), [, slider, value] = [add(row, "span", words(lever)), add(row, "input"), add(row, "output")];
  Object.assign(slider, { id: lever, type: "range", min, max, step: max > 2 ? 0.25 : 0.05, disabled: !DATA.levers.includes(lever) });
  slider.setAttribute("aria-label", words(lever));
  slider.oninput = () => slider.setAttribute("aria-valuetext", (value.textContent = slider.disabled ? "none" : shift(Number(slider.value))));
  slider.onchange = () => apply({ ...whatIf, [lever]: Number(slider.value) });
}
for (const limit in LIMITS) {
  byId(limit).placeholder = DATA.settings[limit] ?? "Any";
  byId(limit).onchange = () => byId(limit).reportValidity() && apply({ ...whatIf, [limit]: byId(limit).value === "" ? null : byId(limit).valueAsNumber });
}
const undo = () => earlier.length && apply(earlier.pop(), true);
byId("undo").onclick = undo;
byId("clear").onclick = () => apply(NOTHING);
byId("site").onchange = showSiteStates;
byId("dropping").hidden = !DATA.can_drop;
fill(byId("like"), DATA.sites.filter((site) => !site.copy_of).sort((a, b) => (a.kind === "plant") - (b.kind === "plant")).map((site) => site.site));
byId("drop").hidden = !isLocated(shown);
byId("drop").onclick = () => setDropping(!byId("pins").classList.contains("dropping"));
byId("spot").onsubmit = (event) => { event.preventDefault(); dropSite(byId("latitude").valueAsNumber, byId("longitude").valueAsNumber); };
byId("save").onsubmit = (event) => {
  event.preventDefault();
  ask("save", { name: byId("name").value, what_if: whatIf }).then(({ name, file }) => say(`Saved as ${name} in ${file}. The next run publishes it.`), (error) => say(error.message));
};
addEventListener("keydown", (event) => {
  if (event.key === "Escape") setDropping(false);
  if (event.key === "z" && (event.ctrlKey || event.metaKey) && !event.target.matches("input:not([type=range])")) { event.preventDefault(); undo(); }
});
addEventListener("resize", () => showMap(shown));
showMap(shown);
showControls();
listen();
