// Fills in the page, follows the reader's choice of a route, and listens for new plans.

let current = JSON.parse(byId("data").textContent), chosenName = null;
const listening = new Set();

function choose(index) {
  const name = current.routes[index]?.name ?? null;
  chosenName = name === chosenName ? null : name;
  show(current);
}

function showTotals(data) {
  const meters = sum(data.routes, (route) => route.meters);
  const totals = [
    ["Orders served", amount(sum(data.routes, (route) => route.orders))],
    ["Not served", amount(data.unassigned.length), data.unassigned.length > 0],
    ["Vehicles", amount(data.routes.length)],
    meters && ["Distance", distance(data, meters)],
    ["Working time", span(data, sum(data.routes, (route) => route.seconds))],
    ["Cost", amount(data.cost)],
  ];
  byId("totals").replaceChildren(...totals.filter(Boolean).map(([name, value, isBad]) => {
    const figure = element("dd", value);
    figure.classList.toggle("bad", Boolean(isBad));
    return element("div", element("dt", name), figure);
  }));
}

const tableRow = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, ...[cell].flat())));

function showRoutes(data, chosen) {
  const measured = data.routes.some((route) => route.meters), hadFocus = byId("routes").contains(document.activeElement);
  const rows = data.routes.map((route, index) => {
    const dot = element("i");
    dot.style.background = colourOf(index);
    const [leaves, back] = [route.stops[0], route.stops.at(-1)].map((stop) => moment(data, stop.times[0]));
    const size = measured ? distance(data, route.meters) : span(data, route.seconds);
    const row = tableRow("td", [[dot, route.name], amount(route.orders), leaves, back, size]);
    row.tabIndex = 0;
    row.ariaSelected = index === chosen;
    row.onclick = () => choose(index);
    row.onkeydown = (event) => event.key === "Enter" && choose(index);
    return row;
  });
  byId("routes").replaceChildren(tableRow("th", ["Vehicle", "Orders", "Leaves", "Back", measured ? "Distance" : "Day"]), ...rows);
  if (hadFocus) rows[chosen]?.focus();
}

function showUnassigned(data) {
  const byReason = new Map(data.unassigned.map((order) => [order.why, []]));
  for (const order of data.unassigned) byReason.get(order.why).push(order.id);
  byId("unassigned").replaceChildren(...[...byReason].map(([why, ids]) => tableRow("td", [ids.join(", "), why])));
}

async function show(data) {
  current = data;
  const found = data.routes.findIndex((route) => route.name === chosenName), chosen = found < 0 ? null : found;
  const any = data.routes.length > 0;
  const panels = {
    timeline: any && (() => drawTimeline(data, chosen)),
    detail: any && (() => drawDetail(data, chosen ?? 0)),
    workload: any && (() => drawWorkload(data, chosen)),
    history: data.history.length > 1 && (() => drawHistory(data)),
    unassigned: data.unassigned.length > 0 && (() => showUnassigned(data)),
    warnings: data.warnings.length > 0 && (() => byId("warnings").replaceChildren(...data.warnings.map((text) => element("li", text)))),
  };
  byId("plan").hidden = false;
  for (const [name, fill] of Object.entries(panels)) byId(`${name}-panel`).hidden = !fill;
  showTotals(data);
  showRoutes(data, chosen);
  await Promise.all([drawMap(data, chosen), ...Object.values(panels).map((fill) => fill && fill())]);
  for (const id of ["map", "timeline", "workload"].filter((id) => byId(id).on && !listening.has(id))) {
    listening.add(id);
    byId(id).on("plotly_click", ({ points: [point] }) => choose(point.customdata ?? point.data.meta));
    if (id === "map") byId(id).on("plotly_relayout", (change) => "images" in change || drawBackdrop(current));
  }
  document.body.dataset.drawn = data.history.length;
}

// Asks for the next plan only once the last is drawn, so a slow browser skips some.
async function watch() {
  const status = byId("status"), button = byId("stop");
  status.textContent = "Waiting for a first plan…";
  button.hidden = false;
  button.onclick = () => {
    button.disabled = true;
    fetch("stop", { method: "POST" }).catch(() => {});
  };
  for (let version = 0, isOver = false; !isOver;) {
    const news = await fetch(`plan?after=${version}`).then((answer) => answer.json()).catch(() => null);
    if (!news) {
      status.textContent = "The command has ended. This is the last plan that it sent.";
      break;
    }
    ({ version, isOver } = news);
    if (news.data) await show(news.data);
    if (news.data || isOver) status.textContent = `${isOver ? "Finished." : "Searching…"} ${news.data?.note ?? "There is no plan."}`;
  }
  button.hidden = true;
}

if (current) {
  byId("status").textContent = `Planned by Routekiln. ${current.note}`;
  show(current);
} else {
  watch();
}
