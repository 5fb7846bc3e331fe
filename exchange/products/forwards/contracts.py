"""Keeps the open forward contracts, and posts each change in them to the ledger.

A contract is a position under its code, at its value, which nothing is paid for until it settles.
"""

import datetime as dt
import math
from fractions import Fraction

from msgspec.structs import replace

from exchange.core.events import ForwardChanged, Trade
from exchange.core.forward import Forward
from exchange.core.reasons import Reason
from exchange.core.stored import Stored
from exchange.core.terms import ForwardKind, ForwardStatus, Item, Origin
from exchange.core.units import CENT, SCALE, Money, Price, divide
from exchange.products.forwards.correction import corrected_value
from exchange.products.options.corrections import Rates
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue


class ContractsState(Stored):
    last: int = 0
    open: dict[int, Forward] = {}
    rates: dict[str, list[tuple[Price, Money]]] = {}  # today's, by code and term, each with its value (9.9)


def forward_price(spot: Price, rate: Price, lot: int) -> Price:
    """Adds the rate to the cash price, and rounds as finely as leaves a lot worth whole cents."""
    return divide(spot * (100 * SCALE + rate), 100 * SCALE, CENT // math.gcd(lot, CENT))


class Contracts:
    def __init__(self, venue: Venue, ledger: Ledger, rates: Rates, state: ContractsState) -> None:
        self._venue = venue
        self._ledger = ledger
        self._rates = rates
        self._state = state
        self.open = state.open
        self.rates = state.rates

    def register(self, code: Listing, parties: Trade, spot: Price, rate: Price, days: int) -> None:
        """Registers a new contract, whose buyer, seller and quantity are those of `parties`."""
        venue, instrument, terms = self._venue, code.instrument, code.instrument.forward
        assert terms is not None
        price = forward_price(spot, rate, instrument.lot)
        trade = code.enter(replace(parties, price=price, origin=Origin.FORWARD))
        value = instrument.value(trade.price, trade.quantity)
        maturity = venue.calendar.on_or_after(venue.date + dt.timedelta(days))
        self._state.last += 1
        contract = Forward(
            self._state.last, code.symbol, terms.underlying, terms.kind, trade.buy_account,
            trade.sell_account, trade.quantity, rate, venue.date, maturity, value, value,
        )  # fmt: skip
        self.put(contract, trade.id, days)
        self.tell(contract, Reason.FORWARD_REGISTERED, date=str(maturity))

    def put(self, contract: Forward, trade: int = 0, days: int = 0) -> None:
        if trade:
            self.rates.setdefault(f"{contract.symbol}{days}", []).append((contract.rate, contract.face))
        if contract.status is ForwardStatus.OPEN:
            self.open[contract.number] = contract
        else:
            del self.open[contract.number]
        self._venue.kernel.events.append(ForwardChanged(self._venue.kernel.now, contract, trade, days))

    def tell(self, contract: Forward, reason: Reason, **facts: int | str) -> None:
        known: dict[str, int | str] = {
            "number": contract.number,
            "quantity": contract.quantity,
            "symbol": contract.underlying,
            "value": contract.value,
        }
        for name in dict.fromkeys((contract.buyer, contract.seller)):
            self._ledger.tell(name, self._venue.rulebook.why(reason, **known | facts))

    def post(self, contract: Forward, sign: int) -> None:
        """Puts the contract into both parties' positions or, with a `sign` of -1, takes it out."""
        due = contract.value - contract.retained
        for name, way in ((contract.buyer, sign), (contract.seller, -sign)):
            self._ledger.move(name, contract.symbol, way * contract.quantity, way * due, paid=False)

    def split(self, contract: Forward, quantity: int) -> Forward:
        """Returns that quantity of the contract, under a new number if it is not the whole."""
        if quantity == contract.quantity:
            return contract
        face, value, retained = (
            divide(each * quantity, contract.quantity, CENT)
            for each in (contract.face, contract.value, contract.retained)
        )
        self.put(
            replace(
                contract, quantity=contract.quantity - quantity, face=contract.face - face,
                value=contract.value - value, retained=contract.retained - retained,
            )
        )  # fmt: skip
        self._state.last += 1
        part = replace(
            contract, number=self._state.last, quantity=quantity, face=face, value=value, retained=retained
        )
        self.open[part.number] = part
        return part

    def correct(self, contract: Forward, date: dt.date) -> Forward:
        value = corrected_value(contract, date, self._rates, self._venue.calendar)
        if change := value - contract.value:
            for name, way in ((contract.buyer, 1), (contract.seller, -1)):
                self._ledger.account(name).position(contract.symbol).reprice(way * change)
            self.put(contract := replace(contract, value=value))
        return contract

    def at_request(self, contract: Forward) -> Forward:
        """Corrects a dollar forward that ends early by that same day's rate (9.7.2)."""
        is_dollars = contract.kind is ForwardKind.DOLLAR
        return self.correct(contract, self._venue.date + dt.timedelta(1)) if is_dollars else contract

    def settle(self, contract: Forward, status: ForwardStatus, settles: dt.date) -> Money:
        """Delivers the shares to the buyer, and returns what is paid for them."""
        due = contract.value - contract.retained
        self.post(contract, -1)
        parties = (contract.buyer, contract.seller)
        self._ledger.transfer(*parties, contract.underlying, contract.quantity, due, Item.FORWARD, settles)
        self.put(replace(contract, status=status, settles=settles))
        self.tell(contract, Reason.FORWARD_SETTLED, date=str(settles), value=due)
        return due

    def start_day(self) -> None:
        """Corrects each open contract's value for the new day (9.7.1, 9.8.8)."""
        self.rates.clear()
        for contract in list(self.open.values()):
            self.correct(contract, self._venue.date)

    def end_day(self) -> None:
        """Settles tonight what matures in the next session, since it is delivered before that opens."""
        tomorrow = self._venue.calendar.next_business_day(self._venue.date)
        for contract in [each for each in self.open.values() if each.maturity <= tomorrow]:
            self.settle(self.correct(contract, tomorrow), ForwardStatus.MATURED, tomorrow)

    def free_shares(self, name: str, stock: str) -> int:
        """Returns how many shares the account holds that cover no forward."""
        sold = sum(
            each.quantity for each in self.open.values() if (each.seller, each.underlying) == (name, stock)
        )
        return max(0, self._ledger.held(name, stock) - sold)

    def go_ex(self, stock: str, times: Fraction, fall: Fraction, settles: dt.date) -> None:
        """Passes a benefit on to each contract's buyer, although the seller holds the shares."""
        instrument = self._venue.listings[stock].instrument
        for contract in [each for each in self.open.values() if each.underlying == stock]:
            quantity = max(1, int(contract.quantity * times))
            # The seller keeps a fraction that cannot be delivered, and pays for it at the EX price.
            owed = fall * contract.quantity + (contract.quantity * times - quantity) * instrument.close
            amount = divide(int(owed), instrument.factor, CENT)
            self._ledger.pay_out(
                contract.seller, contract.buyer, contract.symbol, amount, Item.BENEFIT, settles
            )
            if quantity != contract.quantity:
                self.post(contract, -1)
                self.put(contract := replace(contract, quantity=quantity))
                self.post(contract, 1)
