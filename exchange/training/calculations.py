"""Questions with fresh numbers. The exchange itself gives each answer; the wrong options are usual
mistakes.
"""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from itertools import chain, count
from random import Random
from typing import Any

from babel.dates import format_date

from exchange.clearing.fees import percent_of, rates_of
from exchange.core.clock import MINUTE, SECOND, add_months, at, clock_text
from exchange.core.commands import NewOrder
from exchange.core.events import AuctionExtended, AuctionStarted, Event, Notified
from exchange.core.instruments import IBOVESPA, ODD_LOT_SUFFIX
from exchange.core.language import count_text, language, money_text, number_text, price_text, tr
from exchange.core.terms import BUY, SELL, Right, Schedule, Security, Side
from exchange.core.units import CENT, SCALE, Money, Price, divide, to_decimal, to_units, variation
from exchange.core.wording import explain, name_of
from exchange.derivatives.expiries import series_code
from exchange.engine.exchange import Exchange
from exchange.makers.contract import Contract
from exchange.makers.mandatory import next_strikes
from exchange.reports.fixing_steps import fixing_steps
from exchange.rules.editions import load_rulebook
from exchange.simulation.scenario import Scenario, SeriesSettings, Stock
from exchange.simulation.setup import Setup
from exchange.training.questions import Question, shuffled
from exchange.training.texts import Topic

_DATE = dt.date(2014, 3, 10)
_LOT = 100


class _Floor:
    """A market of one stock, with nobody else in it."""

    def __init__(self, edition: str, stock: Stock, time: dt.time, **settings: Any) -> None:
        self.exchange = Exchange(
            Setup.of(
                Scenario(rulebook=edition, date=_DATE, crowd=False, stocks=(stock,), **settings)
            ).market()
        )
        self.rulebook, self.symbol = self.exchange.market.rulebook, stock.symbol
        self._numbers = count(1)
        self.wait(time)

    def wait(self, time: dt.time) -> list[Event]:
        return self.exchange.advance(at(_DATE, time))

    def send(self, side: Side, quantity: int, price: Price, account: str = "") -> list[Event]:
        name = str(next(self._numbers))
        return self.exchange.submit(NewOrder(name, account or name, self.symbol, side, quantity, price))

    def trade(self, quantity: int, price: Price, side: Side = BUY, account: str = "") -> list[Event]:
        return self.send(side.opposite, quantity, price) + self.send(side, quantity, price, account)


def _price(random: Random) -> Price:
    return random.randrange(1000, 6000) * CENT


def _money(amounts: Iterable[Money]) -> Iterator[str]:
    return (f"R$ {money_text(amount)}" for amount in amounts)


def fixing_price(edition: str, random: Random) -> Question:
    close = _price(random)
    while True:
        orders = [
            (side, _LOT * random.randint(1, 9), close + CENT * 5 * step)
            for side in Side
            for step in sorted(random.sample(range(-4, 5), 3), reverse=side is BUY)
        ]
        if orders[0][2] > orders[3][2]:
            break
    floor = _Floor(edition, Stock("ABCD3", to_decimal(close)), dt.time(9, 50))
    for order in orders:
        floor.send(*order)
    auction = floor.exchange.listings[floor.symbol].auction
    assert auction is not None and auction.theoretical is not None
    bids, offers = (
        "; ".join(
            tr("{quantity:count} at {price:price}", quantity=quantity, price=price)
            for _, quantity, price in half
        )
        for half in (orders[:3], orders[3:])
    )
    text = tr(
        "The previous close is {close:price}. At what price does this opening call fix?\nBids: "
        "{bids}\nOffers: {offers}",
        close=close,
        bids=bids,
        offers=offers,
    )
    # The best bid, the best offer, the middle of the two, and the previous close.
    mistakes = [orders[0][2], orders[3][2], divide(orders[0][2] + orders[3][2], 2, CENT), close]
    random.shuffle(mistakes)
    options = map(price_text, (auction.theoretical.price, *mistakes, *(price for _, _, price in orders)))
    why = "\n".join(fixing_steps(auction.curves.working(close), CENT))
    return shuffled(
        "fixing-price",
        Topic.AUCTIONS,
        text,
        chain(options, [price_text(close + SCALE)]),
        why,
        "4.3.1",
        random,
    )


def _length_question(name: str, text: str, events: list[Event], clause: str, random: Random) -> Question:
    started = next((event for event in events if isinstance(event, AuctionStarted)), None)

    def option(minutes: int) -> str:
        return tr("An auction of {minutes} minutes", minutes=minutes) if minutes else tr("It trades at once")

    minutes, others = (
        (started.end - started.time) // MINUTE if started else 0,
        [0, 5, 15, *random.sample((30, 60), 2)],
    )
    why = (
        explain(started.why) if started else tr("It reaches none of the limits that send a trade to auction.")
    )
    return shuffled(
        name,
        Topic.PROCEDURES,
        text,
        map(option, (minutes, *others)),
        why,
        started.why.clause if started else clause,
        random,
    )


