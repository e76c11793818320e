"use strict";
// Text, colours and defaults that all parts of the page share.

const INK = "#0f172a", MUTED = "#64748b", GRID = "#eef2f6", RED = "#dc2626", AMBER = "#b45309";
// Red is kept for orders that are not served.
const COLOURS = [
  "#2563eb", "#ea8a0c", "#059669", "#9333ea", "#0891b2", "#db2777", "#65a30d", "#92400e",
  "#4338ca", "#ca8a04", "#0f766e", "#a21caf",
];

const byId = (id) => document.getElementById(id);
const sum = (items, of) => items.reduce((total, item) => total + of(item), 0);
const pad = (number) => String(number).padStart(2, "0");
const cut = (text, most) => (text.length > most ? text.slice(0, most - 1) + "…" : text);
const colourOf = ({ place }) =>
  COLOURS[place] ?? `hsl(${25 + ((place * 124) % 305)}, 62%, ${place % 2 ? 38 : 52}%)`;
const fullName = (route) => (route.title === route.name ? route.name : `${route.title} (${route.name})`);
// Plotly reads tags in its labels.
const plain = (text) => text.replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function keyEntry(sign, colour, meaning) {
  const mark = element("i", sign);
  mark.style.color = colour;
  return element("span", mark, meaning);
}

// Making a format takes fifty times as long as using one.
const WITH_DECIMALS = [0, 1, 2].map((most) => new Intl.NumberFormat("en", { maximumFractionDigits: most }));
const amount = (number) => WITH_DECIMALS[number >= 1000 ? 0 : number >= 10 ? 1 : 2].format(number);

function moment(data, seconds) {
  if (data.midnight === null) return amount(seconds);
  const ahead = data.changes.findLast(([since]) => since <= seconds)?.[1] ?? 0;
  const minutes = Math.floor((seconds - data.midnight + ahead + 0.5) / 60), days = Math.floor(minutes / 1440);
  const rest = minutes - 1440 * days;
  return `${pad(Math.floor(rest / 60))}:${pad(rest % 60)}${days ? ` ${days > 0 ? "+" : ""}${days}d` : ""}`;
}

function span(data, seconds) {
  if (data.midnight === null) return `${amount(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${pad(minutes % 60)}`;
}

function distance(data, meters) {
  return data.midnight === null && data.space !== "earth" ? amount(meters) : `${(meters / 1000).toLocaleString("en", { minimumFractionDigits: 1, maximumFractionDigits: 1 })} km`;
}

function stopName(stop) {
  if (stop.stranded) return "Broken down";
  if (stop.name) return stop.name;
  if (stop.kind === "locker") return `Locker ${stop.place}`;
  if (stop.kind === "home") return stop.orders[0];
  const kind = stop.kind[0].toUpperCase() + stop.kind.slice(1);
  return stop.orders.length ? `${kind} ${stop.orders[0]}` : kind;
}

function windowsText(data, stop) {
  return stop.windows.map(([opens, closes]) => {
    if (closes >= 1e11) return `from ${moment(data, opens)}`;
    return opens ? `${moment(data, opens)}–${moment(data, closes)}` : `by ${moment(data, closes)}`;
  }).join(", ");
}

const slowText = (data, [from, to, share]) => `${moment(data, from)}–${moment(data, to)} at ${Math.round(100 * share)}% of the speed`;

function stopText(data, route, stop) {
  const [arrival, start, departure, parked] = stop.times, listed = 8;
  const lines = [
    stop.label,
    stop.kind === "locker" && `Orders ${stop.orders.slice(0, listed).map((id) => cut(id, 24)).join(", ")}`,
    stop.orders.length > listed && `and ${stop.orders.length - listed} more: see Lockers, below`,
    `${route.title}, ${moment(data, start)}–${moment(data, departure)}`,
    stop.windows.length && `Window ${windowsText(data, stop)}`,
    start - parked > 1 && `Arrives at ${moment(data, arrival)}, and waits ${span(data, start - parked)}`,
    stop.late && `${span(data, stop.late)} late`,
    stop.change && `Changed: ${stop.change}`,
  ];
  const wrapped = (line) => plain(cut(line, 240)).replace(/(.{50,}?) /g, "$1<br>");
  return [`<b>${plain(cut(stopName(stop), 50))}</b>`, ...lines.filter(Boolean).map(wrapped)].join("<br>");
}

function draw(id, traces, layout, config = {}) {
  const defaults = {
    font: { family: "system-ui, sans-serif", size: 12, color: MUTED },
    hoverlabel: { bgcolor: "white", bordercolor: "#cbd5e1", font: { color: INK }, align: "left" },
    hovermode: "closest",
    showlegend: false,
  };
  if (layout.height) byId(id).style.height = `${layout.height}px`;
  return Plotly.react(id, traces, { ...defaults, ...layout }, { displayModeBar: false, responsive: true, ...config });
}
