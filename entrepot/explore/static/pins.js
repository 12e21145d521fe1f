// The map, with a real button over each site, so that it can be clicked or reached by keyboard.
const STATES = [["open", "Force open"], ["closed", "Force closed"], ["choose", "Free"]];
const pins = new Map();

function showMap(plan) {
  const zones = plan.moved.filter((zone) => zone.x != null), map = byId("map");
  const rings = { x: zones.map((zone) => zone.x), y: zones.map((zone) => zone.y), mode: "markers", name: "Moved", hoverinfo: "skip", marker: { symbol: "circle-open", size: 17, color: RED } };
  const view = { plans: [DATA.reference, plan], height: Math.max(innerHeight - 165, 360), traces: zones.length ? [rings] : [], namesAll: true, uirevision: "kept" };
  // A diagram's nodes would slide through each other.
  if (!isLocated(plan)) Plotly.purge(map);
  byId("map-note").textContent = drawFlows(map, plan, summedLanes(plan.flows), view) + (isLocated(plan) ? ` Sites are marked against ${REFERENCE}; a dashed ring means forced.` : "");
  map.removeAllListeners("plotly_afterplot");
  map.on("plotly_afterplot", placePins);
  placePins();
}

// The area inside the map's axes, in pixels of the map, with the degrees that it spans.
function frame() {
  const map = byId("map"), area = map.querySelector(".nsewdrag")?.getBoundingClientRect(), whole = map.getBoundingClientRect();
  if (!area) return null;
  const [[west, east], [south, north]] = [map.layout.xaxis.range, map.layout.yaxis.range];
  return { left: area.left - whole.left, top: area.top - whole.top, width: area.width, height: area.height, west, east, south, north };
}

function placePins() {
  const area = frame(), sites = area ? knownSites().filter((site) => site.longitude != null) : [];
  for (const [name, pin] of pins) if (!sites.some((site) => site.site === name)) { pin.remove(); pins.delete(name); }
  for (const site of sites) {
    const pin = pins.get(site.site) ?? pins.set(site.site, add(byId("pins"), "button")).get(site.site), status = statusOf(site.site);
    const across = (eastward(site.longitude) - area.west) / (area.east - area.west), down = (area.north - site.latitude) / (area.north - area.south);
    pin.hidden = Math.min(across, down) < 0 || Math.max(across, down) > 1;
    Object.assign(pin.style, { left: `${area.left + across * area.width}px`, top: `${area.top + down * area.height}px` });
    pin.className = status !== "choose" ? "forced" : site.is_open ? "" : "unused";
    pin.title = site.site;
    pin.setAttribute("aria-label", site.site);
    pin.setAttribute("aria-haspopup", "true");
    pin.onclick = () => openMenu(site.site, pin);
  }
}

function stateButtons(parent, name, after = () => {}) {
  parent.replaceChildren();
  for (const [status, text] of STATES) {
    const button = add(parent, "button", text);
    button.setAttribute("aria-pressed", statusOf(name) === status);
    button.onclick = () => { setStatus(name, status); after(status); };
  }
}

function openMenu(name, pin) {
  const menu = byId("menu"), close = () => { menu.hidden = true; pin.focus(); };
  menu.replaceChildren();
  menu.setAttribute("aria-label", name);
  add(menu, "b", name);
  stateButtons(add(menu, "div", null, "buttons"), name, close);
  menu.hidden = false;
  menu.style.left = `${Math.max(Math.min(pin.offsetLeft - 20, byId("stage").clientWidth - menu.offsetWidth), 0)}px`;
  menu.style.top = `${pin.offsetTop > 90 ? pin.offsetTop - menu.offsetHeight - 4 : pin.offsetTop + 34}px`;
  menu.onkeydown = (event) => { if (event.key === "Escape") close(); };
  menu.querySelector("button").focus();
}

function setDropping(isOn) {
  byId("drop").setAttribute("aria-pressed", isOn);
  byId("drop").textContent = isOn ? "Click the map, or Esc" : "Drop it on the map";
  byId("pins").classList.toggle("dropping", isOn);
}

byId("pins").onclick = (event) => {
  if (event.target !== byId("pins")) return;
  const area = frame(), across = (event.offsetX - area.left) / area.width, down = (event.offsetY - area.top) / area.height;
  const latitude = area.north - down * (area.north - area.south), longitude = area.west + across * (area.east - area.west);
  setDropping(false);
  dropSite(Math.max(Math.min(latitude, 90), -90), ((longitude + 540) % 360) - 180);
};
addEventListener("pointerdown", (event) => { if (!byId("menu").contains(event.target)) byId("menu").hidden = true; });
