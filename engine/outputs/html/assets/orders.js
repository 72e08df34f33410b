// Every order, with what it traded and why.

function offerLine(offer, units) {
  const terms = (energy, price) =>
    `${shown(energy)} ${units.energy} at ${price === null ? "any price" : `${shown(price)} ${units.price}`}`;
  const changed = offer.final_energy !== offer.energy || offer.final_price !== offer.price;
  const left = changed ? `, left by the rules as ${terms(offer.final_energy, offer.final_price)}` : "";
  return `Offer ${offer.number}: ${terms(offer.energy, offer.price)}${left}; ${offer.reason}`;
}

function reasonCell({ reason, offers }, units) {
  if (offers.length < 2) return reason;
  const lines = element(
    "ul",
    {},
    offers.map((offer) => element("li", {}, offerLine(offer, units))),
  );
  return [reason, element("details", {}, element("summary", {}, counted(offers.length, "offer")), lines)];
}

const ownPrices = (order) => pluck(order.offers, "price").filter((price) => price !== null);

function ownPriceCell(order) {
  const prices = ownPrices(order);
  if (!prices.length) return shown(null);
  const [low, high] = [least(prices), greatest(prices)];
  return [number(low), high > low && [" to ", number(high)]];
}

function ordersSection({ orders, units, after, areas }) {
  const several = (key) => orders.some((order) => order[key] !== orders[0][key]);
  const lowest = (order) => (ownPrices(order).length ? least(ownPrices(order)) : null);
  const columns = [
    textColumn("Player", "player"),
    textColumn("Order", "order"),
    several("type") && wordColumn("Type", "type"),
    periodColumn(),
    areas.length > 1 && wordColumn("Area", "area"),
    wordColumn("Side", "side"),
    numberColumn("Offered", units.energy, "offered"),
    numberColumn("Traded", units.energy, "traded"),
    after && { ...numberColumn("Own price", units.price, lowest), cell: ownPriceCell },
    after && numberColumn("Settled price", units.price, "price"),
    after && wordColumn("Status", "status"),
    { ...proseColumn("Reason", "reason"), cell: (order) => reasonCell(order, units) },
  ];
  const filters = ["Type", "Period", "Area", "Side", "Status"];
  return section("orders", "Orders and reasons", table("orders", orders, columns, { filters, size: 20 }));
}
