"""The best welfare within limits by highspy alone, and checks of an order book that use none of the engine's code."""

import itertools
from collections import defaultdict

import highspy
from support.order_books import offers_of


def whole_terms(limit):
    weights = defaultdict(int)
    while limit is not None:
        for bid, weight in limit.terms:
            weights[bid] += weight
        limit = limit.previous
    return weights


def sign(bid):
    return -1 if bid.sells else 1


def new_model():
    model = highspy.Highs()
    model.silent()
    return model


def add_row(model, terms, least, most):
    """Keep a sum of pairs of a weight and a variable between two bounds, each of which may be None."""
    weights = defaultdict(float)
    for weight, variable in terms:
        weights[variable.index] += float(weight)
    bounds = (way * highspy.kHighsInf if x is None else float(x) for x, way in ((least, -1), (most, 1)))
    model.addRow(*bounds, len(weights), list(weights), list(weights.values()))


def is_solved(model):
    model.run()
    return model.getModelStatus() == highspy.HighsModelStatus.kOptimal


def trading_model(book, limits, fixed=None):
    """A model that balances the offers and keeps the limits. `fixed` gives some offers their trades."""
    model, fixed = new_model(), fixed or {}
    traded = {offer: model.addVariable(0, float(offer.energy)) for offer in offers_of(book)}
    flows = [model.addVariable(-float(x.reverse_capacity), float(x.capacity)) for x in book.session.links]
    places = defaultdict(list)
    for offer, variable in traded.items():
        places[offer.bid.area, offer.bid.period].append((sign(offer.bid), variable))
        model.changeColCost(variable.index, -float(sign(offer.bid) * offer.price))
        if offer in fixed:
            add_row(model, [(1, variable)], fixed[offer], fixed[offer])
    for link, flow in zip(book.session.links, flows, strict=True):
        places[link.source, link.period].append((1, flow))
        places[link.target, link.period].append((-1, flow))
    for terms in places.values():
        add_row(model, terms, 0, 0)
    for limit in limits:
        terms = [(w, traded[offer]) for bid, w in whole_terms(limit).items() for offer in book.offers[bid]]
        add_row(model, terms, limit.at_least, limit.at_most)
    return model, traded


def best_welfare(book):
    model, _ = trading_model(book, book.limits)
    assert is_solved(model)
    return -model.getObjectiveValue()


def brute_force(book):
    """The best welfare over all choices of whole blocks and of loads, in one area, where prices keep the promises.

    A load is a constraint with a limit that zero breaks. No limit may be a cap, and no block may be counted.
    """
    blocks = defaultdict(list)
    for offer in offers_of(book):
        if offer.bid.order:
            blocks[offer.bid.order].append(offer)
    loads = list({limit.constraint: None for limit in book.limits if (limit.at_least or 0) > 0})
    found = []
    for taken in itertools.product([0, 1], repeat=len(blocks) + len(loads)):
        accepted = dict(zip([*blocks, *loads], taken, strict=True))
        fixed = {offer: offer.energy * accepted[order] for order in blocks for offer in blocks[order]}
        kept = [limit for limit in book.limits if accepted.get(limit.constraint, 1)]
        for limit in set(book.limits).difference(kept):
            fixed |= {offer: 0 for bid, _ in limit.terms for offer in book.offers[bid]}
        model, variables = trading_model(book, kept, fixed)
        if is_solved(model):
            traded = {offer: round(model.val(variable), 9) for offer, variable in variables.items()}
            if _has_prices(book, kept, fixed, traded, blocks.values()):
                found.append(-model.getObjectiveValue())
    return max(found)


def _has_prices(book, limits, fixed, traded, blocks):
    model = new_model()
    prices = {period: model.addVariable(-highspy.kHighsInf) for period in book.periods}
    charges = defaultdict(list)
    for limit in limits:
        weights = whole_terms(limit)
        value = sum(float(w) * traded[offer] for bid, w in weights.items() for offer in book.offers[bid])
        for bound, way in ((limit.at_most, 1), (limit.at_least, -1)):
            if bound is not None and abs(value - bound) < 1e-7:
                shadow = model.addVariable()
                for bid, weight in weights.items():
                    charges[bid].append((way * weight, shadow))
    for offer, energy in traded.items():
        if offer not in fixed:
            bid, own = offer.bid, sign(offer.bid) * offer.price
            cost = [(sign(bid), prices[bid.period]), *charges[bid]]
            add_row(
                model, cost, own if energy < offer.energy - 1e-7 else None, own if energy > 1e-7 else None
            )
    owners = {limit.constraint.player for limit in book.limits}
    for offers in (*blocks, *([x for x in traded if x.bid.player is owner] for owner in owners)):
        paid = [(sign(offer.bid) * traded[offer], prices[offer.bid.period]) for offer in offers]
        add_row(model, paid, None, sum(sign(x.bid) * traded[x] * float(x.price) for x in offers))
    return is_solved(model)


def assert_limits_hold(book):
    for limit in book.limits:
        value = sum(weight * book.traded(bid) for bid, weight in whole_terms(limit).items())
        assert limit.at_least is None or limit.at_least <= value
        assert limit.at_most is None or value <= limit.at_most


def surplus(book, player):
    offers = (offer for bid in book.bids[player] for offer in book.offers[bid] if offer.traded)
    return sum(sign(offer.bid) * offer.traded * (offer.price - book.price(offer.bid)) for offer in offers)
