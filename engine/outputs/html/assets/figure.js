// A figure: a plot, its caption and its buttons. The colours are Okabe and Ito's, and Viridis for a sequence.

const [BLUE, VERMILION, GREEN, ORANGE] = ["#0072b2", "#d55e00", "#009e73", "#e69f00"];
const [INK, GREY, PALE] = ["#1c2530", "#8b95a1", "#e6e9ed"];
const COLOURS = [BLUE, VERMILION, GREEN, ORANGE, "#cc79a7", "#56b4e9", "#000000", "#f0e442"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x", "star"];
const DASHES = ["solid", "dash", "dot", "dashdot"];
const NARROW = 560;
const CONFIG = { displayModeBar: false, showTips: false, doubleClick: "reset", typesetMath: false };

const painters = new Map();
const resizes = new ResizeObserver((entries) =>
  requestAnimationFrame(() => entries.forEach(({ target }) => painters.get(target)?.())),
);

function discardFigures(holder) {
  for (const plot of holder.querySelectorAll(".plot")) {
    resizes.unobserve(plot);
    painters.delete(plot);
    Plotly.purge(plot);
  }
}

function axis(title, more = {}) {
  const lines = { gridcolor: PALE, zerolinecolor: GREY, linecolor: GREY, showline: true };
  const ticks = { automargin: true, exponentformat: "none", separatethousands: true };
  return { title: { text: literal(title), standoff: 8 }, type: "linear", ...lines, ...ticks, ...more };
}

/** Whole numbers only, such as periods. */
function countAxis(title, values, width) {
  const [low, high] = [least(values), greatest(values)];
  const fits = (step) => (high - low + 1) / step <= width / 55;
  const dtick = [1, 2, 4, 8, 12, 24, 48].find(fits);
  return axis(title, { range: [low - 0.6, high + 0.6], tick0: 0, dtick, showgrid: false, zeroline: false });
}

/** Names from the top down, at 0, 1, 2 and so on, so that no name is taken for a number or a date. */
function nameAxis(title, names, width, longest = 40) {
  const ticktext = names.map((name) =>
    literal(shortened(name, width < NARROW ? 16 : Math.min(longest, Math.floor(width / 14)))),
  );
  const range = [Math.max(names.length, 1) - 0.5, -0.5];
  return axis(title, {
    tickvals: names.map((_, index) => index),
    ticktext,
    range,
    showgrid: false,
    zeroline: false,
    ticklabelstandoff: 4,
  });
}

/** A line that differs from its neighbours in colour, dash and marker. */
function series(index, name, x, y, hovertext) {
  const color = COLOURS[index % COLOURS.length];
  const marker = { color, symbol: SYMBOLS[index % SYMBOLS.length], size: x.length > 48 ? 4 : 7 };
  const line = { color, width: 1.8, dash: DASHES[index % DASHES.length] };
  return {
    type: "scatter",
    mode: "lines+markers",
    name: literal(shortened(name, 40)),
    x,
    y,
    hovertext,
    marker,
    line,
  };
}

function bars(index, name, x, y, hovertext) {
  const shape = ["", "/", ".", "x"][Math.floor(index / COLOURS.length) % 4];
  const marker = { color: COLOURS[index % COLOURS.length], pattern: { shape } };
  return { type: "bar", name: literal(shortened(name, 40)), x, y, hovertext, marker };
}

/** A level bar for each row, or no trace if `valueOf` gives null for them all. */
function namedBars(index, name, rows, valueOf, told) {
  const places = rows.map((_, place) => place).filter((place) => valueOf(rows[place]) !== null);
  const own = places.map((place) => rows[place]);
  return own.length > 0 && { ...bars(index, name, own.map(valueOf), places, own.map(told)), orientation: "h" };
}

/** The layout for level bars, with a row for each player. */
function namedLayout(rows, width, title, rowHeight = 20) {
  return {
    height: Math.max(220, 120 + rowHeight * rows.length),
    barmode: "overlay",
    showlegend: true,
    xaxis: axis(title),
    yaxis: nameAxis("Player", pluck(rows, "player"), width),
  };
}

/** Plotly gives a level line a span of 1 either way, which would flatten a price of 0.05 into zero. */
function levelRange(traces) {
  const levels = distinct(traces.flatMap((trace) => trace.y)).filter((value) => value !== null);
  const level = traces.every((trace) => trace.type === "scatter") && levels.length === 1 && levels[0];
  // An odd share keeps the ends off round ticks, whose labels would make Plotly adjust its margins without end.
  const margin = 0.23 * Math.abs(level);
  return level ? { range: [level - margin, level + margin] } : {};
}

function layoutOf(traces, own, width, zooms) {
  return {
    width,
    height: 340,
    margin: { l: 10, r: 12, t: 12, b: 10 },
    font: { family: "Helvetica, Arial, sans-serif", size: 12, color: INK },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    hovermode: "closest",
    hoverlabel: { align: "left", bgcolor: "#fff", font: { color: INK } },
    dragmode: zooms && !matchMedia("(pointer: coarse)").matches && "zoom",
    ...own,
    xaxis: { ...own.xaxis, fixedrange: !zooms },
    yaxis: { ...levelRange(traces), ...own.yaxis, fixedrange: !zooms },
  };
}

function zoomed(plot, factor, centre) {
  const ranges = ["xaxis", "yaxis"].map((name, index) => {
    const [low, high] = plot.layout[name].range;
    const fixed = centre?.[index] ?? (low + high) / 2;
    return [`${name}.range`, [fixed + (low - fixed) * factor, fixed + (high - fixed) * factor]];
  });
  Plotly.relayout(plot, Object.fromEntries(ranges));
}

function saveAsSvg(plot, caption) {
  const filename = caption
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu)
    .join("-")
    .slice(0, 100);
  Plotly.downloadImage(plot, {
    format: "svg",
    filename,
    width: plot.layout.width,
    height: plot.layout.height,
  });
}

