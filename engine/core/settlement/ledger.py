"""The ledger: what players have traded and paid in a billing period, and what rules have left for later."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ...common.arithmetic import ZERO
from ...records.devices import Schedule
from ...records.model import Player, Session
from ...records.results import Charge
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMO, LMO, OM, RDF, RDFS
from ...semantic.rdf.terms import Term, Triple, internal_iri, is_blank, literal
from ..clearing.order_book import Account
from .bills import net_charges

_OWN_NODES = internal_iri("ledger")[:-1]
"""The start of the IRIs of the nodes that the engine puts in the ledger's graph."""


@dataclass
class _Totals:
    account: Account = field(default_factory=Account)
    imported: Fraction = ZERO
    exported: Fraction = ZERO
    peak_import: Fraction = ZERO
    dates: set[str | None] = field(default_factory=set)


class Ledger:
    """The sums of one billing period, by players' names. `kept` holds what rules inserted, which outlasts it."""

    def __init__(self) -> None:
        self.kept: list[Triple] = []
        self._named = 0
        self._nodes: dict[str, Term] = {}
        self.start_period()

    def start_period(self) -> None:
        """Set the totals and the charges back to nothing."""
        self._totals: dict[str, _Totals] = defaultdict(_Totals)
        self._charges: dict[tuple[str, str, str], Fraction] = defaultdict(Fraction)

    def enter(self, players: Iterable[Player]) -> None:
        """Give these players their totals, which start at 0."""
        self._nodes |= {player.name: player.node for player in players}

    def add_session(self, session: Session, schedule: Schedule, accounts: Mapping[str, Account]) -> None:
        """Add a session's readings and trades. Its date counts for the players that had a reading or a bid."""
        for name, account in accounts.items():
            self._totals[name].account = self._totals[name].account.plus(account)
        for player, (imported, exported, peak) in schedule.meter_totals.items():
            totals = self._totals[player.name]
            totals.imported += imported
            totals.exported += exported
            totals.peak_import = max(totals.peak_import, peak)
        for player in session.bidders.union(schedule.meter_totals):
            self._totals[player.name].dates.add(session.date)

    def add_charges(self, charges: Iterable[Charge]) -> None:
        for charge in charges:
            self._charges[charge.payer, charge.payee, charge.label] += charge.amount

    def payments(self) -> dict[str, Fraction]:
        """Return what each player has paid in all, in the pool and in charges."""
        charges = (Charge(*key, None, amount) for key, amount in self._charges.items())
        paid = net_charges(charges)
        for name, totals in self._totals.items():
            paid[name] += totals.account.cost - totals.account.income
        return paid

    def triples(self, without_market: Ledger) -> Iterator[Triple]:
        """Yield the ledger's graph. Savings are measured against the ledger of the bills without the market."""
        yield from self.kept
        paid, otherwise = self.payments(), without_market.payments()
        for index, (name, player) in enumerate(self._nodes.items()):
            totals = self._totals[name]
            figures = {
                LMO.totalBoughtEnergy: totals.account.bought,
                LMO.totalSoldEnergy: totals.account.sold,
                LMO.totalCost: totals.account.cost,
                LMO.totalIncome: totals.account.income,
                OM.totalImport: totals.imported,
                OM.totalExport: totals.exported,
                OM.peakImport: totals.peak_import,
                OM.days: Fraction(len(totals.dates)),
                OM.totalSaving: otherwise[name] - paid[name],
            }
            for place, (predicate, figure) in enumerate(figures.items()):
                node = internal_iri("ledger", "total", index, place)
                yield player, predicate, node
                yield node, EMO.value, numbers.decimal(figure)
        for index, ((payer, payee, label), amount) in enumerate(self._charges.items()):
            node = internal_iri("ledger", "charge", index)
            yield node, RDF.type, OM.Charge
            yield node, OM.payer, self._nodes.get(payer) or literal(payer)
            yield node, OM.payee, self._nodes.get(payee) or literal(payee)
            yield node, RDFS.label, literal(label)
            yield node, OM.amount, numbers.decimal(amount)

    def keep(self, graph: Iterable[tuple[Term, ...]]) -> None:
        """Take what rules have left in the ledger's graph.

        Blank nodes get IRIs, which hold in any store. They are numbered by what they say, so equal ledgers stay equal.
        """
        left = [
            (s, p, o) for s, p, o in graph if not s.startswith(_OWN_NODES) and not o.startswith(_OWN_NODES)
        ]
        said: dict[Term, list[str]] = defaultdict(list)
        for triple in left:
            for node in filter(is_blank, triple):
                said[node].append(" ".join("_" if is_blank(term) else term for term in triple))
        blanks = sorted(said, key=lambda node: sorted(said[node]))
        self.kept = left
        self.rename({node: internal_iri("kept", index) for index, node in enumerate(blanks, self._named)})
        self._named += len(blanks)

    def rename(self, names: Mapping[Term, Term]) -> None:
        """Give other IRIs to nodes of which rules have kept something."""
        self.kept = [(names.get(s, s), p, names.get(o, o)) for s, p, o in self.kept]

    def as_json(self) -> dict[str, Any]:
        """Return the ledger with exact figures. Exports hold this, so add to it but change nothing in it."""
        totals = {
            name: {
                "account": [*map(str, each.account)],
                "meter": [*map(str, (each.imported, each.exported, each.peak_import))],
                "dates": sorted(each.dates, key=str),
            }
            for name, each in self._totals.items()
        }
        charges = [(*key, str(amount)) for key, amount in self._charges.items()]
        return {
            "players": self._nodes,
            "totals": totals,
            "charges": charges,
            "kept": sorted(self.kept),
            "named": self._named,
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Ledger:
        """Return the ledger that `as_json` described."""
        ledger = cls()
        ledger._nodes, ledger._named = dict(stored["players"]), int(stored["named"])
        ledger.kept = [(s, p, o) for s, p, o in stored["kept"]]
        for name, each in stored["totals"].items():
            imported, exported, peak = map(Fraction, each["meter"])
            account = Account(*map(Fraction, each["account"]))
            ledger._totals[name] = _Totals(account, imported, exported, peak, set(each["dates"]))
        for payer, payee, label, amount in stored["charges"]:
            ledger._charges[payer, payee, label] = Fraction(amount)
        return ledger
