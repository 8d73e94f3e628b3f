"use strict";
// Draws the charts of chart.py with plotly. Titles and legends are our own, so that they wrap.

const PALETTE = [
  "#1f66b3", "#e0701a", "#24936e", "#c43d53", "#7d55b8",
  "#19a3c4", "#a8860b", "#d264ab", "#7a5443", "#74a22e",
];
const NAMED_COLOURS = { ink: "#1c2430", grey: "#98a2b1" };

// Plotly reads tags and entities in every label.
const plain = (text) => text.replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function faded(colour, opacity) {
  return `rgba(${[1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16))},${opacity})`;
}

function readable(value, percent) {
  if (value === null || !Number.isFinite(value)) return "";
  if (percent) return `${readable(value * 100)} %`;
  const size = Math.abs(value);
  if (size >= 1e12 || (size && size < 1e-4)) return value.toExponential(2);
  const digits = size >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  return value.toLocaleString("en", digits);
}

function positions(series) {
  const x = series.x ?? series.y.map((_, at) => series.first + at * series.step);
  if (series.axis === "date") return x.map((day) => (day === null ? null : day * DAY));
  return series.axis === "category" ? x.map(plain) : x;
}

// One closed outline for each unbroken stretch of a band.
function outlines(x, low, high) {
  const path = { x: [], y: [] };
  let stretch = [];
  for (let at = 0; at <= x.length; at++) {
    if (at < x.length && low[at] !== null && high[at] !== null) {
      stretch.push(at);
    } else if (stretch.length) {
      const back = [...stretch].reverse();
      path.x.push(...[...stretch, ...back].map((i) => x[i]), null);
      path.y.push(...stretch.map((i) => high[i]), ...back.map((i) => low[i]), null);
      stretch = [];
    }
  }
  return path;
}

function trace(series, entry, chart) {
  const x = positions(series);
  const { colour } = entry;
  const base = { x, y: series.y, name: plain(series.name) };
  if (series.kind === "band") {
    const fill = { fill: "toself", fillcolor: faded(colour, series.opacity ?? 0.2) };
    return { ...base, ...outlines(x, series.low, series.y), ...fill, mode: "none", hoverinfo: "skip" };
  }
  const figures = chart.percent_y ? ".3~%" : ",.6~r";
  const name = series.labels ? "%{text}" : base.name;
  const value = series.tips ? "%{customdata}" : `%{y:${figures}}`;
  base.hovertemplate = `${name ? `<b>${name}</b><br>` : ""}%{x}<br>${value}<extra></extra>`;
  base.customdata = series.tips;
  if (series.kind === "bars") return { ...base, type: "bar", marker: { color: colour } };
  if (series.kind === "points") {
    const size = x.length > 150 && !series.labels ? 3.5 : series.labels ? 8 : 5;
    return { ...base, mode: "markers", text: series.labels?.map(plain), marker: { color: colour, size } };
  }
  const line = { color: colour, width: series.width ?? 2, dash: series.dash ? "dash" : entry.dash };
  // A value between two gaps would not show on a line.
  const known = (at) => (series.y[at] ?? null) !== null;
  const lone = series.y.filter((_, at) => known(at) && !known(at - 1) && !known(at + 1)).length;
  const dots = series.dots || lone > 0.1 * series.y.filter((_, at) => known(at)).length;
  return { ...base, mode: dots ? "lines+markers" : "lines", line, marker: { size: 5 } };
}

// The legend's entries by name. Past the end of the palette, lines are told apart by dashes.
function legendEntries(chart) {
  const entries = new Map();
  let next = 0;
  for (const series of chart.series) {
    if (entries.has(series.name)) continue;
    const place = NAMED_COLOURS[series.colour] ? 0 : (series.colour ?? next++);
    entries.set(series.name, {
      colour: NAMED_COLOURS[series.colour] ?? PALETTE[place % PALETTE.length],
      dash: ["solid", "dot", "dashdot", "longdash"][Math.floor(place / PALETTE.length) % 4],
      kind: series.kind,
      shown: !series.hidden,
    });
  }
  return entries;
}