/**
 * `show` takes a caption, a function from the width to `{traces, layout, centre}`, and a remark.
 * The plot is drawn once it is on the page, and again when its width changes.
 */
function figure(id, { zooms = false } = {}) {
  const plot = element("div", { class: "plot", role: "img", "aria-busy": true, "data-figure": id });
  const [title, remark] = [element("strong"), element("p", { class: "remark", "aria-live": "polite" })];
  let [describe, drawnWidth, centre] = [null, 0, null];

  function paint() {
    drawnWidth = plot.clientWidth;
    if (!drawnWidth) return;
    const drawing = describe(drawnWidth);
    const traces = drawing.traces.filter(Boolean).map((trace) => ({ hoverinfo: "text", ...trace }));
    centre = drawing.centre;
    plot.setAttribute("aria-busy", true);
    Plotly.newPlot(plot, traces, layoutOf(traces, drawing.layout, drawnWidth, zooms), CONFIG).then(() =>
      plot.setAttribute("aria-busy", false),
    );
  }

  function show(caption, description, said = "") {
    title.textContent = caption;
    remark.textContent = said;
    plot.setAttribute("aria-label", caption);
    describe = description;
    paint();
  }

  painters.set(plot, () => plot.clientWidth !== drawnWidth && paint());
  resizes.observe(plot);
  const zoomButtons = zooms && [
    button("+", () => zoomed(plot, 0.5, centre), { "aria-label": "Zoom in", title: "Zoom in" }),
    button("−", () => zoomed(plot, 2, centre), { "aria-label": "Zoom out", title: "Zoom out" }),
    button("Reset", paint),
  ];
  const save = button("Save as SVG", () => saveAsSvg(plot, title.textContent));
  return {
    node: element(
      "figure",
      {},
      element("figcaption", {}, title, element("span", {}, zoomButtons, save)),
      plot,
      remark,
    ),
    show,
  };
}

/** A table's picture: a figure of the rows on show. `drawing` takes those rows and the width. */
function pagePicture(id, caption, drawing) {
  const made = figure(id);
  function show(rows) {
    made.node.hidden = !rows.length;
    made.show(caption, (width) => drawing(rows, width));
  }
  return { node: made.node, show };
}

const sideBySide = (...figures) =>
  element(
    "div",
    { class: "figures" },
    figures.map((each) => each?.node),
  );
