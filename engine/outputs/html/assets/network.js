// The areas and the flows between them in one period.

const MOST_LABELLED = 30;
const NEIGHBOURHOOD = 15;
const LONGEST_LINK = 200;
const SIDES = [
  ["top center", 0, 1],
  ["bottom center", 0, -1],
  ["middle left", -1, 0],
  ["middle right", 1, 0],
];
const LINK_KINDS = [
  { name: "No flow", line: { color: "#b9c0c9", width: 1, dash: "dot" }, holds: (flow) => !flow.energy },
  {
    name: "Flow with room left",
    line: { color: BLUE, width: 1.6 },
    holds: (flow) => flow.energy && !flow.full,
  },
  { name: "Full link", line: { color: VERMILION, width: 4 }, holds: (flow) => flow.energy && flow.full },
];
const AREA_KINDS = [
  { name: "Exports", marker: { symbol: "square", color: ORANGE }, holds: (net) => net > 0 },
  { name: "Imports", marker: { symbol: "circle", color: "#56b4e9" }, holds: (net) => net < 0 },
  { name: "Balanced", marker: { symbol: "diamond", color: "#fff" }, holds: (net) => net === 0 },
];

/** A flow in the direction in which it runs. */
function directed(flow) {
  if (flow.energy >= 0) return flow;
  return { ...flow, from: flow.to, to: flow.from, energy: -flow.energy, capacity: flow.reverse_capacity };
}

/** Each area's net export. What is left of a sum that cancels is rounding, and counts as none. */
function netExports(flows) {
  const ends = flows.flatMap(({ from, to, energy }) => [
    { area: from, energy },
    { area: to, energy: -energy },
  ]);
  const net = (energies) =>
    Math.abs(sum(energies)) < 1e-12 * sum(energies.map(Math.abs)) ? 0 : sum(energies);
  return new Map(
    [...grouped(ends, (end) => end.area)].map(([area, own]) => [area, net(pluck(own, "energy"))]),
  );
}

/** For each link, the place and the heading of its arrow. Links between the same areas share out their line. */
function arrowsOf(flows, at) {
  const pairs = grouped(flows, ({ from, to }) => JSON.stringify([from, to].sort()));
  return [...pairs.values()].flatMap((own) =>
    own.map((flow, index) => {
      const [[x0, y0], [x1, y1]] = [at(flow.from), at(flow.to)];
      const along = (index + 1) / (own.length + 1);
      const share = flow.from < flow.to ? along : 1 - along;
      const angle = (Math.atan2(x1 - x0, y1 - y0) * 180) / Math.PI;
      return { ...flow, x: x0 + share * (x1 - x0), y: y0 + share * (y1 - y0), angle };
    }),
  );
}

function linkTraces({ name, line, holds }, arrows, at, labelled, units) {
  const own = arrows.filter(holds);
  const path = (part) => own.flatMap((flow) => [at(flow.from)[part], at(flow.to)[part], null]);
  const told = (flow) =>
    hover(`${flow.from} to ${flow.to}`, `${shown(flow.energy)} of ${shown(flow.capacity)} ${units.energy}`);
  const size = own.map((flow) => (flow.energy ? (labelled ? 15 : 6) : 0));
  const upright = (flow) => Math.abs(Math.cos((flow.angle * Math.PI) / 180)) > 0.7;
  return [
    {
      type: "scatter",
      mode: "lines",
      name,
      legendgroup: name,
      x: path(0),
      y: path(1),
      hoverinfo: "skip",
      line: { ...line, width: line.width * (labelled ? 1 : 0.6) },
    },
    {
      ...{
        type: "scatter",
        mode: labelled ? "markers+text" : "markers",
        legendgroup: name,
        showlegend: false,
      },
      ...{ x: pluck(own, "x"), y: pluck(own, "y"), hovertext: own.map(told) },
      text: own.map((flow) => (flow.energy ? literal(`${shown(flow.energy)} ${units.energy}`) : "")),
      textposition: own.map((flow) => (upright(flow) ? "middle right" : "bottom center")),
      textfont: { size: 11, shadow: "auto" },
      marker: {
        symbol: "arrow-wide",
        size,
        angle: pluck(own, "angle"),
        color: line.color,
        opacity: 1,
        line: { width: 0 },
      },
    },
  ];
}

/** The side of an area that is farthest from its links, for its label. Above and below suit a narrow page best. */
function freeSide(area, flows, at) {
  const [x, y] = at(area);
  const ends = flows
    .filter((flow) => flow.from === area || flow.to === area)
    .map((flow) => at(flow.from === area ? flow.to : flow.from));
  const nearness = ([, dx, dy]) =>
    greatest([0.4, ...ends.map(([u, v]) => ((u - x) * dx + (v - y) * dy) / Math.hypot(u - x, v - y))]);
  return [...SIDES].sort((a, b) => nearness(a) - nearness(b))[0][0];
}

