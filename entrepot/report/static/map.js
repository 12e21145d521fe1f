// The network: a map where places have coordinates, and a flow diagram where they do not.
function summedLanes(flows, product = null, season = null) {
  const totals = flows.lanes.map(() => 0);
  flows.lane.forEach((lane, row) => {
    if ((product === null || flows.product[row] === product) && (season === null || flows.season[row] === season)) totals[lane] += flows.quantity[row];
  });
  const passages = flows.passages.map((passage) => ({ ports: passage.ports, points: course(passage) }));
  return flows.lanes
    .map(([kind, origin, destination, x0, y0, x1, y1, passage], lane) =>
      ({ kind, origin, destination, x0: eastward(x0), y0, x1: eastward(x1), y1, passage: passages[passage], quantity: totals[lane] }))
    .filter((lane) => lane.quantity > 0);
}

function grouped(items, key) {
  const groups = new Map();
  for (const item of items) (groups.get(key(item)) ?? groups.set(key(item), []).get(key(item))).push(item);
  return groups;
}
const units = (lanes) => sum((lanes ?? []).map((lane) => lane.quantity));

// Gives a note on what is drawn. A `view` may give `plans` whose places the map spans, so that it holds still among
// them; a `height`; more `traces`; `namesAll`, for the unused sites too; and a `uirevision`, to keep the zoom.
function drawFlows(element, scenario, lanes, view = {}) {
  // Each flow is packed with five figures, so a large sum has no more.
  const total = units(lanes.filter((lane) => lane.kind === "delivery"));
  const delivered = `${total < 1e4 ? amount(total) : `About ${amount(Number(total.toPrecision(4)))}`} units delivered.`;
  return `${delivered} ${isLocated(scenario) ? drawMap(element, scenario, lanes, view) : drawDiagram(element, lanes)}`;
}

function isLocated(scenario) {
  const deliveries = scenario.flows.lanes.filter((lane) => lane[0] === "delivery");
  return deliveries.filter((lane) => lane[3] != null && lane[5] != null).length > deliveries.length / 2;
}

// The map is cut at `DATA.seam`, so a longitude may run on beyond 180.
const eastward = (x) => (x != null && x < DATA.seam ? x + 360 : x);

// A ship's course. Where it crosses the seam, it leaves by one edge of the map and comes back by the other.
function course(passage) {
  return passage.x.flatMap((_, at) => {
    const x = eastward(passage.x[at]), point = [x, passage.y[at]], before = eastward(passage.x[at - 1] ?? x);
    if (Math.abs(x - before) <= 180) return [point];
    const turn = 360 * Math.sign(before - x);
    return [[x + turn, passage.y[at]], [null, null], [before - turn, passage.y[at - 1]], point];
  });
}

// Lanes that share a passage draw it once, and their own legs on land.
function strokes(lanes, line, more) {
  const legs = lanes.flatMap((lane) => {
    const ends = [[lane.x0, lane.y0], [lane.x1, lane.y1]], sailed = lane.passage?.points;
    return sailed ? [[ends[0], sailed[0]], [sailed.at(-1), ends[1]]] : [ends];
  });
  const points = [...legs, ...distinct(lanes.map((lane) => lane.passage?.points).filter(Boolean))].flatMap((leg) => [...leg, [null, null]]);
  return { x: points.map((point) => point[0]), y: points.map((point) => point[1]), mode: "lines", line, hoverinfo: "skip", showlegend: false, ...more };
}

const midway = (lane) => lane.passage?.points.slice(lane.passage.points.length >> 1).find(([x]) => x != null) ?? [(lane.x0 + lane.x1) / 2, (lane.y0 + lane.y1) / 2];

const byPorts = (lane) => (lane.passage ? `, by sea from ${lane.passage.ports.map(label).join(" to ")}` : "");

