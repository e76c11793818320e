// The tables: totals, routes, each vehicle's stops, each locker's parcels, and what is not served.

const tableRow = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, ...[cell].flat())));

function withClass(name, node) {
  node.className = name;
  return node;
}

function showTotals(data) {
  const meters = sum(data.routes, (route) => route.meters);
  const totals = [
    ["Orders served", amount(sum(data.routes, (route) => route.orders))],
    ["Not served", amount(data.unassigned.length), data.unassigned.length > 0],
    data.changed.length && ["Changed", amount(data.changed.length)],
    data.now !== null && ["Now", moment(data, data.now)],
    ["Vehicles", amount(data.routes.length)],
    meters && ["Distance", distance(data, meters)],
    ["Working time", span(data, sum(data.routes, (route) => route.seconds))],
    data.delayed > 0 && ["Lost in traffic", span(data, data.delayed)],
    ["Cost", amount(data.cost)],
  ];
  byId("totals").replaceChildren(...totals.filter(Boolean).map(([name, value, isBad]) =>
    element("div", element("dt", name), withClass(isBad ? "bad" : "", element("dd", value)))));
  const parts = data.costs.map(([name, cost]) => `${name.toLowerCase()} ${amount(cost)}`);
  const unpaid = data.unpaid ? ` Breaks of ${span(data, data.unpaid)} are not paid.` : "";
  byId("costs").textContent = (parts.length ? `The cost is made of: ${parts.join(" + ")}.` : "") + unpaid;
}

function showRoutes(data, chosen, choose) {
  const measured = data.routes.some((route) => route.meters), focused = document.activeElement?.dataset.route;
  const rows = data.routes.map((route, index) => {
    const dot = element("i"), button = element("button", dot, route.title);
    dot.style.background = colourOf(route);
    button.dataset.route = route.name;
    button.setAttribute("aria-pressed", index === chosen);
    const [leaves, back] = [route.stops[0], route.stops.at(-1)].map((stop) => (stop.stranded ? "broke down" : moment(data, stop.times[0])));
    const size = measured ? distance(data, route.meters) : span(data, route.seconds);
    const row = withClass(index === chosen ? "chosen" : "", tableRow("td", [button, amount(route.orders), leaves, back, size]));
    row.onclick = () => choose(index);
    return row;
  });
  const head = tableRow("th", ["Vehicle", "Orders", "Leaves", "Back", measured ? "Distance" : "Day"]);
  byId("routes").replaceChildren(element("thead", head), element("tbody", ...rows));
  rows[data.routes.findIndex((route) => route.name === focused)]?.querySelector("button").focus();
}

function stopRow(data, stop, number) {
  const [arrival, start, , parked] = stop.times, isBrief = stop.kind === "start" || stop.kind === "end";
  const where = stop.label || (stop.kind === "locker" || stop.orders.includes(stop.place) ? "" : stop.place);
  const details = [where, stop.kind === "locker" && stop.orders.join(", ")].filter(Boolean);
  const late = stop.late ? [withClass("bad", element("small", `${span(data, stop.late)} late`))] : [];
  const marks = [stop.change && `Changed: ${stop.change}`, stop.undelivered && `Still on board: ${stop.undelivered.join(", ")}`]
    .filter(Boolean).map((text) => withClass("change", element("small", text)));
  const isPast = data.now !== null && start <= data.now;
  return withClass(isPast ? "past" : "", tableRow("td", [
    stop.orders.length ? String(number) : "",
    [element("b", stopName(stop)), ...details.map((text) => element("small", text)), ...marks],
    windowsText(data, stop),
    stop.kind === "start" ? "" : moment(data, arrival),
    !isBrief && start - parked > 1 ? span(data, start - parked) : "",
    [element("b", stop.kind === "end" ? "" : moment(data, stop.kind === "start" ? stop.times[2] : start)), ...late],
    stop.load.map(amount).join(" / "),
  ]));
}

// All are in the page, for printing. A screen shows the chosen one.
function showSheets(data) {
  const load = data.dimensions.length ? `Load (${data.dimensions.join(" / ")})` : "Load";
  byId("sheets").replaceChildren(...data.routes.map((route) => {
    let number = 0;
    const rows = route.stops.map((stop) => stopRow(data, stop, stop.orders.length && ++number));
    // In the table's head, so that it is on each of the driver's pages.
    const slow = route.slow.length ? ` Slow traffic: ${route.slow.map((hours) => slowText(data, hours)).join(", ")}.` : "";
    const title = element("th", element("h3", fullName(route)), element("small", data.note + slow));
    title.colSpan = 7;
    const columns = tableRow("th", ["#", "Stop", "Window", "Arrival", "Waiting", "Start", load]);
    return withClass("sheet", element("table", element("thead", element("tr", title), columns), element("tbody", ...rows)));
  }));
  byId("vehicle").replaceChildren(...data.routes.map((route) => element("option", cut(fullName(route), 60))));
}

function markSheet(index, stop) {
  for (const node of byId("sheets").querySelectorAll(".chosen")) node.classList.remove("chosen");
  const sheet = byId("sheets").children[index];
  sheet?.classList.add("chosen");
  const row = sheet?.tBodies[0].rows[stop];
  row?.classList.add("chosen");
  if (row) byId("sheets").scrollTop = row.offsetTop - 120;
  byId("vehicle").selectedIndex = index;
}

function showLockers(data) {
  const opened = new Set([...byId("lockers").querySelectorAll("[open]")].map((node) => node.dataset.id));
  const rows = new Map(data.lockers.map((locker) => [locker.id, []]));
  for (const route of data.routes) {
    for (const stop of route.stops.filter((each) => each.kind === "locker")) {
      rows.get(stop.place).push(...stop.orders.map((id, at) =>
        tableRow("td", [id, stop.homes[at], route.title, moment(data, stop.times[1])])));
    }
  }
  byId("lockers").replaceChildren(...data.lockers.map((locker) => {
    const filling = locker.room === null ? `${locker.parcels} parcels` : `${locker.parcels} of ${locker.room} compartments`;
    const head = element("thead", tableRow("th", ["Order", "For", "Vehicle", "Time"]));
    const summary = element("summary", element("b", locker.id), ` ${locker.label} `, element("small", filling));
    const node = element("details", summary, element("table", head, element("tbody", ...rows.get(locker.id))));
    node.dataset.id = locker.id;
    node.open = opened.has(locker.id);
    return node;
  }));
}

function showUnassigned(data) {
  const byReason = new Map(data.unassigned.map((order) => [order.why, []]));
  for (const order of data.unassigned) byReason.get(order.why).push(order.id);
  byId("unassigned").replaceChildren(...[...byReason].map(([why, ids]) => tableRow("td", [ids.join(", "), why])));
}

function showChanges(data) {
  const rows = data.changed.map((change) => tableRow("td", [change.id, change.to, change.text]));
  byId("changed").replaceChildren(element("thead", tableRow("th", ["Order", "Now with", "Change"])), element("tbody", ...rows));
}