function areaTrace({ name, marker, holds }, areas, flows, at, labelled, units) {
  const own = areas.filter((each) => holds(each.net));
  const price = (each) => each.price !== null && `${shown(each.price)} ${units.price}`;
  const told = (each) =>
    hover(
      each.area,
      price(each),
      `net ${each.net < 0 ? "import" : "export"} ${shown(Math.abs(each.net))} ${units.energy}`,
    );
  const label = (each) =>
    `<b>${literal(shortened(each.area, 20))}</b>${price(each) ? `<br>${literal(price(each))}` : ""}`;
  return {
    ...{ type: "scatter", mode: labelled ? "markers+text" : "markers", name, cliponaxis: false },
    ...{ x: own.map((each) => at(each.area)[0]), y: own.map((each) => at(each.area)[1]) },
    ...{
      hovertext: own.map(told),
      text: own.map(label),
      textposition: labelled ? own.map((each) => freeSide(each.area, flows, at)) : "top center",
      textfont: { size: 11, shadow: "auto" },
    },
    marker: { ...marker, size: labelled ? 15 : 5, line: { color: INK, width: labelled ? 1 : 0.4 } },
  };
}

function networkDrawing(areas, flows, points, width, units) {
  const labelled = areas.length <= MOST_LABELLED;
  const at = (area) => (width < NARROW ? [points.get(area)[1], -points.get(area)[0]] : points.get(area));
  const arrows = arrowsOf(flows.map(directed), at);
  const extents = [0, 1].map((part) => areas.map((each) => at(each.area)[part]));
  const [x, y] = extents.map((values) => [least(values) - 0.5, greatest(values) + 0.5]);
  const scale = Math.min(LONGEST_LINK, width / (x[1] - x[0]), 660 / (y[1] - y[0]));
  const height = Math.round((width < NARROW ? 110 : 50) + scale * (y[1] - y[0]));
  return {
    traces: [
      ...LINK_KINDS.flatMap((kind) => linkTraces(kind, arrows, at, labelled, units)),
      ...AREA_KINDS.map((kind) => areaTrace(kind, areas, flows, at, labelled, units)),
    ],
    layout: {
      height: Math.max(height, 240),
      showlegend: true,
      xaxis: { visible: false, range: x },
      yaxis: { visible: false, range: y, scaleanchor: "x" },
    },
  };
}

function flowsTable({ flows, units, after }) {
  const columns = [
    textColumn("From", "from"),
    textColumn("To", "to"),
    periodColumn(),
    numberColumn("Flow", units.energy, "energy"),
    numberColumn("Capacity", units.energy, "capacity"),
    numberColumn("Reverse capacity", units.energy, "reverse_capacity"),
    after && numberColumn("Congestion income", units.money, "congestion_income"),
    wordColumn("Full", (flow) => (flow.full ? "yes" : "no")),
  ];
  return table("flows", flows, columns, { filters: ["Period", "Full"], folded: true });
}

/** The areas to draw, placed once for all periods: all, or those nearest to `centre`. */
function networkAround({ areas, flows }, centre) {
  const nearest = () =>
    searchFrom(areas.indexOf(centre), neighboursOf(areas, flows)).order.slice(0, NEIGHBOURHOOD);
  const names = centre === null ? areas : nearest().map((index) => areas[index]);
  const kept = new Set(names);
  const links = flows.filter((flow) => kept.has(flow.from) && kept.has(flow.to));
  return { links, points: placed(names, links) };
}

function networkSection(session) {
  const made = figure("network", { zooms: true });
  const large = session.areas.length > MOST_LABELLED;
  const period = choice("Period", periodOptions(session), show);
  const centre = choice("Around", [[null, "Whole network"], ...optionsOf(large ? session.areas : [])], show);
  const placements = new Map();

  function show() {
    if (!placements.has(centre.value()))
      placements.set(centre.value(), networkAround(session, centre.value()));
    const { links, points } = placements.get(centre.value());
    const now = (row) => row.period === period.value();
    const [nets, flows] = [netExports(session.flows.filter(now)), links.filter(now)];
    const areas = session.periods
      .filter((row) => now(row) && points.has(row.area))
      .map((row) => ({ ...row, net: nets.get(row.area) ?? 0 }));
    const full = flows.filter((flow) => flow.full && flow.energy).length;
    made.show(
      `Flows${centre.value() === null ? "" : ` around ${centre.value()}`}, period ${session.periodName(period.value())}`,
      (width) => networkDrawing(areas, flows, points, width, session.units),
      `${counted(areas.length, "area")} and ${counted(flows.length, "link")}; ${full ? shown(full) : "none"} full.` +
        (centre.value() === null ? "" : " Links to areas farther out are not drawn."),
    );
  }

  show();
  const told = `Arrows point the way that energy runs. Places follow the links, not a map.
    ${large ? "Choose an area to see its neighbours with their names and flows." : ""}`;
  return section("network", "Network", lead(told), controls(period, centre), made.node, flowsTable(session));
}
