// The page of a comparison: the variants side by side, or any one of them in full.

/** A column for each variant, and after each but the baseline, one for its change. */
function variantColumns(names, unit, figuresOf) {
  return names.flatMap((name, index) => [
    numberColumn(name, unit, (row) => figuresOf(row).values[index]),
    index > 0 && numberColumn("Change", unit, (row) => figuresOf(row).differences[index], signed),
  ]);
}

const exists = (figures) => figures.values.some((value) => value !== null);

function comparedTotals({ totals }, names, units) {
  const labels = [
    ...TOTALS.map(([key, label, unit]) => [key, `${label} (${units[unit]})`]),
    ["runs", "Runs"],
  ];
  const rows = labels
    .map(([key, label]) => ({ label, figures: totals[key] }))
    .filter((row) => exists(row.figures));
  const columns = [
    { ...textColumn("Total", "label"), searched: false },
    ...variantColumns(names, "", (row) => row.figures),
  ];
  return section("totals", "Totals", table("totals", rows, columns));
}

function comparedPeriods({ periods }, names, units) {
  const numbers = distinct(pluck(periods, "period"));
  const areas = distinct(pluck(periods, "area"));
  const priced = periods.some((row) => exists(row.price));
  const [prices, energy] = [priced ? figure("prices") : null, figure("energy")];
  const area = choice("Area", [[null, "All areas"], ...optionsOf(areas.length > 1 ? areas : [])], show);

  function show() {
    const rows = periods.filter((row) => area.value() === null || row.area === area.value());
    const traces = (make, key, combine) =>
      names.map((name, index) => {
        const own = rows.map((row) => ({ period: row.period, [key]: row[key].values[index] }));
        return periodSeries(make, index, name, byPeriod(own, key, combine), key, units[key]);
      });
    const where = area.value() === null ? "" : `, ${area.value()}`;
    prices?.show(`Price${where || (areas.length > 1 ? ", mean of the areas" : "")}`, (width) => ({
      traces: traces(series, "price", (values) => sum(values) / values.length),
      layout: periodLayout({ numbers }, width, `Price (${units.price})`),
    }));
    energy.show(`Energy sold${where}`, (width) => ({
      traces: traces(bars, "energy", sum),
      layout: periodLayout({ numbers }, width, `Energy (${units.energy})`),
    }));
  }

  show();
  const listed = (name, key) =>
    table(
      name,
      periods,
      [
        countColumn("Period", "period"),
        textColumn("Area", "area"),
        ...variantColumns(names, units[key], (row) => row[key]),
      ],
      { folded: true },
    );
  const tables = [priced && listed("prices", "price"), listed("energy sold", "energy")];
  return section(
    "prices",
    priced ? "Prices and volumes" : "Volumes",
    controls(area),
    sideBySide(prices, energy),
    tables,
  );
}

function gainsDrawing(players, names, [key, label, unit], width) {
  const changes = (name, index) => {
    const told = ({ player, [key]: figures }) =>
      hover(player, name, `${shown(figures.values[0])} to ${shown(figures.values[index])} ${unit}`);
    const x = players.map((row) => row[key].differences[index]);
    return {
      ...bars(
        index,
        name,
        x,
        players.map((_, place) => place),
        players.map(told),
      ),
      orientation: "h",
    };
  };
  return {
    traces: names.map(changes).slice(1),
    layout: {
      height: Math.max(200, 110 + players.length * (10 + 9 * (names.length - 1))),
      showlegend: true,
      xaxis: axis(`Change in ${label.toLowerCase()} (${unit})`),
      yaxis: { ...nameAxis("Player", pluck(players, "player"), width), showgrid: true },
    },
  };
}

function gains(players, names, measure) {
  const [key, label, unit] = measure;
  const spread = (row) => greatest(row[key].differences.map(Math.abs));
  const rows = [...players].sort((a, b) => spread(b) - spread(a));
  const made = figure("gains");
  function show(page) {
    const changed = page.filter(spread);
    const same = page.length - changed.length;
    made.node.hidden = !changed.length;
    made.show(
      `${label}, against ${names[0]}`,
      (width) => gainsDrawing(changed, names, measure, width),
      same ? `Only in the table, with no change: ${counted(same, "player")}.` : "",
    );
  }
  const columns = [textColumn("Player", "player"), ...variantColumns(names, unit, (row) => row[key])];
  return [
    lead(
      `It changes for ${shown(rows.filter(spread).length)} of ${counted(rows.length, "player")}. The largest changes come first.`,
    ),
    table("players", rows, columns, { picture: { node: made.node, show }, folded: true, size: 30 }),
  ];
}

function comparedPlayers({ players }, names, units) {
  const measures = [
    ["surplus", "Surplus", units.money],
    ["money", "Income less cost", units.money],
    ["energy", "Energy bought plus sold", units.energy],
  ];
  const options = measures.map((measure) => [measure, measure[1]]);
  return section(
    "players",
    "Who gains and loses",
    switched("Measure", options, (measure) => gains(players, names, measure)),
  );
}

function comparedFirings({ firings }, names) {
  const reasons = (row) =>
    row.reasons.flatMap((reason, index) => (reason === null ? [] : `${names[index]}: ${reason}`)).join("\n");
  const columns = [
    textColumn("Player", "player"),
    wordColumn("Constraint", "constraint"),
    countColumn("Period", "period"),
    ...names.map((name, index) => numberColumn(name, "times", (row) => row.times.values[index])),
    proseColumn("Reason", reasons),
  ];
  return section("firings", "Firings that differ", table("firings", firings, columns));
}

function comparedSession(session, names) {
  const units = unitsOf(session.energy_unit, session.currency);
  return withContents(
    comparedTotals(session, names, units),
    session.periods.length > 0 && comparedPeriods(session, names, units),
    comparedPlayers(session, names, units),
    session.firings.length > 0 && comparedFirings(session, names),
  );
}

function variantsView({ variants, sessions }) {
  const names = pluck(variants, "name");
  const title = ({ number, date }) =>
    `Session${number === null ? "" : ` ${number}`}${date ? ` of ${date}` : ""}`;
  return [
    lead(`Set against ${names[0]}: ${names.slice(1).join("; ")}.`),
    variants.map(({ name, notes }) => notes.map((text) => note(`${name}: ${text}`))),
    variants.map(({ name, result }) => refusals(rowsOf(result.refused), `${name}: `)),
    switched(
      "Session",
      sessions.map((each) => [each, title(each)]),
      (session) => comparedSession(session, names),
    ),
  ];
}

function comparisonView(comparison) {
  const options = [
    [null, "Side by side"],
    ...comparison.variants.map((each) => [each.result, `${each.name} in full`]),
  ];
  return switched("View", options, (result) => (result ? resultView(result) : variantsView(comparison)));
}
