"""The forwards' books open on demand, one for each code and term, and rank orders by rate (14.2)."""

from msgspec.structs import replace

from exchange.core.commands import Cross
from exchange.core.events import Trade
from exchange.core.instruments import ForwardTerms, Instrument
from exchange.core.reasons import Reason, Why
from exchange.core.terms import CONTINUOUS, SELL, ForwardKind, Origin, Security, Validity
from exchange.core.units import SCALE, Price, to_units
from exchange.products.forwards.codes import forward_code, split_code
from exchange.products.forwards.contracts import Contracts
from exchange.products.legs import PackageRules, check_leg_sizes, reversed_trade
from exchange.products.options.corrections import Rates
from exchange.rules.trading import Extension
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.matching.order import Order
from exchange.venue.trading import calls
from exchange.venue.trading.auction import AuctionTerms
from exchange.venue.trading.listing import Listing, ProductRules
from exchange.venue.trading.refusals import refusal, require
from exchange.venue.trading.venue import Venue

_IN_DOLLARS = (ForwardKind.DOLLAR, ForwardKind.DOLLAR_POINTS)


def terms_of(listing: Listing) -> ForwardTerms:
    assert listing.instrument.forward is not None
    return listing.instrument.forward


def has_forwards(instrument: Instrument) -> bool:
    return (
        instrument.is_cash
        and instrument.is_own_book
        and instrument.security not in (Security.RIGHT, Security.RECEIPT)
    )


class _CodeRules(ProductRules):
    """A forward's code takes no orders, and its contracts are worth what their shares are."""

    phases = ()

    def __init__(self, venue: Venue, ledger: Ledger) -> None:
        self._venue = venue
        self._ledger = ledger

    def settle(self, listing: Listing, trade: Trade) -> None:
        self._ledger.settle_later(trade, listing.instrument)

    def mark_price(self, listing: Listing) -> Price:
        return self._venue.listings[terms_of(listing).underlying].mark