function axis(title, type, percent) {
  return {
    type,
    ...(title && { title: { text: plain(title), standoff: 8, font: { size: 12 } } }),
    ticks: "outside",
    ticklen: 4,
    tickcolor: "#c3cad5",
    automargin: true,
    zeroline: false,
    gridcolor: "#edf0f4",
    linecolor: "#c3cad5",
    exponentformat: "B",
    ...(type === "date" && { hoverformat: "%a %Y-%m-%d" }),
    ...(percent && { tickformat: "~%", hoverformat: ".3~%" }),
  };
}

// Round ticks with whole labels: plotly's small digits between powers of ten read as values.
function logTicks(values) {
  const logs = values.filter((value) => value > 0).map(Math.log10);
  const low = logs.reduce((a, b) => Math.min(a, b), Infinity);
  const high = logs.reduce((a, b) => Math.max(a, b), -Infinity);
  const span = high - low;
  if (!(span > 0.4)) return { tickformat: ",.6~r" };
  const steps = span > 3 ? [1] : span > 1.1 ? [1, 2, 5] : [1, 1.5, 2, 3, 5, 7];
  const stride = Math.ceil(span / 8);
  const tickvals = [];
  for (let power = Math.floor(low) - 1; power <= high + 1; power++) {
    if (power % stride === 0) tickvals.push(...steps.map((step) => Number(`${step}e${power}`)));
  }
  const short = (value) =>
    value >= 1e4 && value < 1e12
      ? value.toLocaleString("en", { notation: "compact" }).replace("K", "k")
      : readable(value);
  return { tickvals, ticktext: tickvals.map(short) };
}

