// Prices, energy and the number of players that traded, period by period.

const BEFORE = "Before the constraints";

function periodSeries(make, index, name, rows, key, unit) {
  const told = rows.map((row) => hover(name, `period ${row.when}: ${shown(row[key])} ${unit}`));
  return make(index, name, pluck(rows, "period"), pluck(rows, key), told);
}

/** A row for each period, with `combine` of the values that it has. */
function byPeriod(rows, key, combine) {
  return [...grouped(rows, (row) => row.period)].map(([period, own]) => {
    const values = pluck(own, key).filter((value) => value !== null);
    return { period, when: own[0].when, [key]: values.length ? combine(values) : null };
  });
}

function periodLayout(session, width, title, more = {}) {
  return { xaxis: periodAxis(session, width), yaxis: axis(title, more), height: 320 };
}

function priceTraces({ units, before }, rows, within, areas) {
  const line = (index, name, own) => periodSeries(series, index, name, own, "price", units.price);
  if (areas.length > COLOURS.length) {
    return [
      line(0, "Lowest of the areas", byPeriod(rows, "price", least)),
      line(1, "Highest of the areas", byPeriod(rows, "price", greatest)),
    ];
  }
  if (areas.length > 1)
    return areas.map((area, index) =>
      line(
        index,
        area,
        rows.filter((row) => row.area === area),
      ),
    );
  return [
    line(0, before ? "After the constraints" : "Price", rows),
    before && line(1, BEFORE, before.points.filter(within)),
  ];
}

function energyTraces({ units, before }, rows, within, areas) {
  const stack = (index, name, own) => periodSeries(bars, index, name, own, "energy", units.energy);
  const stacks =
    areas.length > 1 && areas.length <= COLOURS.length
      ? areas.map((area, index) =>
          stack(
            index,
            area,
            rows.filter((row) => row.area === area),
          ),
        )
      : [stack(0, before ? "After the constraints" : "Energy sold", byPeriod(rows, "energy", sum))];
  const first =
    before &&
    periodSeries(
      series,
      1,
      BEFORE,
      byPeriod(before.points.filter(within), "sold", sum),
      "sold",
      units.energy,
    );
  return [
    ...stacks,
    first && { ...first, mode: "markers", marker: { ...first.marker, line: { color: "#fff", width: 1 } } },
  ];
}

function tradersTrace(session, within) {
  const orders = grouped(
    session.orders.filter((order) => order.traded > 0 && within(order)),
    (order) => order.period,
  );
  const rows = session.numbers.map((period) => ({
    period,
    when: session.periodName(period),
    count: distinct(pluck(orders.get(period) ?? [], "player")).length,
  }));
  return {
    ...periodSeries(bars, 2, "Players that traded", rows, "count", "players"),
    marker: { color: GREY },
  };
}

function periodsTable({ periods, before, after, units }) {
  const rows = periods.map((row, index) => ({ ...row, first: before?.points[index] }));
  const columns = [
    periodColumn(),
    textColumn("Area", "area"),
    after && numberColumn("Price", units.price, "price"),
    numberColumn("Energy sold", units.energy, "energy"),
    before && numberColumn("Price before the constraints", units.price, (row) => row.first.price),
    before && numberColumn("Energy before the constraints", units.energy, (row) => row.first.sold),
  ];
  return table("periods", rows, columns, { folded: true });
}

function pricesSection(session) {
  const { units } = session;
  const prices = session.after && figure("prices");
  const [energy, traders] = [figure("energy"), figure("traders")];
  const area = choice(
    "Area",
    [[null, "All areas"], ...optionsOf(session.areas.length > 1 ? session.areas : [])],
    show,
  );

  function show() {
    const areas = area.value() === null ? session.areas : [area.value()];
    const within = (row) => area.value() === null || row.area === area.value();
    const rows = session.periods.filter(within);
    const where = area.value() === null ? "" : `, ${area.value()}`;
    prices?.show(
      `Price${where}`,
      (width) => ({
        traces: priceTraces(session, rows, within, areas),
        layout: periodLayout(session, width, `Price (${units.price})`),
      }),
      areas.length > 1 ? "Areas that share a price lie on one line." : "",
    );
    energy.show(`Energy sold${where}`, (width) => ({
      traces: energyTraces(session, rows, within, areas),
      layout: {
        ...periodLayout(session, width, `Energy (${units.energy})`, { rangemode: "tozero" }),
        barmode: "stack",
      },
    }));
    traders.show(`Players that traded${where}`, (width) => {
      const trace = tradersTrace(session, within);
      const ticks = { rangemode: "nonnegative", dtick: greatest(trace.y) < 8 ? 1 : undefined };
      return { traces: [trace], layout: periodLayout(session, width, "Players (number)", ticks) };
    });
  }

  show();
  const heading = prices ? "Prices and volumes" : "Volumes";
  return section(
    "prices",
    heading,
    controls(area),
    sideBySide(prices, energy, traders),
    periodsTable(session),
  );
}