function portTraces(lanes) {
  const calls = lanes.filter((lane) => lane.passage).flatMap(({ passage, quantity }) => [0, -1].map((end) => ({ port: passage.ports.at(end), point: passage.points.at(end), end, quantity })));
  const ports = [...grouped(calls, (call) => call.port).values()];
  const handled = (own) => [[0, "loads"], [-1, "lands"]].map(([end, verb]) => [verb, units(own.filter((call) => call.end === end))]).filter(([, quantity]) => quantity);
  return ports.length ? [{
    x: ports.map((own) => own[0].point[0]), y: ports.map((own) => own[0].point[1]), mode: "markers", name: "Ports", hoverinfo: "text",
    marker: { symbol: "diamond-wide", color: "#fff", size: 7, line: { color: INK, width: 1 } },
    text: ports.map((own) => [`<b>Port of ${label(own[0].port)}</b>`, ...handled(own).map(([verb, quantity]) => `${verb} ${amount(quantity)} units`)].join("<br>")),
  }] : [];
}

function flowTraces(lanes, colours) {
  const traces = [], inbound = lanes.filter((lane) => lane.kind !== "delivery"), most = largest(inbound.map((lane) => lane.quantity));
  for (const [kind, name, dash] of [["supply", "Supply", "dot"], ["transfer", "Transfers", "solid"]]) {
    const own = inbound.filter((lane) => lane.kind === kind);
    const widths = [...grouped(own, (lane) => Math.ceil(4 * Math.sqrt(lane.quantity / most)))].sort((a, b) => a[0] - b[0]);
    const opacity = own.length > 60 ? 0.2 : 0.4, visible = kind === "supply" && own.length > 15 ? "legendonly" : true;
    widths.forEach(([width, part], position) =>
      traces.push(strokes(part, { color: INK, width: 0.8 * width, dash }, { opacity, visible, name, legendgroup: kind, showlegend: !position })));
    traces.push({
      x: own.map((lane) => midway(lane)[0]), y: own.map((lane) => midway(lane)[1]), mode: "markers", marker: { opacity: 0, color: GREY },
      text: own.map((lane) => `${label(lane.origin)} to ${label(lane.destination)}<br>${amount(lane.quantity)} units${byPorts(lane)}`),
      hoverinfo: "text", showlegend: false, legendgroup: kind, visible,
    });
  }
  const zones = [...grouped(lanes.filter((lane) => lane.kind === "delivery"), (lane) => lane.destination).values()];
  zones.forEach((zone) => zone.sort((a, b) => b.quantity - a.quantity));
  const biggest = largest(zones.map(units)), isDense = zones.length > 300;
  for (const [site, own] of grouped(zones.flatMap((zone) => zone.filter((lane) => lane === zone[0] || lane.quantity > 0.2 * units(zone))), (lane) => lane.origin)) {
    traces.push(strokes(own, { color: colours.get(site), width: isDense ? 0.5 : 1.2 }, { opacity: isDense ? 0.35 : 0.65, legendgroup: "zones" }));
  }
  traces.push(...portTraces(lanes), {
    x: zones.map((zone) => zone[0].x1), y: zones.map((zone) => zone[0].y1), mode: "markers", name: "Zones", legendgroup: "zones", hoverinfo: "text",
    marker: { color: zones.map((zone) => colours.get(zone[0].origin)), size: zones.map((zone) => 4 + 9 * Math.sqrt(units(zone) / biggest)), line: { width: 0 }, opacity: 0.85 },
    text: zones.map((zone) => [`<b>${label(zone[0].destination)}</b>`, ...zone.slice(0, 6).map((lane) => `${amount(lane.quantity)} units from ${label(lane.origin)}${byPorts(lane)}`)].join("<br>")),
  });
  const vendors = [...grouped(lanes.filter((lane) => lane.kind === "supply"), (lane) => lane.origin).values()];
  if (vendors.length) traces.push({
    x: vendors.map((own) => own[0].x0), y: vendors.map((own) => own[0].y0), mode: "markers", name: "Vendors", hoverinfo: "text",
    marker: { symbol: "triangle-down", color: GREY, size: 9 }, text: vendors.map((own) => `<b>${label(own[0].origin)}</b><br>supplies ${amount(units(own))} units`),
  });
  return traces;
}

function siteState(site) {
  const kind = site.kind === "dc" ? "DC" : "Plant", shape = site.kind === "dc" ? "circle" : "square";
  if (site.change === "closed") return ["Closed", "x"];
  if (!site.is_open) return ["Not used", "circle-open"];
  if (site.change === "opened") return [`${kind} opened`, site.kind === "dc" ? "star" : "star-square"];
  if (site.change === "changed") return [`${kind} changed`, site.kind === "dc" ? "diamond" : "pentagon"];
  return [site.change ? `${kind} kept` : kind, shape];
}

