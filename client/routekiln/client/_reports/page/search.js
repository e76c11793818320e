// Finds orders, places, lockers and drivers by any part of their names.

const MOST_HITS = 30;
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

// Each entry has a `key` that lasts from plan to plan, and perhaps a route, a stop and a spot.
function searchEntries(data) {
  const entries = [];
  const add = (name, words, entry) => entries.push({ name, exact: folded(name), words: folded([name, ...words].join("\n")), ...entry });
  data.routes.forEach((route, index) => {
    const [leaves, back] = [route.stops[0], route.stops.at(-1)].map((stop) => moment(data, stop.times[0]));
    add(fullName(route), [], { key: `vehicle ${route.name}`, route: index, text: `${route.orders} orders, ${leaves}–${back}` });
  });
  for (const locker of data.lockers) {
    add(`Locker ${locker.id}`, [locker.label], { key: `locker ${locker.id}`, spot: locker.spot, locker: locker.id, text: `${locker.label} ${locker.parcels} parcels`.trim() });
  }
  data.routes.forEach((route, index) => {
    let number = 0;
    route.stops.forEach((stop, at) => {
      number += stop.orders.length > 0;
      const where = stop.kind === "locker" ? `Locker ${stop.place}` : stop.kind === "home" ? "" : stop.kind;
      stop.orders.forEach((id, parcel) => add(id, [stop.label, stop.place, stop.homes?.[parcel] ?? ""], {
        key: `order ${id} ${stop.kind === "delivery"}`, route: index, stop: at, spot: stop.spot,
        text: [`${fullName(route)}, stop ${number}, at ${moment(data, stop.times[1])}`, where, stop.label].filter(Boolean).join(" · "),
      }));
    });
  });
  for (const order of data.unassigned) {
    add(order.id, [order.label], { key: `order ${order.id} false`, spot: order.spot, text: `Not served. ${order.why}` });
  }
  return entries;
}

function findHits(entries, query) {
  const wanted = folded(query).trim(), words = wanted.split(/\s+/);
  const hits = wanted ? entries.filter((entry) => words.every((word) => entry.words.includes(word))) : [];
  return [...hits.filter((hit) => hit.exact === wanted), ...hits.filter((hit) => hit.exact !== wanted)];
}

function showHits(hits, query, pick) {
  const focused = [...byId("hits").querySelectorAll("button")].indexOf(document.activeElement);
  byId("hits").replaceChildren(...hits.slice(0, MOST_HITS).map((hit) => {
    const button = element("button", element("b", hit.name), element("small", hit.text));
    button.onclick = () => pick(hit);
    return element("li", button);
  }));
  byId("hits").querySelectorAll("button")[focused]?.focus();
  const count = hits.length > MOST_HITS ? `The first ${MOST_HITS} of ${amount(hits.length)}` : `${hits.length || "Nothing"} found`;
  byId("found").textContent = query.trim() ? count : "";
}

function moveAmongHits(event) {
  const stops = [byId("search"), ...byId("hits").querySelectorAll("button")], at = stops.indexOf(document.activeElement);
  const next = { ArrowDown: at + 1, ArrowUp: at - 1, Escape: 0 }[event.key];
  if (event.key === "Enter" && at === 0) stops[1]?.click();
  if (!stops[next] || next === at) return;
  event.preventDefault();
  stops[next].focus();
}
