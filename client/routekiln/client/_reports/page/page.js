// Fills in the page, and follows the reader's choice of a route or of something that was found.

let current = JSON.parse(byId("data").textContent), entries = [], chosenName = null, hitKey = null;
const listening = new Set();

function choose(index) {
  const name = current.routes[index]?.name ?? null;
  [chosenName, hitKey] = [name === chosenName ? null : name, null];
  return showChoice();
}

async function pick(hit) {
  [chosenName, hitKey] = [null, hit.key];
  const locker = [...byId("lockers").children].find((node) => node.dataset.id === hit.locker);
  if (locker) locker.open = true;
  await showChoice();
  if (hit.spot) await panTo(hit.spot);
  byId("map-panel").scrollIntoView({ block: "nearest" });
}

function search() {
  const query = byId("search").value;
  showHits(findHits(entries, query), query, pick);
}

async function showChoice() {
  const data = current, hit = entries.find((entry) => entry.key === hitKey);
  const found = hit?.route ?? data.routes.findIndex((route) => route.name === chosenName), chosen = found < 0 ? null : found;
  chosenName = data.routes[chosen]?.name ?? null;
  byId("hit").replaceChildren(...(hit ? [element("b", hit.name), ` ${hit.text}`] : []));
  showRoutes(data, chosen, choose);
  markSheet(chosen ?? 0, hit?.stop);
  await Promise.all([drawMap(data, chosen, hit), data.routes.length && drawWorkload(data, chosen)]);
  // The first screen is of use while the charts below it are drawn.
  await new Promise((resume) => setTimeout(resume));
  performance.mark("first screen");
  if (data.routes.length) await Promise.all([drawTimeline(data, chosen), drawDetail(data, chosen ?? 0)]);
}

async function show(data) {
  [current, entries] = [data, searchEntries(data)];
  const any = data.routes.length > 0;
  const shown = {
    timeline: any, detail: any, workload: any, sheets: any, history: data.history.length > 1,
    lockers: data.lockers.length > 0, unassigned: data.unassigned.length > 0, warnings: data.warnings.length > 0,
    changed: data.changed.length > 0,
  };
  byId("plan").hidden = false;
  for (const [name, isShown] of Object.entries(shown)) byId(`${name}-panel`).hidden = !isShown;
  byId("warnings").replaceChildren(...data.warnings.map((text) => element("li", text)));
  for (const fill of [showTotals, showSheets, showLockers, showUnassigned, showChanges, search]) fill(data);
  await Promise.all([showChoice(), shown.history && drawHistory(data)]);
  for (const id of ["map", "timeline", "workload"].filter((id) => byId(id).on && !listening.has(id))) {
    listening.add(id);
    byId(id).on("plotly_click", ({ points: [point] }) => choose(point.customdata ?? point.data.meta));
    if (id === "map") byId(id).on("plotly_relayout", (change) => "images" in change || drawBackdrop(current));
  }
  document.body.dataset.drawn = data.history.length;
}

byId("search").oninput = search;
byId("search-panel").onkeydown = moveAmongHits;
byId("vehicle").onchange = ({ target }) => current.routes[target.selectedIndex].name === chosenName || choose(target.selectedIndex);
byId("print").onclick = () => print();
if (current) {
  byId("status").textContent = `Planned by Routekiln. ${current.note}`;
  show(current);
} else {
  watch(show);
}
