"""An edition's keys and values in words."""

import datetime as dt
import re
from decimal import Decimal
from enum import Enum

from msgspec import Struct

from exchange.core.language import mark, number_text, tr
from exchange.core.wording import NAMES, name_of
from exchange.rules.cited import Cited
from exchange.rules.clearing import TickerClass

# By key, without places in a list and without the names of segments, classes and types of access.
_TITLES = {
    "size_limit": mark("Largest order, of the capital stock"),
    "least_display_lots": mark("Least that an iceberg shows, in lots"),
    "classes": mark("What a ticker's number means"),
    "orders.market_on_auction_rests": mark("What is left of an MOA rests at the auction's price"),
    "orders.stops_return": mark("A triggered stop waits again if the theoretical price returns"),
    "orders.no_stops_in_auction": mark("An auction refuses stops"),
    "gateways.limit_only": mark("A gateway takes limit orders only"),
    "gateways.fixed_price": mark("A gateway cannot change a price"),
    "gateways.no_iceberg": mark("A gateway takes no iceberg"),
    "gateways.no_change_in_auction": mark("A gateway cannot change an order in an auction"),
    "extensions": mark("Extension of an auction"),
    "bands.members": mark("Indices whose members have the narrow bands"),
    "bands.index_members": mark("Auction band of an index member"),
    "bands.others": mark("Auction band of other securities"),
    "bands.reference": mark("Band on the reference price"),
    "bands.funds": mark("ETFs' own auction band"),
    "bands.volatile": mark("Band of a highly volatile security"),
    "bands.rejection": mark("Rejection band"),
    "auctions.size_bands": mark("Auction by quantity"),
    "auctions.average_sessions": mark("Sessions in the average quantity"),
    "auctions.repeat_minutes": mark("Minutes of an auction within the day's new average"),
    "auctions.announced_minutes": mark("Minutes of an announced auction"),
    "auctions.significant_bdr": mark("BDRs from which the average counts, of the foreign capital"),
    "auctions.fund_least_average": mark("An ETF's least average, of its creation lot"),
    "auctions.first_trades": mark("First trade of a new or idle security"),
    "auctions.volatile_minutes": mark("Minutes of a volatile security's first auction"),
    "auctions.runaway": mark("One-off extension for a runaway price"),
    "auctions.release_minutes": mark("Minutes of an auction after a technical problem"),
    "crosses": mark("Crosses that go to auction, by liquidity group"),
    "after_market.indices": mark("Who trades in the after-market"),
    "after_market.limit": mark("Largest move from the close"),
    "after_market.both_ways": mark("A low bid and a high offer are refused too"),
    "after_market.cap": mark("Largest trade, of the daily average"),
    "halts.breaker": mark("Circuit breaker"),
    "halts.last_minutes": mark("Last minutes without a breaker"),
    "halts.longest_extension": mark("Most minutes added to the session"),
    "halts.technical_last_minutes": mark("Last minutes in which an interruption may extend the session"),
    "halts.reopening_minutes": mark("Minutes of the reopening call"),
    "halts.cancels_late_trades": mark("Trades after the breaker's limit are cancelled"),
    "funds.receipt_suspension": mark("Suspended share that suspends a portfolio receipt"),
    "funds.auction_minutes": mark("Minutes of that auction"),
    "funds.suspension": mark("Suspended share that suspends an ETF"),
    "funds.auction": mark("Suspended share that sends an ETF to auction"),
    "funds.indicative_move": mark("Move of the indicative value that recentres the bands"),
    "corrections.deadline": mark("Deadline for corrections"),
    "corrections.substantial": mark("Change in the day's quantity that is substantial"),
    "corrections.closing_minutes": mark("Last minutes whose trades can be reviewed"),
    "corrections.claims": mark("Claim against a quick trade"),
    "corrections.ruling_seconds": mark("Seconds before an unanswered claim is upheld"),
    "benefits.ex_sessions": mark("Sessions with the EX mark"),
    "benefits.rights_end_sessions": mark("Sessions before a subscription ends when rights stop trading"),
    "benefits.subscription_sessions": mark("Usual sessions of a subscription"),
    "benefits.approval_sessions": mark("Sessions until receipts become shares"),
    "benefits.interest_tax": mark("Tax withheld from interest on capital"),
    "clearing.settlement.cash": mark("Business days to settle the cash market"),
    "clearing.settlement.options": mark("Business days to settle options"),
    "clearing.settlement.futures": mark("Business days to pay a daily settlement"),
    "clearing.settlement.fines": mark("Business days to pay a fine"),
    "clearing.fees.cash": mark("Cash market"),
    "clearing.fees.cash_in_calls": mark("Cash market, in calls"),
    "clearing.fees.cash_day_trade": mark("Cash market, day trade"),
    "clearing.fees.options": mark("Options"),
    "clearing.fees.options_day_trade": mark("Options, day trade"),
    "clearing.fees.index_exercise": mark("Exercise of index options"),
    "clearing.fees.stock_futures": mark("Stock futures"),
    "clearing.fees.index_futures": mark("Index futures"),
    "clearing.fees.futures_day_trade": mark("Futures, day trade"),
    "clearing.fees.forwards": mark("Forwards"),
    "clearing.penalties.appeals": mark("Chain of appeal"),
    "clearing.penalties.appeal_days": mark("Days to appeal"),
    "clearing.penalties.remission_days": mark("Days without the same fault, for a remission"),
    "clearing.penalties.longest_suspension": mark("Days of the longest suspension"),
    "clearing.access": mark("Requirements"),
    "segments.lots": mark("Lot and tick"),
    "segments.timetable": mark("Timetable"),
    "segments.closing_extensions": mark("Extension of the closing call"),
    "segments.winter_timetable": mark("Timetable outside US summer time"),
    "segments.closing_call_only": mark(
        "Closing call only for index members, and series with this many trades"
    ),
    "segments.bands": mark("Its own auction band"),
    "segments.size_bands": mark("Its own auction by quantity"),
    "segments.first_trades": mark("First trade of a new or idle series"),
    "segments.free_after_auction": mark("Times an auctioned quantity that then trades freely"),
    "options.classes": mark("Series kept listed"),
    "options.classes.longest_months": mark("Months ahead for a requested series"),
    "options.strike_steps": mark("Strike intervals"),
    "options.reference_move": mark("Move of the underlying that renews the references"),
    "options.settlement_hours": mark("Hours in the settlement index"),
    "options.same_day": mark("Series created during the day"),
    "options.exercise.before_expiry": mark("Exercise of stock options before expiry"),
    "options.exercise.at_expiry": mark("Exercise of stock options at expiry"),
    "options.exercise.index_before_expiry": mark("Exercise of index options before expiry"),
    "options.exercise.index_at_expiry": mark("Manual exercise of index options at expiry"),
    "options.exercise.automatic_stocks": mark("Stock options are exercised automatically from"),
    "options.exercise.stock_blocking": mark("Blocking of stock options at expiry"),
    "options.exercise.index_blocking": mark("Blocking of index options at expiry"),
    "options.fines.buying": mark("Fine for opening on expiry day, of the strike"),
    "options.fines.blocking": mark("Fine for blocking without buying back, of the strike"),
    "options.fines.buying_most": mark("Largest fine for a purchase"),
    "options.fines.selling_least": mark("Least fine for a sale"),
    "options.settlement_includes_call": mark("The settlement index includes the closing call"),
    "options.stocks_trade_at_expiry": mark("Stock options trade freely on their last day"),
    "makers.calls": mark("Mandatory calls"),
    "makers.puts": mark("Mandatory puts"),
    "makers.additional_kept_steps": mark("Steps within which the additional series stays"),
    "makers.quantities": mark("Least quantity, by expiry"),
    "makers.roll_days": mark("Business days before expiry when the obligations roll"),
    "makers.presence": mark("Least presence"),
    "makers.widest_spread": mark("Widest spread, in points"),
    "makers.far_spread_times": mark("Times that spread, in the 3rd expiry"),
    "makers.winners": mark("Winners of the tender"),
    "makers.months": mark("Months of the contract"),
    "makers.first_period_months": mark("Months of its first period"),
    "makers.breaches": mark("Breaches that end it"),
    "makers.justification_days": mark("Days to justify a breach"),
    "makers.notice_days": mark("Days of notice to resign"),
    "makers.fine": mark("Termination fine"),
    "makers.fine_monthly_fall": mark("Its fall each month"),
    "makers.significant_move": mark("Move of the Ibovespa that is significant"),
    "makers.technical_excuses": mark("Technical excuses accepted"),
    "makers.hedge_allowance": mark("Futures free of fees, of the options traded"),
    "makers.futures_settlement_discount": mark("Discount on the futures' settlement fee"),
    "futures.stocks": mark("Stock futures kept listed"),
    "futures.index": mark("Ibovespa futures kept listed"),
    "futures.mini": mark("The mini contract"),
    "futures.carry_from": mark("Business days before the computed price starts to carry"),
    "futures.rollover.lots": mark("A rollover's lot and tick"),
    "futures.rollover.call": mark("Rollover call"),
    "futures.rollover.duration": mark("Minutes of the rollover call"),
    "futures.rollover.extension": mark("Extension of the rollover call"),
    "futures.rollover.most_extensions": mark("Most extensions, the last ending at random"),
    "forwards.term": mark("Term of a forward"),
    "forwards.rates": mark("Its rate, in percent over the term"),
    "forwards.renewal": mark("Largest move in a renewal's cash price"),
    "forwards.financing": mark("Financing auction"),
    "forwards.auction_minutes": mark("Least minutes of a financing auction"),
    "forwards.extensions": mark("Extension of a financing auction"),
    "forwards.early_settlement": mark("Business days to settle early"),
    "forwards.difference_sessions": mark("Business days before maturity to settle by difference"),
    "strategies.legs": mark("Legs of a strategy"),
    "strategies.spread_minutes": mark("Least minutes of a spread auction"),
    "strategies.box_minutes": mark("Least minutes of a box auction"),
    "strategies.theoretical_band": mark("An illiquid leg's distance from its theoretical price"),
    "strategies.in_lots": mark("A strategy's quantity counts lots"),
    "strategies.respects_books": mark("Legs and crosses may not pass better orders"),
    "strategies.validity_loses_priority": mark("A new validity loses priority"),
    "strategies.waits_when_new": mark("Minutes before a new strategy trades"),
    "strategies.quote_before_cross": mark("Minutes from a request for a price to its cross"),
    "margin": mark("Moves whose worst loss is the margin"),
}
_NAMED_TABLES = re.compile(r"(segments|options\.classes|options\.strike_steps|clearing\.access)\.([^.]+)")
# A field that is not here is shown bare.
_FIELDS = {
    "minutes": mark("{value} min"),
    "rise": mark("up {value}%"),
    "fall": mark("down {value}%"),
    "percent": mark("{value}%"),
    "reais": mark("R$ {value}"),
    "strict": mark("edge excluded"),
    "least": mark("never under R$ {value}"),
    "later_minutes": mark("{value} min in later expiries"),
    "window_seconds": mark("a change in the last {value} s"),
    "sessions": mark("announced {value} sessions ahead"),
    "lots": mark("{value} lots"),
    "times_average": mark("{value} times the average"),
    "common": mark("{value}% of the common shares"),
    "preferred": mark("{value}% of the preferred shares"),
    "idle_sessions": mark("idle for {value} sessions"),
    "idle_minutes": mark("then {value} min"),
    "move": mark("a move of {value}%"),
    "share_of_average": mark("{value}% of the average"),
    "summed_minutes": mark("added up over {value} min"),
    "involuntary_seconds": mark("involuntary within {value} s"),
    "index_members": mark("{value}% for index members"),
    "others": mark("{value}% for others"),
    "seconds": mark("orders within {value} s"),
    "within_minutes": mark("claimed within {value} min"),
    "auction_minutes": mark("auction of {value} min"),
    "trading": mark("trading fee {value}%"),
    "settlement": mark("settlement fee {value}%"),
    "registration": mark("registration fee {value}%"),
    "working_capital": mark("working capital R$ {value}"),
    "collateral": mark("collateral R$ {value}"),
    "not_seated_in": mark("not seated in {value}"),
    "only_segments": mark("only {value}"),
    "round_lot": mark("lot {value}"),
    "tick": mark("tick {value}"),
    "factor": mark("price for {value}"),
    "start": mark("from {value}"),
    "end": mark("until {value}"),
    "until": mark("until {value}"),
    "every_months": mark("every {value} months"),
    "maturities": mark("{value} expiries"),
    "strikes": mark("{value} strikes"),
    "calls": mark("calls: {value}"),
    "puts": mark("puts: {value}"),
    "below": mark("below {value}"),
    "longest_months": mark("up to {value} months"),
    "minutes_before_close": mark("until {value} min before the close"),
    "announcements": mark("{value} announcements"),
    "minutes_apart": mark("{value} min apart"),
    "least_days": mark("from {value} days"),
    "most_days": mark("up to {value} days"),
    "highest": mark("at most {value}"),
    "late_minutes": mark("registration for {value} min after a late auction"),
    "most": mark("at most {value}"),
    "ratio": mark("ratios up to {value}"),
    "stock_move": mark("stocks {value}%"),
    "index_move": mark("indices {value}%"),
    "volatility_move": mark("volatility {value}%"),
    "intervals": mark("in {value} steps"),
    "after_rise": mark("after a rise, no. {value}"),
    "after_fall": mark("after a fall, no. {value}"),
}
_NAMES = {
    "cash": mark("Cash market"),
    "etf": mark("ETF"),
    "otc": mark("Over the counter"),
    "stock-options": mark("Stock options"),
    "index-options": mark("Index options"),
    "index-futures": mark("Index futures"),
    "stocks": mark("Shares"),
    "member of IBOV": mark("Members of the Ibovespa"),
    "member of IBrX-100": mark("Members of the IBrX-100"),
    "full": mark("Full access"),
    "regional": mark("Regional access"),
    "pioneer": mark("Pioneer access"),
    "fixed-income": mark("Fixed-income access"),
    "third-monday": mark("third Monday"),
    "third-friday": mark("third Friday"),
    "wednesday-nearest-15": mark("Wednesday nearest the 15th"),
    "first-session": mark("first session"),
}
_LAST = ("minutes", "sessions")  # what follows from the rest


