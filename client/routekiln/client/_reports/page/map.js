// The routes, lockers and orders that are not served, on the earth or on a plane.

const EQUATOR_METERS = 40075017;

function points(items, trace) {
  const placed = items.filter((item) => item.spot);
  const lists = Object.entries(trace.each ?? {}).map(([key, of]) => [key, placed.map(of)]);
  return {
    type: "scatter", mode: "markers", hoverinfo: "text", ...trace, ...Object.fromEntries(lists), each: undefined,
    x: placed.map((item) => item.spot[0]), y: placed.map((item) => item.spot[1]),
  };
}

function streetTrace(route, opacity, width) {
  const [x, y] = route.course;
  return { type: "scatter", mode: "lines", hoverinfo: "skip", x, y, opacity, line: { color: colourOf(route), width } };
}

function routeTraces(data, index, chosen, size) {
  const route = data.routes[index], colour = colourOf(route), isChosen = chosen === index;
  const opacity = chosen === null || isChosen ? 1 : 0.15;
  const stops = route.stops.filter((stop) => stop.spot && stop.kind !== "break");
  // The ways to and from a depot are drawn faintly, or they would bury all else.
  const legs = route.course ? [streetTrace(route, opacity, isChosen ? 3 : size / 3.6)] : [true, false].map((atDepot) => {
    const ends = stops.slice(1).flatMap((stop, at) =>
      !(stop.orders.length && stops[at].orders.length) === atDepot ? [stops[at].spot, stop.spot, [null, null]] : []);
    return {
      type: "scatter", mode: "lines", hoverinfo: "skip", x: ends.map((spot) => spot[0]), y: ends.map((spot) => spot[1]),
      opacity: opacity * (atDepot && !isChosen ? (data.routes.length > 20 ? 0.22 : 0.45) : 1),
      line: { color: colour, width: atDepot ? 1.2 : isChosen ? 3 : size / 3.6, dash: atDepot && data.routes.length <= 20 ? "dot" : "solid" },
    };
  });
  const served = route.stops.filter((stop) => stop.orders.length).map((stop, at) => ({ ...stop, number: at + 1 }));
  const numbered = isChosen && served.length <= 150;
  return [...legs, points(served.filter((stop) => stop.kind !== "locker"), {
    opacity, meta: index, mode: numbered ? "markers+text" : "markers", textfont: { color: "white", size: 9 },
    marker: { color: colour, size: numbered ? 16 : size, line: { color: "white", width: size > 5 ? 1 : 0 } },
    each: { hovertext: (stop) => stopText(data, route, stop), text: (stop) => stop.number },
  })];
}

// Thousands of markers take seconds to draw. So a large plan has a bare line for each route but the chosen one.
function bareTrace(data, index, chosen) {
  const route = data.routes[index], stops = route.stops.filter((stop) => stop.orders.length);
  return points(stops, {
    meta: index, mode: stops.length > 3 ? "lines" : "lines+markers", opacity: chosen === null ? 1 : 0.15,
    line: { color: colourOf(route), width: 1.2 }, each: { hovertext: (stop) => stopText(data, route, stop) },
  });
}

function siteTraces(data) {
  const halts = data.routes.flatMap((route) => route.stops.filter((stop, at) =>
    stop.kind === "start" || (stop.kind === "end" && stop.place !== route.stops[at - 1].place)));
  const depots = [...new Map(halts.map((stop) => [stop.place, stop])).values()];
  const lockers = data.lockers.filter((locker) => locker.spot);
  const share = (locker) => (locker.room === null ? Math.min(locker.parcels, 1) / 2 : locker.parcels / (locker.room || 1));
  const filling = (locker) => (locker.room === null ? `${locker.parcels}` : `${locker.parcels}/${locker.room}`);
  const few = lockers.length <= 40;
  return [
    points(lockers, {
      name: "lockers", mode: few ? "markers+text" : "markers", textposition: "top center",
      textfont: { color: INK, size: 11, weight: 700, shadow: "0 0 3px white, 0 0 3px white, 0 0 3px white" },
      marker: {
        symbol: "square", size: few ? 15 : 9, color: lockers.map(share), cmin: 0, cmax: 1,
        colorscale: [[0, "#ffffff"], [1, "#334155"]], line: { color: INK, width: 1.5 },
      },
      each: { text: filling, hovertext: (locker) => `<b>Locker ${plain(locker.id)}</b><br>${filling(locker)} parcels` },
    }),
    points(data.routes.flatMap((route) => route.stops.filter((stop) => stop.change)), {
      name: "changed", hoverinfo: "skip", marker: { symbol: "diamond-open", size: 15, color: AMBER, line: { width: 2 } },
    }),
    points(data.routes.flatMap((route) => route.stops.filter((stop) => stop.stranded).map((stop) => ({ ...stop, route }))), {
      name: "stranded", marker: { symbol: "triangle-up", size: 18, color: AMBER, line: { color: "white", width: 1.5 } },
      each: { hovertext: (stop) => stopText(data, stop.route, stop) },
    }),
    points(data.unassigned, {
      name: "unassigned", marker: { symbol: "x", size: data.unassigned.length > 100 ? 7 : 12, color: RED, line: { color: "white", width: 1 } },
      each: { hovertext: (order) => `<b>${plain(order.id)} is not served</b><br>${plain(order.why).replace(/(.{45,}?) /g, "$1<br>")}` },
    }),
    points(depots, {
      name: "depots", marker: { symbol: "star", size: 21, color: INK, line: { color: "white", width: 1.5 } },
      each: { hovertext: (stop) => `<b>${plain(stop.place)}</b><br>${plain(stop.label)}` },
    }),
  ];
}

