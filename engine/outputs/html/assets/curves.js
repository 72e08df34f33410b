// Supply and demand in one period, before the constraints and after them.

/** One side's steps by merit, each with the energy at which it starts and ends. No price means any price. */
function meritOrder(steps, sign) {
  const rank = (step) => (step.price === null ? -Number.MAX_VALUE : sign * step.price);
  let reached = 0;
  return steps
    .filter((step) => step.energy > 0)
    .sort((a, b) => rank(a) - rank(b) || b.traded / b.energy - a.traded / a.energy)
    .map((step) => ({ ...step, from: reached, to: (reached += step.energy) }));
}

/** Both curves of an area, or of all if it is null, and where they cleared. */
function bookOf(session, stage, period, area) {
  const here = (row) => row.period === period && (area === null || row.area === area);
  const points = stage.points.filter(here);
  const total = (key) => sum(pluck(points, key));
  const [sold, bought] = [total("sold"), total("bought")];
  const volume = Math.max(sold, bought);
  const own = stage.steps.filter((step) => here(session.orders[step.order]));
  const given = (name, energy) => ({ name, energy, traded: energy, price: null });
  const curve = (side, sign, exchange, bound) => {
    const offers = own.filter((step) => session.orders[step.order].side === side);
    const named = offers.map((step) => ({ ...step, name: session.orders[step.order].player }));
    const head = [area !== null && exchange, given("Blocks and other bound orders", bound)].filter(Boolean);
    return meritOrder([...head, ...named], sign);
  };
  return {
    supply: curve("sell", 1, given("Net import", volume - sold), total("bound_sold")),
    demand: curve("buy", -1, given("Net export", volume - bought), total("bound_bought")),
    prices: grouped(
      points.filter((point) => point.price !== null),
      (point) => point.price,
    ),
    imported: area === null ? 0 : bought - sold,
    volume,
  };
}

const pricesIn = (book) => pluck([...book.supply, ...book.demand], "price").filter((price) => price !== null);

/** The span of the price axis. The near view drops prices far beyond the quartiles, as price takers' are. */
function priceRange(books, whole) {
  const cleared = books.flatMap((book) => [...book.prices.keys()]);
  const prices = distinct(books.flatMap(pricesIn)).sort((a, b) => a - b);
  const [lower, upper] = [0.25, 0.75].map((share) => prices[Math.round(share * (prices.length - 1))]);
  const reach = whole || prices.length < 4 ? Infinity : 2 * (upper - lower);
  const kept = [...prices.filter((price) => price >= lower - reach && price <= upper + reach), ...cleared];
  const [low, high] = kept.length ? [least(kept), greatest(kept)] : [0, 0];
  const margin = 0.07 * (high - low || Math.abs(high) || 1);
  return [low - margin, high + margin];
}

function curveTraces(name, steps, line, [anyPrice, noPrice], units) {
  const height = (step) => step.price ?? anyPrice;
  const told = (step) =>
    hover(
      step.name,
      `${shown(step.energy)} ${units.energy} at ${step.price === null ? "any price" : `${shown(step.price)} ${units.price}`}`,
      `traded ${shown(step.traded)} ${units.energy}`,
    );
  // Past its last offer a curve is upright: no price brings out more.
  const corners = [
    ...steps.flatMap((s) => [
      [s.from, height(s)],
      [s.to, height(s)],
    ]),
    ...steps.slice(-1).map((s) => [s.to, noPrice]),
  ];
  const path = { x: pluck(corners, 0), y: pluck(corners, 1) };
  const middles = {
    x: steps.map((s) => (s.from + s.to) / 2),
    y: steps.map(height),
    hovertext: steps.map(told),
  };
  // An unseen line through the steps' middles carries their hover texts, and costs far less to draw than markers.
  const labels = { mode: "lines", line: { width: 0, color: line.color }, showlegend: false };
  return [
    {
      type: "scatter",
      mode: "lines",
      name,
      legendgroup: name,
      ...path,
      line: { ...line, simplify: false },
      hoverinfo: "skip",
    },
    { type: "scatter", legendgroup: name, ...middles, ...labels },
  ];
}

function curvesDrawing(book, [low, high], most, units) {
  const prices = [...book.prices.keys()];
  const every = [...pricesIn(book), low, high];
  const [floor, ceiling] = [least(every) - 10 * (high - low), greatest(every) + 10 * (high - low)];
  const told = (price) =>
    hover(
      `${shown(price)} ${units.price}`,
      `${shown(book.volume)} ${units.energy}`,
      shortened(pluck(book.prices.get(price), "area").join(", "), 120),
    );
  const guide = { type: "line", layer: "below", line: { color: GREY, width: 1, dash: "dot" } };
  const point = { type: "scatter", mode: "markers", name: "Clearing point", hovertext: prices.map(told) };
  const marker = { color: INK, size: 11, symbol: "diamond", line: { color: "#fff", width: 1 } };
  return {
    traces: [
      ...curveTraces("Supply", book.supply, { color: VERMILION, width: 2.2 }, [floor, ceiling], units),
      ...curveTraces(
        "Demand",
        book.demand,
        { color: BLUE, width: 2.2, dash: "6px,2px" },
        [ceiling, floor],
        units,
      ),
      { ...point, x: prices.map(() => book.volume), y: prices, marker },
    ],
    layout: {
      height: 380,
      showlegend: true,
      xaxis: axis(`Energy (${units.energy})`, { range: [0, 1.03 * most || 1] }),
      yaxis: axis(`Price (${units.price})`, { range: [low, high] }),
      shapes: prices.map((price) => ({ ...guide, x0: 0, x1: book.volume, y0: price, y1: price })),
    },
    centre: prices.length ? [book.volume, prices[0]] : null,
  };
}

