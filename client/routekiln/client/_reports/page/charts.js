// The timelines, the workloads and the cost over time.

const ACTIVITIES = { Driving: "#a9b7ca", Waiting: "#fcd34d", Break: "#10b981", Reload: "#a855f7", Service: "#1e4fa3", Changed: AMBER };
const WINDOW_COLOUR = "#dbeafe", SLOW_COLOUR = "#fee2e2", MOST_IN_TIMELINE = 2000, PART_OF_TIMELINE = 600;

// What a vehicle does on its way to a stop and there: activity, start, end.
function activities(route, at) {
  const stop = route.stops[at], [arrival, start, departure, parked] = stop.times;
  return [
    ["Driving", at ? route.stops[at - 1].times[2] : arrival, parked],
    ["Waiting", parked, start],
    [{ break: "Break", reload: "Reload" }[stop.kind] ?? "Service", start, departure],
  ].filter(([name, from, to]) => to > from || (name === "Service" && stop.orders.length));
}

function bars(items, colour, width) {
  return {
    type: "bar", orientation: "h", width, hoverinfo: "text", marker: { color: colour },
    base: items.map((item) => item.from), x: items.map((item) => item.to - item.from),
    y: items.map((item) => item.row), hovertext: items.map((item) => item.text),
    customdata: items.map((item) => item.index),
  };
}

function timeAxis(data, first, last) {
  const margin = Math.max((last - first) / 60, 1), range = [first - margin, last + margin];
  const axis = { range, gridcolor: GRID, showgrid: true, zeroline: false, side: "top", fixedrange: true };
  if (data.midnight === null) return axis;
  const length = range[1] - range[0], most = Math.min(14, innerWidth / 75);
  const step = [60, 300, 900, 1800, 3600, 7200, 21600].find((each) => length / each <= most) ?? 86400 * Math.ceil(length / 86400 / most);
  const tickvals = [];
  for (let at = data.midnight + Math.ceil((range[0] - data.midnight) / step) * step; at <= range[1]; at += step) tickvals.push(at);
  return { ...axis, tickvals, ticktext: tickvals.map((at) => moment(data, at)) };
}

// Each of `rows` has a name, and stops as pairs of a route and an index.
function drawRows(data, id, rows, windows, faded) {
  const parts = rows.flatMap((row, at) => row.stops.flatMap(([route, index]) => {
    const text = stopText(data, route, route.stops[index]);
    const served = (activity) => (activity === "Service" && route.stops[index].change ? "Changed" : activity);
    return activities(route, index).map(([activity, from, to]) => ({ activity: served(activity), from, to, text, row: at, index: row.index }));
  }));
  const moments = rows.flatMap((row) => [row.stops[0], row.stops.at(-1)].flatMap(([route, at]) => route.stops[at].times));
  const shown = Object.entries(ACTIVITIES).filter(([name]) => parts.some((part) => part.activity === name));
  const traces = shown.map(([name, colour]) => {
    const own = parts.filter((part) => part.activity === name), trace = bars(own, colour, windows.length ? 0.5 : 0.62);
    // A stop that takes no time still shows when it is served.
    if (name === "Service" || name === "Changed") {
      trace.marker.line = { color: colour, width: 1 };
      trace.x = trace.x.map((length) => Math.max(length, 1e-3));
    }
    trace.marker.opacity = own.map((part) => (faded(part.row) ? 0.3 : 1));
    return trace;
  });
  const slow = rows.flatMap(({ stops: [[route]] }, row) => route.slow.map((hours) =>
    ({ row, from: hours[0], to: hours[1], text: `Slow traffic, ${slowText(data, hours)}`, index: rows[row].index })));
  const height = Math.max(13, Math.min(26, 620 / rows.length));
  byId(`${id}-key`).replaceChildren(
    ...shown.map(([name, colour]) => keyEntry("■", colour, name)),
    ...(windows.length ? [keyEntry("■", "#bfdbfe", "Window")] : []),
    ...(slow.length ? [keyEntry("■", "#fecaca", "Slow traffic")] : []),
    ...(data.now === null ? [] : [keyEntry("┃", INK, `Now, ${moment(data, data.now)}`)]));
  const now = data.now === null ? [] : [data.now];
  return draw(id, [...(slow.length ? [bars(slow, SLOW_COLOUR, 1)] : []), bars(windows, WINDOW_COLOUR, 0.86), ...traces], {
    height: 34 + height * rows.length, barmode: "overlay", margin: { l: 70, r: 10, t: 26, b: 8 },
    xaxis: timeAxis(data, moments.reduce((a, b) => Math.min(a, b)), moments.reduce((a, b) => Math.max(a, b))),
    shapes: now.map((at) => ({ type: "line", name: "now", yref: "paper", y0: 0, y1: 1, x0: at, x1: at, line: { color: INK, width: 2 } })),
    yaxis: {
      range: [rows.length - 0.5, -0.5], tickvals: [...rows.keys()], ticktext: rows.map((row) => plain(cut(row.name, 20)) + " "),
      tickfont: { size: height < 16 ? 10 : 12 }, showgrid: false, zeroline: false, fixedrange: true, automargin: true,
    },
  });
}

