// Each player's energy, period by period: bought to the right, sold to the left.

const VIRIDIS = [
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
];
const MOST_IN_LEGEND = 8;

/** The colour at a share, from 0 to 1, of the way along the scale. */
function viridis(share) {
  const place = share * (VIRIDIS.length - 1);
  const [below, above] = [VIRIDIS[Math.floor(place)], VIRIDIS[Math.ceil(place)]];
  return `rgb(${below.map((part, index) => Math.round(part + (above[index] - part) * (place % 1)))})`;
}

/** What a player bought in each period, and what it sold, as a negative energy. */
function tradesOf(player, orders) {
  const traded = orders.filter((order) => order.traded > 0).sort((a, b) => a.period - b.period);
  return [...grouped(traded, (order) => `${order.period} ${order.side}`).values()].map((own) => {
    const { period, when, side } = own[0];
    return { player, period, when, energy: sum(pluck(own, "traded")) * (side === "sell" ? -1 : 1) };
  });
}

function contractedBy(player, contracts) {
  return contracts
    .filter((each) => each.buyer === player || each.seller === player)
    .map(({ when, energy, seller }) => ({ player, when, energy: seller === player ? -energy : energy }));
}

function tradeBars(name, trades, names, marker, units) {
  const told = ({ player, when, energy }) =>
    hover(
      player,
      `period ${when}: ${energy < 0 ? "sold" : "bought"} ${shown(Math.abs(energy))} ${units.energy}`,
    );
  const place = { x: pluck(trades, "energy"), y: trades.map((trade) => names.indexOf(trade.player)) };
  return { type: "bar", orientation: "h", name, ...place, hovertext: trades.map(told), marker };
}

/** An empty trace that shows the scale of the periods' colours. */
function colourBar(session, cmin, cmax) {
  const colorscale = [0, 0.25, 0.5, 0.75, 1].map((share) => [share, viridis(share)]);
  const size = { thickness: 10, outlinewidth: 0, len: 150, lenmode: "pixels" };
  const ticks = session.labelled ? periodTicks(session, () => 6) : {};
  const colorbar = { title: { text: "Period" }, y: 1, yanchor: "top", ...size, ...ticks };
  const marker = { color: [cmin], cmin, cmax, colorscale, colorbar };
  return { type: "scatter", mode: "markers", x: [null], y: [null], marker, showlegend: false };
}

/** A few periods get a legend, and many a colour bar. */
function periodBars(session, trades, names) {
  const { numbers, units } = session;
  const [first, last] = [least(numbers), greatest(numbers)];
  const colour = (period) => (first === last ? BLUE : viridis((period - first) / (last - first)));
  if (numbers.length > MOST_IN_LEGEND) {
    const marker = { color: trades.map((trade) => colour(trade.period)), line: { width: 0 } };
    return [
      { ...tradeBars("Pool", trades, names, marker, units), showlegend: false },
      colourBar(session, first, last),
    ];
  }
  return numbers.map((period) => {
    const own = trades.filter((trade) => trade.period === period);
    const marker = { color: colour(period), line: { color: "#fff", width: 0.5 } };
    return tradeBars(literal(`Period ${shortened(session.periodName(period), 24)}`), own, names, marker, units);
  });
}

function playersPicture(session) {
  const { units } = session;
  const orders = grouped(session.orders, (order) => order.player);
  const made = figure("players");
  function show(players) {
    const names = pluck(
      players.filter((each) => each.bought || each.sold),
      "player",
    );
    const trades = names.flatMap((name) => tradesOf(name, orders.get(name) ?? []));
    const contracted = names.flatMap((name) => contractedBy(name, session.contracts));
    const hatched = { color: GREY, pattern: { shape: "/" } };
    const drawing = (width) => ({
      traces: [
        ...periodBars(session, trades, names),
        contracted.length > 0 && tradeBars("Bilateral contracts", contracted, names, hatched, units),
      ],
      layout: {
        height: Math.max(220, 110 + 20 * names.length),
        barmode: "relative",
        showlegend: true,
        xaxis: axis(`Sold (−) and bought (+) (${units.energy})`),
        yaxis: nameAxis("Player", names, width),
      },
    });
    const idle = players.length - names.length;
    made.node.hidden = !names.length;
    made.show(
      "Each player's energy",
      drawing,
      idle ? `Only in the table, having traded nothing: ${counted(idle, "player")}.` : "",
    );
  }
  return { node: made.node, show };
}

function playersSection(session) {
  const { units, after } = session;
  const players = [...session.players].sort((a, b) => b.bought + b.sold - a.bought - a.sold);
  const traders = players.filter((each) => each.bought || each.sold).length;
  const columns = [
    textColumn("Player", "player"),
    numberColumn("Bought", units.energy, "bought"),
    numberColumn("Sold", units.energy, "sold"),
    after && numberColumn("Cost", units.money, "cost"),
    after && numberColumn("Income", units.money, "income"),
    session.charges.length > 0 && numberColumn("Charges", units.money, "charges"),
    after ? numberColumn("Surplus", units.money, "surplus") : numberColumn("Value", units.money, "value"),
  ];
  return section(
    "players",
    "Players",
    lead(`${shown(traders)} of ${counted(players.length, "player")} traded. The largest come first.`),
    table("players", players, columns, { picture: playersPicture(session), folded: true, size: 30 }),
  );
}

function contractsSection({ contracts, units }) {
  const columns = [
    textColumn("Seller", "seller"),
    textColumn("Buyer", "buyer"),
    periodColumn(),
    numberColumn("Energy", units.energy, "energy"),
    numberColumn("Price", units.price, "price"),
  ];
  return section("contracts", "Bilateral contracts", table("contracts", contracts, columns));
}