function drawMap(data, chosen, hit) {
  const count = sum(data.routes, (route) => route.stops.length), size = count > 600 ? 5 : 8;
  const traces = (index) => (count > 3000 && index !== chosen ? bareTrace(data, index, chosen) : routeTraces(data, index, chosen, size));
  const inTurn = [...data.routes.keys()].sort((one, other) => (one === chosen) - (other === chosen));
  const axis = { showticklabels: false, showgrid: false, zeroline: false };
  const meanings = [
    keyEntry("★", INK, "Depot"), keyEntry("●", COLOURS[0], "Stop"),
    data.lockers.length && keyEntry("■", "#334155", "Locker: parcels/compartments, darker when fuller"),
    data.unassigned.length && keyEntry("✖", RED, "Not served"),
    data.changed.length && keyEntry("◇", AMBER, "Changed"),
    data.routes.some((route) => route.stops.at(-1).stranded) && keyEntry("▲", AMBER, "Broken down"),
    data.space === "sketch" && element("span", "No coordinates: places are sketched from the travel matrix."),
    data.tiles && element("span", data.tiles.includes("openstreetmap") ? "Map © OpenStreetMap contributors" : `Map: ${new URL(data.tiles).host}`),
  ];
  byId("map-key").replaceChildren(...meanings.filter(Boolean));
  const ring = points(hit ? [hit] : [], {
    name: "hit", hoverinfo: "skip", marker: { symbol: "circle-open", size: 30, color: INK, line: { width: 4 } },
  });
  // Places on one upright line would leave the map no width.
  const spots = data.routes.flatMap((route) => route.stops.map((stop) => stop.spot)).filter(Boolean);
  const isUpright = spots.length && spots.every(([x]) => x === spots[0][0]);
  const corners = isUpright ? spots.map(([x, y]) => ({ spot: [x + y - spots[0][1], y] })) : [];
  const margins = points([...corners, ...corners.map(({ spot: [x, y] }) => ({ spot: [2 * spots[0][0] - x, y] }))], { hoverinfo: "skip", opacity: 0 });
  const { images } = byId("map").layout ?? {};
  return draw("map", [...inTurn.flatMap(traces), ...siteTraces(data), margins, ring], {
    xaxis: axis, yaxis: { ...axis, scaleanchor: "x" }, margin: { l: 0, r: 0, t: 0, b: 0 }, images,
    plot_bgcolor: "#f8fafc", dragmode: "pan", uirevision: "kept",
  }, { scrollZoom: true }).then(() => drawBackdrop(data));
}

// Keeps the zoom.
function panTo([x, y]) {
  const map = byId("map"), [left, right] = map.layout.xaxis.range, [bottom, top] = map.layout.yaxis.range;
  if (left < x && x < right && bottom < y && y < top) return null;
  const around = (middle, width) => [middle - width / 2, middle + width / 2];
  return Plotly.relayout(map, { "xaxis.range": around(x, right - left), "yaxis.range": around(y, top - bottom) });
}

// The scale, and street tiles if they were asked for. Both follow the zoom.
function drawBackdrop(data) {
  if (data.space !== "earth") return null;
  const map = byId("map"), [left, right] = map.layout.xaxis.range, [bottom, top] = map.layout.yaxis.range;
  const across = (right - left) * EQUATOR_METERS / Math.cosh(Math.PI * (top + bottom));
  const power = 10 ** Math.floor(Math.log10(across / 6));
  const meters = [5, 2, 1].map((factor) => factor * power).find((each) => each <= across / 6) ?? power;
  byId("scale").style.width = `${meters / across * map.clientWidth}px`;
  byId("scale").textContent = meters < 1000 ? `${meters} m` : `${meters / 1000} km`;
  return data.tiles && Plotly.relayout(map, { images: tiles(data.tiles, left, right, bottom, top, map.clientWidth) });
}

function tiles(url, left, right, bottom, top, pixels) {
  const zoom = Math.max(0, Math.min(18, Math.round(Math.log2(pixels / 256 / (right - left))))), side = 2 ** zoom;
  const images = [];
  for (let x = Math.floor((left + 0.5) * side); x < (right + 0.5) * side && images.length < 200; x++) {
    for (let y = Math.max(0, Math.floor((0.5 - top) * side)); y < Math.min(side, (0.5 - bottom) * side); y++) {
      images.push({
        source: url.replace("{z}", zoom).replace("{x}", ((x % side) + side) % side).replace("{y}", y),
        xref: "x", yref: "y", x: x / side - 0.5, y: 0.5 - y / side, sizex: 1 / side, sizey: 1 / side,
        sizing: "stretch", layer: "below", opacity: 0.55,
      });
    }
  }
  return images;
}