def title_of(key: str) -> str:
    named, place = _NAMED_TABLES.match(key), re.search(r"\[(\d+)\]", key)
    pattern = re.sub(r"\[\d+\]", "", _NAMED_TABLES.sub(r"\1", key, count=1))
    title = tr(_TITLES.get(pattern, "")) + (f" {place[1]}" if place else "")
    return f"{value_text(named[2])}: {title}" if named else title


def value_text(value: object) -> str:
    match value:
        case TickerClass():
            return f"{value_text(value.numbers)} {name_of(value.security)}" + " PN" * value.preferred
        case Struct():
            parts = {
                name: getattr(value, name)
                for name in value.__struct_fields__
                if name not in ("clause", "assumed")
            }
            given = sorted(
                (name for name, part in parts.items() if part and not isinstance(part, Cited)),
                key=_LAST.__contains__,
            )
            return ", ".join(
                tr(_FIELDS.get(name, "{value}"), value=value_text(parts[name])) for name in given
            )
        case tuple():
            return ("; " if isinstance(value[0], Struct | Enum) else " ").join(map(value_text, value))
        case Enum() if type(value) in NAMES:
            return name_of(value)
        case dt.time():
            return f"{value:%H:%M}"
        case Decimal() | int():
            return number_text(float(value), max(0, -int(Decimal(value).as_tuple().exponent)))
    return tr(_NAMES.get(str(value), str(value)))