// More bars would not be drawn in good time, so a large fleet shows the part with the chosen route.
function drawTimeline(data, chosen) {
  const stops = sum(data.routes, (route) => route.stops.length);
  const most = Math.ceil(data.routes.length * (stops > MOST_IN_TIMELINE ? PART_OF_TIMELINE / stops : 1));
  const first = chosen - (chosen % most), routes = data.routes.slice(first, first + most);
  const rows = routes.map((route, at) => ({ name: route.title, index: first + at, stops: route.stops.map((_, stop) => [route, stop]) }));
  const drawn = drawRows(data, "timeline", rows, [], (row) => chosen !== null && first + row !== chosen);
  const part = `Routes ${first + 1} to ${first + rows.length} of ${data.routes.length}. Choose another to see its part`;
  if (rows.length < data.routes.length) byId("timeline-key").append(element("span", part));
  return drawn;
}

function drawDetail(data, index) {
  const route = data.routes[index], first = route.stops[0].times[0], last = route.stops.at(-1).times[2];
  const rows = route.stops.map((stop, at) => ({ name: stopName(stop), stops: [[route, at]] }));
  const windows = route.stops.flatMap((stop, row) => stop.windows.map(([opens, closes]) =>
    ({ row, from: Math.max(opens, 2 * first - last - 9), to: Math.min(closes, 2 * last - first + 9), text: stopText(data, route, stop) })));
  byId("detail-title").textContent = `${route.title}, stop by stop`;
  return drawRows(data, "detail", rows, windows.filter((each) => each.to >= each.from), () => false);
}

function drawWorkload(data, chosen) {
  const inHours = data.midnight === null ? 1 : 3600;
  const [title, of, text] = {
    distance: ["Distance (km)", (route) => route.meters / 1000, (route) => distance(data, route.meters)],
    stops: ["Stops", (route) => route.stops.filter((stop) => stop.orders.length).length],
    load: ["Load", (route) => route.load],
  }[data.measure] ?? [`Working time (${inHours > 1 ? "hours" : "seconds"})`, (route) => route.seconds / inHours, (route) => span(data, route.seconds)];
  const mean = sum(data.routes, of) / data.routes.length, indices = [...data.routes.keys()];
  byId("workload-title").replaceChildren(title, element("small", `Mean ${amount(mean)}`));
  return draw("workload", [{
    type: "bar", x: indices, y: data.routes.map(of), customdata: indices, hoverinfo: "text", width: indices.length < 4 ? 0.3 : 0.75,
    hovertext: data.routes.map((route) => `<b>${plain(cut(route.title, 50))}</b><br>${text ? text(route) : amount(of(route))}`),
    marker: { color: data.routes.map(colourOf), opacity: indices.map((at) => (chosen === null || at === chosen ? 1 : 0.25)) },
  }], {
    height: 190, margin: { l: 32, r: 10, t: 8, b: 12 }, yaxis: { gridcolor: GRID, fixedrange: true, zeroline: false },
    xaxis: {
      range: [-0.6, indices.length - 0.4], tickvals: indices.slice(0, 16), ticktext: data.routes.map((route) => plain(cut(route.title, 14))),
      showticklabels: indices.length <= 16, tickangle: indices.length > 4 ? -35 : 0, tickfont: { size: 10 },
      automargin: true, fixedrange: true,
    },
    shapes: [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: mean, y1: mean, line: { color: INK, width: 1, dash: "dash" } }],
  });
}

function drawHistory(data) {
  return draw("history", [{
    type: "scatter", mode: "lines+markers", x: data.history.map((at) => at[0]), y: data.history.map((at) => at[1]),
    line: { shape: "hv", color: COLOURS[0], width: 2 }, marker: { size: 5 }, hovertemplate: "%{y:,.6~r} after %{x:.2f} s<extra></extra>",
  }], {
    height: 260, margin: { l: 56, r: 10, t: 8, b: 30 },
    xaxis: { ticksuffix: " s", gridcolor: GRID, rangemode: "tozero", fixedrange: true, zeroline: false },
    yaxis: { gridcolor: GRID, fixedrange: true, zeroline: false, automargin: true },
  });
}