// Each name takes the first side of its site that is free. One that finds none is left to the hover.
function siteLabels(sites, toPixels, namesAll) {
  const boxes = sites.map((site) => { const [x, y] = toPixels(site), half = site.size / 2; return [x - half, y - half, x + half, y + half]; });
  const notes = [];
  for (const site of [...sites].sort((a, b) => b.size - a.size).filter((site) => namesAll || site.is_open || site.change === "closed")) {
    const [x, y] = toPixels(site), half = 3.4 * Math.min(site.site.length, 30) + 3, out = site.size / 2 + 1;
    const sides = [[0, out + 8], [0, -out - 8], [out + half, 0], [-out - half, 0], [out + half, 13], [out + half, -13], [-out - half, 13], [-out - half, -13]];
    const box = ([dx, dy]) => [x + dx - half, y + dy - 7, x + dx + half, y + dy + 7];
    const side = sides.find((side) => { const own = box(side); return boxes.every((other) => own[2] <= other[0] || own[0] >= other[2] || own[3] <= other[1] || own[1] >= other[3]); });
    if (!side) continue;
    boxes.push(box(side));
    notes.push({
      x: site.longitude, y: site.latitude, xshift: side[0], yshift: side[1], text: clipped(site.site), showarrow: false, borderpad: 0,
      bgcolor: "rgba(255,255,255,0.75)", font: { size: 11.5, color: site.is_open ? INK : site.change === "closed" ? "#a63d00" : "#5b6775" },
    });
  }
  return notes;
}

function drawMap(element, scenario, allLanes, { plans = [scenario], traces = [], ...view }) {
  const lanes = allLanes.filter((lane) => lane.x0 != null && lane.x1 != null), colours = new Map(Object.entries(scenario.flows.colours));
  const shipped = grouped(allLanes.filter((lane) => lane.kind !== "supply"), (lane) => lane.origin), most = Math.max(largest([...shipped.values()].map(units)), 1e-12);
  const sites = scenario.sites.filter((site) => site.longitude != null && site.latitude != null && (site.is_open || !site.copy_of || site.change === "closed")).map((site) => {
    const quantity = units(shipped.get(site.site));
    return { ...site, longitude: eastward(site.longitude), quantity, size: site.is_open ? (11 + 17 * Math.sqrt(quantity / most)) * (site.change === "opened" ? 1.25 : 1) : site.change === "closed" ? 12 : 8 };
  });
  const land = {
    x: DATA.outlines.flatMap((ring) => [...ring[0], null]), y: DATA.outlines.flatMap((ring) => [...ring[1], null]),
    mode: "lines", fill: "toself", fillcolor: "#fbfaf7", line: { color: "#b8c0c9", width: 0.7 }, hoverinfo: "skip", showlegend: false,
  };
  const borders = { ...land, x: DATA.borders.flatMap((line) => [...line[0], null]), y: DATA.borders.flatMap((line) => [...line[1], null]), fill: "none", line: { color: "#d5dae0", width: 0.7 } };
  const markers = [...grouped(sites, (site) => siteState(site)[0])].sort((a, b) => a[1][0].is_open - b[1][0].is_open).flatMap(([name, own]) => {
    const symbol = siteState(own[0])[1], plain = own[0].is_open ? "#fff" : own[0].change === "closed" ? RED : GREY, line = { color: INK, width: own[0].is_open ? 1.5 : 0.5 };
    return [
      { x: [null], y: [null], mode: "markers", name, legendgroup: name, marker: { symbol, color: plain, size: 11, line } },
      {
        x: own.map((site) => site.longitude), y: own.map((site) => site.latitude), mode: "markers", legendgroup: name, showlegend: false, hoverinfo: "text",
        marker: { symbol, line, opacity: 1, size: own.map((site) => site.size), color: own.map((site) => colours.get(site.site) ?? plain) },
        text: own.map((site) => `<b>${label(site.site)}</b><br>${name}` + (site.is_open ? `, layout ${label(site.layout)}<br>ships ${amount(site.quantity)} units` : "")),
      },
    ];
  });
  const every = plans.flatMap((plan) => plan.flows.lanes), sailed = plans.flatMap((plan) => plan.flows.passages);
  const extent = (values) => { const known = values.filter((value) => value != null); return [-largest(known.map((value) => -value)), largest(known)]; };
  const [west, east] = extent([...sites.map((site) => site.longitude), ...every.flatMap((lane) => [lane[3], lane[5]]), ...sailed.flatMap((passage) => passage.x)].map(eastward));
  const [south, north] = extent([...sites.map((site) => site.latitude), ...every.flatMap((lane) => [lane[4], lane[6]]), ...sailed.flatMap((passage) => passage.y)]);
  const squeeze = Math.max(Math.cos((south + north) * Math.PI / 360), 0.2), width = element.clientWidth, height = Math.min(view.height ?? 620, 0.8 * width + 60);
  const scale = Math.min(Math.max(width - 110, 100) / squeeze / Math.max(east - west, 1), (height - 130) / Math.max(north - south, 1));
  const range = (low, high, span) => [(low + high - span) / 2, (low + high + span) / 2];
  draw(element, [land, borders, ...flowTraces(lanes, colours), ...traces.map((trace) => ({ ...trace, x: trace.x.map(eastward) })), ...markers], {
    height, uirevision: view.uirevision, margin: { l: 0, r: 0, t: 44, b: 0 }, plot_bgcolor: "#e9f0f5",
    xaxis: { visible: false, range: range(west, east, width / scale / squeeze) },
    yaxis: { visible: false, range: range(south, north, (height - 44) / scale), scaleanchor: "x", scaleratio: 1 / squeeze },
    annotations: siteLabels(sites, (site) => [site.longitude * squeeze * scale, site.latitude * scale], view.namesAll),
  });
  const unplaced = allLanes.length - lanes.length;
  return "Sites are sized by the units that they ship, and zones take the colour of the site that serves most of their demand. Drag to zoom; double-click to go back."
    + (lanes.some((lane) => lane.passage) ? " Sea routes are drawn as they are sailed, and roads as straight lines." : "")
    + (unplaced ? ` ${unplaced} lane(s) have an end with no coordinates, and are not drawn.` : "");
}