function curvesRemark(book, [low, high], units) {
  const prices = [...book.prices.keys()];
  const span = distinct([least(prices), greatest(prices)])
    .map((price) => shown(price))
    .join(" to ");
  const hidden = pricesIn(book).filter((price) => price < low || price > high).length;
  const exchange = shown(Math.abs(book.imported));
  return [
    prices.length
      ? `Cleared ${shown(book.volume)} ${units.energy} at ${span} ${units.price}.`
      : "Nothing traded.",
    book.imported !== 0 &&
      `That includes a net ${book.imported > 0 ? "import" : "export"} of ${exchange} ${units.energy}.`,
    hidden > 0 && `Priced beyond this view: ${counted(hidden, "offer")}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** Why the clearing point may lie off the crossing under each pricing. Any other pricing is a rule. */
const PRICINGS = new Map([
  ["Marginal", ""],
  ["LastSeller", "The dearest seller that traded sets the price, which may lie below the crossing."],
  ["PayAsBid", "Sellers are paid as they bid, so the point is at their mean price, off the crossing."],
  [
    "LastSellerReached",
    "The last seller reached sets the price, even one cut to zero by a rule, so it may lie off the crossing.",
  ],
]);

function curvesLead({ before, settings, flows, orders, firings, limits, charges }) {
  return sentences(
    "Sell offers from the cheapest and buy offers from the dearest.",
    !before &&
      (firings.length ? "They stand as the rules left them." : "No constraint fired, so they stand as submitted."),
    before && charges.length > 0 && "A fee that lowers offers has done so before the first clearing point too.",
    flows.length > 0 && "An area's net import or export starts its curve, at any price.",
    orders.some((order) => order.type !== "simple") &&
      "Accepted blocks and flexible orders count at any price; rejected ones and rejected complex orders are left out.",
    settings.algorithm === "asymmetric" && "Buyers' prices are ignored, so demand is upright.",
    PRICINGS.get(settings.pricing) ??
      `The rule ${settings.pricing} sets a price between those of the dearest seller and the cheapest buyer that
        traded, so it may lie off the crossing.`,
    limits.length > 0 &&
      `The curves do not show the limits. A limit can hold an offer back or make it trade against its own price, and
        then the curves do not cross at the clearing point.`,
  );
}

function curvesSection(session) {
  const { units, before, after } = session;
  const stages = before
    ? [
        ["Before the constraints", before, "curves-before"],
        ["After the constraints", after, "curves-after"],
      ]
    : [["Supply and demand", after, "curves-after"]];
  const figures = stages.map(([, , id]) => figure(id, { zooms: true }));
  // With no links all areas are one pool. With links the busiest area comes first.
  const areas = session.flows.length ? session.areas : [];
  const sold = grouped(session.periods, (row) => row.area);
  const sales = areas.map((name) => sum(pluck(sold.get(name), "energy")));
  // The first period on show is the first with more than a tenth of the largest trade.
  const largest = greatest(pluck(session.periods, "energy"));
  const traded = session.periods.find((row) => row.energy > largest / 10)?.period;
  const period = choice(
    "Period",
    periodOptions(session),
    show,
    Math.max(0, session.numbers.indexOf(traded)),
  );
  const area = choice(
    "Area",
    [[null, "All areas"], ...optionsOf(areas)],
    show,
    sales.indexOf(greatest(sales)) + 1,
  );
  const view = choice(
    "Prices shown",
    [
      [false, "Without outliers"],
      [true, "All"],
    ],
    show,
  );

  function show() {
    const books = stages.map(([, stage]) => bookOf(session, stage, period.value(), area.value()));
    const range = priceRange(books, view.value());
    const most = greatest(
      books.flatMap((book) => [book.supply, book.demand].map((steps) => steps.at(-1)?.to ?? 0)),
    );
    const place = `period ${session.periodName(period.value())}${area.value() === null ? "" : `, ${area.value()}`}`;
    books.forEach((book, index) => {
      const drawing = () => curvesDrawing(book, range, most, units);
      figures[index].show(`${stages[index][0]}, ${place}`, drawing, curvesRemark(book, range, units));
    });
  }

  show();
  return section(
    "curves",
    "Supply and demand",
    lead(curvesLead(session)),
    controls(period, area, view),
    sideBySide(...figures),
  );
}