def auction_by_price(edition: str, random: Random) -> Question:
    last, is_member = _price(random), random.random() < 0.55
    floor = _Floor(edition, Stock("ABCD3", to_decimal(last), index_member=is_member), dt.time(11))
    reach = 19 if floor.rulebook.bands.rejection else 12 if is_member else 45
    price = divide(last * (1000 + random.choice((1, -1)) * random.randint(5, 10 * reach)), 1000, CENT)
    facts = {"last": last, "price": price, "move": variation(price, last)}
    text = tr(
        "A stock that is in no index last traded at {last:price}. A bid meets an offer at {price:price} "
        "({move:variation}). What happens?",
        **facts,
    )
    if is_member:
        text = tr(
            "A member of the Ibovespa last traded at {last:price}. A bid meets an offer at {price:price} "
            "({move:variation}). What happens?",
            **facts,
        )
    return _length_question(
        "auction-by-price",
        text,
        floor.trade(_LOT, price),
        floor.exchange.listings[floor.symbol].bands.clause,
        random,
    )


def auction_by_quantity(edition: str, random: Random) -> Question:
    symbol, shares, price = random.choice(("ABCD3", "ABCD4")), 10**7 * random.randint(1, 9), _price(random)
    quantity = shares * random.choice((2, 4, 6, 8, 15, 25)) // 1000
    average = max(_LOT, int(quantity / random.choice((2, 3, 4, 6, 8, 12))) // 1000 * 1000)
    floor = _Floor(
        edition, Stock(symbol, to_decimal(price), shares=shares, average_quantity=average), dt.time(11)
    )
    text = tr(
        "{symbol} has {shares:count} shares in its class and trades {average:count} a day. An order "
        "would take {quantity:count} at once, at the last price. What happens?",
        symbol=symbol,
        shares=shares,
        average=average,
        quantity=quantity,
    )
    return _length_question(
        "auction-by-quantity",
        text,
        floor.trade(quantity, price),
        floor.rulebook.auctions.average_sessions.clause,
        random,
    )


def extension(edition: str, random: Random) -> Question:
    is_closing, price = random.random() < 0.5, _price(random)
    floor = _Floor(
        edition,
        Stock("ABCD3", to_decimal(price), index_member=True),
        dt.time(16, 56) if is_closing else dt.time(9, 50),
    )
    floor.trade(_LOT, price)
    auction = floor.exchange.listings[floor.symbol].auction
    assert auction is not None
    planned, times, clause, why = auction.terms.end, [], auction.next_extension.clause, []
    for window in (150, 45):
        times.append(
            max(floor.exchange.now + SECOND, auction.terms.end - random.randrange(5, window, 5) * SECOND)
        )
        floor.exchange.advance(times[-1])
        rung = auction.next_extension
        extended = any(isinstance(event, AuctionExtended) for event in floor.send(BUY, _LOT, price))
        facts = {"time": times[-1], "window": rung.window_seconds, "minutes": rung.minutes}
        why.append(
            tr("{time:time} is within the last {window} seconds, and adds {minutes} min.", **facts)
            if extended
            else tr("{time:time} is before the last {window} seconds.", **facts)
        )
    text = tr(
        "{call} of a stock is due to end at {end:time}. Its imbalance changes at {first:time} and at "
        "{second:time}, and never again. When does it end?",
        call=tr("The closing call") if is_closing else tr("The opening call"),
        end=planned,
        first=times[0],
        second=times[1],
    )
    # Counting from the change and not from the end, no extension, and the other ladder.
    mistakes = [
        times[1] + MINUTE,
        planned,
        *(planned + minutes * MINUTE for minutes in random.sample((1, 2, 5, 6), 4)),
    ]
    return shuffled(
        "extension",
        Topic.AUCTIONS,
        text,
        map(clock_text, (auction.terms.end, *mistakes)),
        " ".join(why),
        clause,
        random,
    )


def mandatory_series(edition: str, random: Random) -> Question:
    rules, right, step = load_rulebook(edition).makers, random.choice(list(Right)), 1000 * SCALE
    close = (random.randint(40, 70) * 1000 + random.randint(1, 999)) * SCALE

    def strikes(of: Right, level: Price) -> str:
        found = sorted(next_strikes(rules, of, level, step, None).mandatory)
        return tr("{low:count} to {high:count}", low=found[0] // SCALE, high=found[-1] // SCALE)

    other = Right.PUT if right is Right.CALL else Right.CALL
    text = tr(
        "The Ibovespa closed at {close:count}, and strikes are 1,000 apart. Which strikes must a market "
        "maker quote tomorrow in this type: {right}?",
        close=close // SCALE,
        right=name_of(right),
    )
    first = next_strikes(rules, right, close, step, None).mandatory
    why = tr(
        "Calls start from the strike at or above the close, and puts from the one at or below. In order: "
        "{strikes}.",
        strikes=", ".join(count_text(each // SCALE) for each in first),
    )
    options = (
        strikes(right, close),
        strikes(right, close - right.sign * step),
        strikes(other, close),
        strikes(right, close + right.sign * step),
    )
    return shuffled(
        "mandatory-series",
        Topic.MAKERS,
        text,
        options,
        why,
        (rules.calls if right is Right.CALL else rules.puts).clause,
        random,
    )


def option_code(edition: str, random: Random) -> Question:
    root, right, month, strike = (
        random.choice(("PETR", "VALE", "ITUB", "BBDC")),
        random.choice(list(Right)),
        random.randint(1, 12),
        random.randint(10, 60),
    )

    def code(of: Right, shift: int) -> str:
        return series_code(root, of, add_months(dt.date(2014, month, 1), shift), strike * SCALE, ())

    other, name = (
        Right.PUT if right is Right.CALL else Right.CALL,
        format_date(dt.date(2014, month, 1), "MMMM", language()),
    )
    text = tr(
        "Which could be the code of this option on {root}: {right}, expiring in {month}?",
        root=root,
        right=name_of(right),
        month=name,
    )
    why = tr(
        "The fifth letter gives type and month: A to L are the calls of January to December, and M to X "
        "the puts."
    )
    options = (
        code(right, 0),
        code(other, 0),
        code(right, random.choice((1, -1))),
        code(other, random.choice((1, -1))),
    )
    return shuffled("option-code", Topic.OPTIONS, text, options, why, "10.1", random)


def stock_code(edition: str, random: Random) -> Question:
    classes, root = load_rulebook(edition).classes, random.choice(("PETR", "VALE", "ITUB", "BBDC"))
    security, is_preferred = (
        random.choice((Security.SHARE, Security.RIGHT, Security.RECEIPT)),
        random.random() < 0.5,
    )
    is_odd = security is Security.SHARE and random.random() < 0.6
    suffix, others = (
        ODD_LOT_SUFFIX * is_odd,
        [each for each in (Security.RIGHT, Security.SHARE, Security.RECEIPT) if each is not security],
    )
    text = tr(
        "Which code trades this security of {root}: {security}, {kind}, {lots}?",
        root=root,
        security=name_of(security).lower(),
        kind=tr("preferred class") if is_preferred else tr("common class"),
        lots=tr("odd lots") if is_odd else tr("round lots"),
    )
    options = [f"{classes.code(root, security, each)}{suffix}" for each in (is_preferred, not is_preferred)]
    options += [
        options[0].removesuffix(suffix),
        *(f"{classes.code(root, each, is_preferred)}{suffix}" for each in others),
    ]
    why = tr(
        "1 and 2 are rights, 3 and 4 shares, and 9 and 10 receipts, common before preferred. An F marks "
        "the odd-lot book."
    )
    return shuffled("stock-code", Topic.BENEFITS, text, options, why, classes.clause, random)


def fees(edition: str, random: Random) -> Question:
    price, bought = _price(random), 1000 * random.randint(2, 9)
    sold = 1000 * random.randint(1, bought // 1000 - 1)
    floor = _Floor(edition, Stock("ABCD3", to_decimal(price)), dt.time(11))
    floor.trade(bought, price, BUY, "ME")
    floor.trade(sold, price, SELL, "ME")
    statement, table = (
        floor.exchange.clearing.house.statement(floor.exchange.accounts["ME"]),
        floor.rulebook.clearing.fees,
    )
    usual, day_trade = (
        sum(rates_of(table, each), Decimal(0)) for each in (Schedule.CASH, Schedule.CASH_DAY_TRADE)
    )
    text = tr(
        "In continuous trading a client buys {bought:count} and later sells {sold:count} of a stock, all "
        "at {price:price}. Fees are {usual}% a side, or {day_trade}% in a day trade. What do they come "
        "to?",
        bought=bought,
        sold=sold,
        price=price,
        usual=number_text(float(usual), 3),
        day_trade=number_text(float(day_trade), 3),
    )
    # All at one rate, the day trade charged on one side only, and the net position alone.
    whole, kept = price * (bought + sold), percent_of(price * (bought - sold), usual)
    mistakes = (
        percent_of(whole, usual),
        percent_of(whole, day_trade),
        kept + percent_of(price * sold, day_trade),
        kept,
    )
    why = tr(
        "The {sold:count} that match are a day trade, charged on both sides. The other {rest:count} pay "
        "the usual rate. Each part is rounded to the cent.",
        sold=sold,
        rest=bought - sold,
    )
    wrong = [each for each in mistakes if abs(each - statement.charges[0]) > 5 * CENT]
    return shuffled(
        "fees",
        Topic.CLEARING,
        text,
        _money((statement.charges[0], *random.sample(wrong, len(wrong)))),
        why,
        table.cash.clause,
        random,
    )


def expiry_fine(edition: str, random: Random) -> Question:
    """Where stock options trade freely on their last day, the question is about the index's."""
    on_index = load_rulebook(edition).options.stocks_trade_at_expiry is not None
    strike = random.randint(45, 55) * 1000 if on_index else random.randint(15, 40)
    series = SeriesSettings(IBOVESPA if on_index else "ABCD3", Right.CALL, Decimal(strike), _DATE, "SERIES")
    floor = _Floor(
        edition,
        Stock("ABCD3", Decimal(strike if not on_index else 20), index_member=True),
        dt.time(9, 50),
        series=(series,),
    )
    floor.symbol, side = "SERIES", random.choice(list(Side))
    instrument = floor.exchange.listings[floor.symbol].instrument
    quantity, premium = (
        (100 * random.randint(1, 9), 500 * SCALE * random.randint(1, 6))
        if on_index
        else (1000 * random.randint(1, 20), 10 * CENT * random.randint(3, 15))
    )
    floor.trade(quantity, premium, side, "ME")
    fine = next(
        event.why
        for event in floor.wait(dt.time(10))
        if isinstance(event, Notified) and event.account == "ME"
    )
    facts = {"paid": instrument.value(premium, quantity), "value": instrument.value(strike * SCALE, quantity)}
    text = tr(
        "On a series' last day a client with no position sells options for R$ {paid:money}. Their strike "
        "value is R$ {value:money}. What is the fine?",
        **facts,
    )
    if side is BUY:
        text = tr(
            "On a series' last day a client with no position buys options for R$ {paid:money}. Their "
            "strike value is R$ {value:money}. What is the fine?",
            **facts,
        )
    rules, limit = floor.rulebook.options.fines, 10_000 * SCALE
    why = tr("Opening either side is fined {share}% of the strike value.", share=rules.buying.percent)
    if rules.buying_most and rules.selling_least:
        why = tr(
            "A purchase is fined {share}% of the strike value, up to R$ {most:money}. A sale is fined "
            "its own value, and at least R$ {least:money}.",
            share=rules.buying.percent,
            most=to_units(rules.buying_most.reais),
            least=to_units(rules.selling_least.reais),
        )
    mistakes = (facts["value"] // 10, limit, facts["paid"], facts["paid"] // 10, facts["value"], 0)
    return shuffled(
        "expiry-fine",
        Topic.PENALTIES,
        text,
        _money((int(fine.facts["amount"]), *mistakes)),
        why,
        fine.clause,
        random,
    )


def termination_fine(edition: str, random: Random) -> Question:
    rules, signed = load_rulebook(edition).makers, dt.date(2014, random.randint(1, 12), random.randint(5, 25))
    ended = add_months(signed, random.randint(3, 10)) + dt.timedelta(random.randint(-4, 20))
    fine, fall = Contract("", 1, 1, signed).fine(rules, ended), to_units(rules.fine_monthly_fall.reais)
    text = tr(
        "A market maker signed on {signed:date}, and its contract is terminated on {ended:date}. What is "
        "the fine?",
        signed=signed,
        ended=ended,
    )
    whole = to_units(rules.fine.reais)
    why = tr(
        "It starts at R$ {whole:money} and falls by R$ {fall:money} with each whole month, of which "
        "there were {months}.",
        whole=whole,
        fall=fall,
        months=(whole - fine) // fall,
    )
    return shuffled(
        "termination-fine",
        Topic.MAKERS,
        text,
        _money((fine, fine - fall, whole, whole - fine, fine + fall)),
        why,
        rules.fine.clause,
        random,
    )


CALCULATIONS: dict[Callable[[str, Random], Question], Topic] = {
    fixing_price: Topic.AUCTIONS,
    extension: Topic.AUCTIONS,
    auction_by_price: Topic.PROCEDURES,
    auction_by_quantity: Topic.PROCEDURES,
    mandatory_series: Topic.MAKERS,
    termination_fine: Topic.MAKERS,
    option_code: Topic.OPTIONS,
    stock_code: Topic.BENEFITS,
    fees: Topic.CLEARING,
    expiry_fine: Topic.PENALTIES,
}
