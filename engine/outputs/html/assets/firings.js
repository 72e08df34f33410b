// The rules that fired, in order, each with its figure against its limit.

const against = ({ figure, limit }, word) => `${shown(figure, limit)} ${word} ${shown(limit, figure)}`;
const isMeasured = (firing) => firing.figure !== null && firing.limit !== null;

/** Limits come in many units, so the axis is the share of its own limit by which each figure missed. */
function missOf(firing) {
  return isMeasured(firing) && firing.limit
    ? (100 * (firing.figure - firing.limit)) / Math.abs(firing.limit)
    : null;
}

function firingLabel(firing, width) {
  const { run, when, constraint } = firing;
  if (width < NARROW) return `${run}: ${whose(firing)}`;
  return `Run ${run}${when === null ? "" : `, period ${when}`}: ${shortened(whose(firing), 26)}${width < 800 ? "" : `, ${localName(constraint)}`}`;
}

function firingsDrawing(firings, width) {
  const rows = firings.map((firing, index) => ({ ...firing, index, miss: missOf(firing) }));
  const told = (row) => hover(`Run ${row.run}: ${whose(row)}`, localName(row.constraint), row.reason);
  const side = (index, name, own) => ({
    ...bars(index, name, pluck(own, "miss"), pluck(own, "index"), own.map(told)),
    orientation: "h",
    width: 0.6,
  });
  const figures = (row) => ({
    ...{
      x: 1,
      xref: "paper",
      xanchor: "left",
      xshift: 4,
      y: row.index,
      showarrow: false,
      font: { size: 11 },
    },
    text: isMeasured(row) ? against(row, width < NARROW ? "/" : "against") : "not stated",
  });
  const annotations = rows.map(figures);
  const band = {
    type: "rect",
    xref: "paper",
    x0: 0,
    x1: 1,
    layer: "below",
    fillcolor: "#f3f5f8",
    line: { width: 0 },
  };
  const runs = [...grouped(rows, (row) => row.run).values()].filter((_, index) => index % 2 === 0);
  const labels = rows.map((row) => firingLabel(row, width));
  return {
    traces: [
      side(
        0,
        "Below its limit",
        rows.filter((row) => row.miss < 0),
      ),
      side(
        1,
        "Above its limit",
        rows.filter((row) => row.miss > 0),
      ),
    ],
    layout: {
      height: 120 + 24 * rows.length,
      margin: {
        l: 10,
        t: 12,
        b: 10,
        r: 12 + 6 * greatest([0, ...annotations.map((each) => each.text.length)]),
      },
      barmode: "overlay",
      showlegend: true,
      xaxis: axis("Figure less limit (% of limit)", { zerolinecolor: INK }),
      yaxis: nameAxis("Run and player", labels, width, 72),
      shapes: runs.map((own) => ({ ...band, y0: own[0].index - 0.5, y1: own.at(-1).index + 0.5 })),
      annotations,
    },
  };
}

function firingsLead({ firings, runs, totals }) {
  const order =
    totals.loop_welfare === null
      ? `${counted(firings.length, "firing")} in ${counted(runs, "run")}, in order. A period's constraint clears that
        period again, and a session's starts the next run, unless it acts once before the first clearing.`
      : `${counted(firings.length, "firing")} in the outcome that the search chose.`;
  return lead(`${order} Each reason gives the unit of its figure.`);
}

function firingsSection(session) {
  const { firings } = session;
  const columns = [
    countColumn("Run", "run"),
    periodColumn(),
    textColumn("Player", whose),
    wordColumn("Constraint", "constraint"),
    numberColumn("Figure", "", "figure", (value, row) => shown(value, row.limit)),
    numberColumn("Limit", "", "limit", (value, row) => shown(value, row.figure)),
    proseColumn("Reason", "reason"),
  ];
  const picture = firings.some(isMeasured)
    ? pagePicture("firings", "Each figure against its limit", firingsDrawing)
    : null;
  return section(
    "firings",
    "Constraints that fired",
    firingsLead(session),
    table("firings", firings, columns, { filters: ["Run", "Constraint"], picture, size: 20 }),
  );
}