class RateBooks(PackageRules):
    phases = (CONTINUOUS,)

    def __init__(
        self, venue: Venue, ledger: Ledger, contracts: Contracts, rates: Rates, financed: dict[str, Price]
    ) -> None:
        self._venue = venue
        self._ledger = ledger
        self._contracts = contracts
        self._rates = rates
        self._rules = venue.rulebook.forwards
        self._why = venue.rulebook.why
        self._code_rules = _CodeRules(venue, ledger)
        self._codes: dict[str, ForwardTerms] | None = None
        self.financed = financed  # each financing auction's cash price
        self.books: dict[str, Listing] = {}
        for listing in venue.listings.values():
            if listing.instrument.forward is not None:
                self.adopt(listing)

    def adopt(self, listing: Listing) -> Listing:
        if terms_of(listing).days:
            listing.adopt(self)
            self.books[listing.symbol] = listing
        else:
            listing.adopt(self._code_rules)
        return listing

    @property
    def codes(self) -> dict[str, ForwardTerms]:
        if self._codes is None:
            stocks = [
                each.symbol
                for each in self._venue.listings.values()
                if has_forwards(each.instrument) and not each.side_book
            ]
            self._codes = {
                forward_code(stock, kind): ForwardTerms(stock, kind)
                for stock in reversed(stocks)
                for kind in ForwardKind
            }
        return self._codes

    def check_terms(self, code: str, days: int) -> Why | None:
        term, taken = self._rules.term, self._venue.listings.get(code)
        if code not in self.codes or (taken and taken.instrument.forward is None):
            return self._why(Reason.NOT_A_FORWARD, symbol=code)
        if not term.least_days <= days <= term.most_days:
            return self._why(
                Reason.TERM_OUT_OF_RANGE, term, least=term.least_days, most=term.most_days, days=days
            )
        if self.codes[code].kind in _IN_DOLLARS and not self._rates.ptax:
            return self._why(Reason.NO_DOLLAR_RATE)
        return None

    def code_listing(self, code: str) -> Listing:
        if (listing := self._venue.listings.get(code)) is not None:
            return listing
        stock = self._venue.listings[self.codes[code].underlying].instrument
        instrument = Instrument(
            code, code, stock.segment, stock.close, stock.lot, stock.tick, stock.name, stock.factor,
            forward=self.codes[code],
        )  # fmt: skip
        return self.adopt(self._venue.add(instrument))

    def usual_rate(self, kind: ForwardKind, days: int) -> float:
        """Returns the CDI over the term, less what the contract's own correction is expected to pay."""
        rates = self._rates
        own = {
            ForwardKind.TR_POINTS: rates.tr * 12,
            ForwardKind.TJLP_POINTS: rates.tjlp,
            **dict.fromkeys(_IN_DOLLARS, rates.interest * 3 / 4),
        }.get(kind, 0)
        return float(((1 + max(0.0, float(rates.interest - own)) / 100) ** (days / 365) - 1) * 100 * SCALE)

    def drafted(self, code: str, days: int) -> Instrument:
        instrument, tick = self.code_listing(code).instrument, to_units(self._rules.rates.tick)
        terms = replace(self.codes[code], days=days)
        close = max(1, round(self.usual_rate(terms.kind, days) / tick)) * tick
        shares = self._venue.listings[terms.underlying].instrument.shares  # They bound an order (12.5).
        return replace(
            instrument, symbol=f"{code}{days}", close=close, tick=tick, shares=shares, forward=terms
        )

    def open(self, symbol: str) -> Listing | None:
        """Opens the book of rates that `symbol` names, or refuses to.

        Returns `None` if it is no forward's.
        """
        code, days = split_code(symbol) or ("", 0)
        if code not in self.codes:
            return None
        if not days:
            raise refusal(self._venue, Reason.NAME_THE_TERM, symbol=code)
        require(self.check_terms(code, days))
        listing = self.adopt(self._venue.add(self.drafted(code, days)))
        calls.follow_timetable(listing)
        return listing

    def close_all(self) -> None:
        for symbol in self.books:
            self._venue.listings.pop(symbol, None)
        self.books.clear()
        self.financed.clear()

    def check_rate(self, rate: Price) -> Why | None:
        rule = self._rules.rates
        least, most = to_units(rule.tick), to_units(rule.highest)
        if not least <= rate <= most:
            return self._why(Reason.RATE_OUT_OF_RANGE, rule, least=least, most=most)
        return None

    def check_limit_order(self, listing: Listing, order: Order) -> Why | None:
        if order.validity in (Validity.GTC, Validity.GTD):
            return self._why(Reason.FORWARD_FOR_THE_DAY)
        if why := self.check_rate(order.price) or check_leg_sizes(self._venue, listing, order.remaining):
            return why
        if order.side is SELL:
            return self._check_cover(listing, order.account, order.remaining, order.id)
        return None

    def _check_cover(self, listing: Listing, account: str, quantity: int, name: str) -> Why | None:
        """Checks that the seller of a forward in points holds the shares (9.8.10).

        A lender in a financing needs none, since it buys the shares as it sells them.
        """
        terms = terms_of(listing)
        if not terms.kind.is_in_points or listing.side_book is not None or self._ledger.is_crowds(account):
            return None
        offered = sum(
            order.remaining
            for book in self.books.values()
            if terms_of(book).underlying == terms.underlying and book.side_book is None
            for order in book.book.asks.orders()
            if order.account == account and order.id != name
        )
        free = max(0, self._contracts.free_shares(account, terms.underlying) - offered)
        if quantity > free:
            return self._why(Reason.NO_SHORT_FORWARD, held=free, symbol=terms.underlying)
        return None

    def check_cross(self, listing: Listing, cross: Cross) -> Why | None:
        return (
            self.check_rate(cross.price)
            or check_leg_sizes(self._venue, listing, cross.quantity)
            or self._check_cover(listing, cross.seller, cross.quantity, cross.id)
            or self.check_trade(listing, cross.price, cross.quantity)
        )

    def check_trade(self, listing: Listing, price: Price, quantity: int) -> Why | None:
        """Refuses a trade while the stock is not trading, since the rate applies to its last price."""
        stock = self._venue.listings[terms_of(listing).underlying]
        is_priced = stock.phase is CONTINUOUS or listing.side_book is not None
        return None if is_priced else self._why(Reason.STOCK_NOT_TRADING, symbol=stock.symbol)

    def extension_ladder(self, listing: Listing, terms: AuctionTerms) -> tuple[Extension, ...] | None:
        return self._rules.extensions if listing.side_book is not None else None

    def settle(self, listing: Listing, trade: Trade) -> None:
        venue, terms = self._venue, terms_of(listing)
        stock = venue.listings[terms.underlying]
        parties = replace(trade, aggressor=None, waited=None, behind=None, parent=trade.id)
        if (spot := self.financed.get(listing.symbol)) is not None:
            stock.enter(replace(reversed_trade(parties), price=spot, origin=Origin.FINANCING))
        code = venue.listings[listing.instrument.asset]
        self._contracts.register(code, parties, spot or stock.quote.last, trade.price, terms.days)