function layout(chart, traces, narrow) {
  const kind = chart.log_x ? "log" : (chart.series[0]?.axis ?? "linear");
  const xaxis = { ...axis(chart.x_title, kind, chart.percent_x), showgrid: kind === "log" };
  const yaxis = axis(chart.y_title, chart.log_y ? "log" : "linear", chart.percent_y);
  if (chart.y_range) yaxis.range = chart.log_y ? chart.y_range.map(Math.log10) : [...chart.y_range];
  if (kind === "date") {
    // Around a single date plotly would count milliseconds.
    const days = new Set(traces.flatMap(({ x }) => x));
    if (days.size === 1) xaxis.range = [-4, 4].map((by) => [...days][0] + by * DAY);
  }
  for (const [side, key] of [[xaxis, "x"], [yaxis, "y"]]) {
    if (side.type !== "log") continue;
    Object.assign(side, logTicks(chart[`${key}_range`] ?? traces.flatMap((one) => one[key])));
  }
  const marks = chart.marks ?? [];
  const line = { color: "#7b8595", width: 1, dash: "dot" };
  const shapes = marks.map(({ x, y }) =>
    y === undefined
      ? { type: "line", line, x0: x, x1: x, yref: "paper", y0: 0, y1: 1 }
      : { type: "line", line, y0: y, y1: y, xref: "paper", x0: 0, x1: 1 },
  );
  const annotations = marks.filter(({ label }) => label).map(({ x, y, label }) => ({
    text: plain(label),
    showarrow: false,
    font: { size: 11 },
    ...(y === undefined
      ? { x: chart.log_x ? Math.log10(x) : x, yref: "paper", y: 1, xanchor: "right", yanchor: "top", textangle: -90 }
      : { y: chart.log_y ? Math.log10(y) : y, xref: "paper", x: 1, xanchor: "right", yanchor: "bottom" }),
  }));
  return {
    xaxis,
    yaxis,
    shapes,
    annotations,
    showlegend: false,
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", font: { color: NAMED_COLOURS.ink }, align: "left" },
    // On a phone a drag must scroll the page.
    dragmode: narrow ? false : "zoom",
    margin: { l: 40, r: 12, t: 10, b: 30 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#586274" },
  };
}

// Name as many dots as fit without overlap, in the order given.
function labelDots(plot, chart, entries) {
  const { xaxis, yaxis } = plot._fullLayout;
  const dots = chart.series
    .filter((series) => series.labels && entries.get(series.name).shown)
    .flatMap((series) => series.labels.map((text, at) => ({ text, x: series.x[at], y: series.y[at] })))
    .filter(({ x, y }) => x !== null && y !== null)
    .map((dot) => ({ ...dot, left: xaxis.d2p(dot.x), top: yaxis.d2p(dot.y) }));
  const taken = dots.map(({ left, top }) => [left - 4, left + 4, top]);
  const labels = [];
  for (const { text, x, y, left, top } of dots) {
    const width = 6.2 * text.length;
    const room = [[left + 6, left + 6 + width], [left - 6 - width, left - 6]].find(
      ([from, to]) =>
        from > 0 && to < xaxis._length &&
        !taken.some(([a, b, height]) => a < to && b > from && Math.abs(height - top) < 11),
    );
    if (!room) continue;
    taken.push([...room, top]);
    const side = room[0] > left ? { xanchor: "left", xshift: 4 } : { xanchor: "right", xshift: -4 };
    const place = { x: xaxis.d2r(x), y: yaxis.d2r(y) };
    labels.push({ text: plain(text), showarrow: false, font: { size: 11 }, ...place, ...side });
  }
  return labels;
}

function overflows({ y_range: range, log_y: log, series }) {
  const outside = (value) => value !== null && (value > range[1] || (value < range[0] && !log));
  return range && series.some(({ y, low = [] }) => y.some(outside) || low.some(outside));
}

function drawChart(host, chart) {
  const plot = element("div", { class: "plot", role: "img", "aria-label": chart.title ?? "" });
  const legend = element("div", { class: "legend" });
  const figure = element("figure", { class: chart.wide ? "wide" : "" }, plot, legend);
  plot.classList.toggle("named", chart.series[0]?.axis === "category");
  if (chart.title) figure.prepend(element("h3", {}, chart.title));
  const caption = [chart.caption, overflows(chart) && "Some values lie beyond the axis."];
  if (caption.some(Boolean)) {
    figure.append(element("figcaption", {}, ...caption.filter(Boolean).map((text) => element("div", {}, text))));
  }
  host.append(figure);
  const entries = legendEntries(chart);
  const draw = () => {
    const narrow = innerWidth <= 760;
    const traces = chart.series
      .filter((series) => entries.get(series.name).shown)
      .map((series) => trace(series, entries.get(series.name), chart));
    Plotly.react(plot, traces, layout(chart, traces, narrow), {
      responsive: true,
      displaylogo: false,
      displayModeBar: narrow ? false : "hover",
      modeBarButtons: [["toImage", "autoScale2d", "resetScale2d"]],
    });
    if (!chart.series.some((series) => series.labels)) return;
    Plotly.relayout(plot, {
      annotations: [...(plot.layout.annotations ?? []), ...labelDots(plot, chart, entries)],
      "xaxis.range": [...plot._fullLayout.xaxis.range],
      "yaxis.range": [...plot._fullLayout.yaxis.range],
    });
  };
  for (const [name, entry] of entries) {
    if (!name || [...entries.keys()].filter(Boolean).length < 2) continue;
    const key = element("i", { class: entry.kind, style: `background: ${entry.colour}` });
    const button = element("button", { "aria-pressed": entry.shown }, key, name);
    button.onclick = () => {
      entry.shown = !entry.shown;
      button.setAttribute("aria-pressed", entry.shown);
      legend.classList.remove("folded");
      draw();
    };
    legend.append(button);
  }
  const hidden = [...entries.values()].filter((entry) => !entry.shown).length;
  if (hidden > 3) {
    const more = element("button", { class: "more" }, `${hidden} more…`);
    more.onclick = () => legend.classList.remove("folded");
    legend.classList.add("folded");
    legend.append(more);
  }
  return draw;
}

function drawCharts(grid, charts) {
  for (const old of grid.querySelectorAll(".plot")) Plotly.purge(old);
  grid.replaceChildren();
  // Lay all of them out first: a chart's width depends on its neighbours.
  for (const draw of charts.map((chart) => drawChart(grid, chart))) draw();
}

widgets.charts = (host, { label, options }) => {
  const grid = element("div", { class: "grid" });
  const show = () => drawCharts(grid, options[choice.value()][1]);
  const choice = chooser(label, options.map(([name]) => name), show);
  if (options.length > 1) host.append(element("div", { class: "controls" }, choice.node));
  host.append(grid);
  show();
};