function drawDiagram(element, lanes) {
  const MOST_ZONES = 20;
  const zones = [...grouped(lanes.filter((lane) => lane.kind === "delivery"), (lane) => lane.destination)].sort((a, b) => units(b[1]) - units(a[1]));
  const named = new Set(zones.slice(0, zones.length > MOST_ZONES + 1 ? MOST_ZONES : undefined).map(([zone]) => zone));
  const nodes = new Map(), node = (role, name) => { const key = `${role} ${name}`; if (!nodes.has(key)) nodes.set(key, { number: nodes.size, role, name }); return nodes.get(key).number; };
  const links = [...grouped(lanes.map((lane) => ({
    source: node(lane.kind === "supply" ? "vendor" : "site", lane.origin),
    target: lane.kind !== "delivery" ? node("site", lane.destination) : named.has(lane.destination) ? node("zone", lane.destination) : node("rest", `${zones.length - named.size} other zones`),
    quantity: lane.quantity,
  })), (link) => `${link.source} ${link.target}`).values()];
  const all = [...nodes.values()], sites = all.filter((one) => one.role === "site").length;
  draw(element, [{
    type: "sankey", valueformat: ",.4~r", valuesuffix: " units",
    node: { label: all.map((one) => clipped(one.name)), color: all.map((one) => ({ site: BLUE, vendor: GREY }[one.role] ?? ORANGE)), pad: 13, thickness: 14, line: { width: 0 } },
    link: { source: links.map((link) => link[0].source), target: links.map((link) => link[0].target), value: links.map(units), color: "rgba(0,114,178,0.16)" },
  }], { height: Math.max(320, 30 * Math.max(named.size + 1, sites)), margin: { l: 4, r: 4, t: 10, b: 14 } });
  return "The places have no coordinates, so the flows are drawn as a diagram: from sites (blue) to zones (orange), as wide as their units.";
}
