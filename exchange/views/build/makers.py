"""Builds the views of the market-maker programme."""

from decimal import Decimal

from exchange.core.clock import MARK_OUT_HORIZONS
from exchange.core.events import Trade
from exchange.core.terms import BUY, SELL, Side
from exchange.core.units import Price
from exchange.products.makers.contract import Verdict
from exchange.products.makers.mark_outs import resting_account
from exchange.products.makers.presence import Duty, Standing
from exchange.products.makers.tender import Proposal, award
from exchange.products.options.chain import terms_of
from exchange.simulation.crowd.streams import stream
from exchange.simulation.scenario.brokers import BROKERS
from exchange.views import makers as views
from exchange.views.build.sight import Sight, builds, copied

_RIVALS, _INCUMBENTS = 5, 3


@builds
def programme_view(sight: Sight, query: views.GetProgramme) -> views.ProgrammeView:
    programme, chain = sight.exchange.programme, sight.exchange.programme.chain
    return views.ProgrammeView(
        tuple(filter(sight.sees, programme.contracts)),
        bool(programme.mandatory),
        tuple(sorted({strike for each in programme.strikes.values() for strike in each.all()})),
        tuple((each, chain.at_the_money(each), chain.skew(each)) for each in programme.expiries())
        if chain
        else (),
        chain.timetable.continuous_hours() if chain else None,
    )


@builds
def contract_view(sight: Sight, query: views.GetContract) -> views.ContractView | None:
    exchange, programme, now = sight.exchange, sight.exchange.programme, sight.exchange.now
    if (contract := programme.contracts.get(query.account)) is None:
        return None
    rules, date, to_come = programme.rules, exchange.venue.date, programme.time_to_come(contract)

    def duty_view(duty: Duty) -> views.DutyView:
        terms, presence = terms_of(exchange.listings[duty.symbol]), duty.presence(now)
        return views.DutyView(
            duty.symbol, terms.right, terms.strike, duty.rank, duty.additional,
            programme.least_quantity(duty.rank), contract.widest(duty.rank, now), duty.standing,
            float(presence), int(presence * 1000) if duty.counted(now) else None,
            duty.slack(now, to_come, programme.least_presence),
            tuple(duty.timeline) if query.with_timelines else (),
        )  # fmt: skip

    return copied(
        views.ContractView,
        contract,
        in_force=programme.in_force(query.account) is contract,
        spreads=(contract.spread, contract.far_spread),
        widest=(contract.widest(1, now), contract.widest(3, now)),
        sizes=(programme.least_quantity(1), programme.least_quantity(3)),
        breaches=contract.breaches(rules, date),
        unanswered=contract.breaches(rules, date, Verdict.UNANSWERED),
        fine=contract.fine(rules, date),
        waiver_until=max((each.until for each in contract.waivers), default=0),
        results=tuple(copied(views.DayResultView, each) for each in contract.results),
        duties=tuple(
            duty_view(each) for each in contract.duties.values() if each.symbol in exchange.listings
        ),
    )


@builds
def danger(sight: Sight, query: views.GetDanger) -> views.DangerView | None:
    programme = sight.exchange.programme
    if (contract := programme.in_force(query.account)) is None:
        return None
    to_come = programme.time_to_come(contract)
    failing = [
        (slack, duty.symbol)
        for duty in contract.duties.values()
        if (slack := duty.slack(sight.exchange.now, to_come, programme.least_presence)) < 0
        or duty.standing not in (Standing.COMPLIES, Standing.NOT_COUNTED)
    ]
    slack, symbol = min(failing, default=(views.WARNING_SLACK, ""))
    return views.DangerView(symbol, slack) if slack < min(views.WARNING_SLACK, to_come) else None


@builds
def mark_outs(sight: Sight, query: views.GetMarkOuts) -> tuple[views.MarkOutView, ...]:
    """The trades come from the register, so one that was corrected counts as it now stands."""
    programme = sight.exchange.programme
    groups: dict[tuple[int, Side], list[tuple[Trade, list[Price]]]] = {}
    for trade in sight.exchange.register.of(query.account):
        values = programme.mark_outs.values.get(trade.id)
        if values and trade.symbol in programme.mandatory and resting_account(trade) == query.account:
            side = SELL if trade.aggressor is BUY else BUY
            groups.setdefault((programme.mandatory[trade.symbol][0], side), []).append((trade, values))

    def summed(rank: int, side: Side) -> views.MarkOutView:
        places = 1 + len(MARK_OUT_HORIZONS)
        quantities, gains, sign = [0] * places, [0] * places, side.sign
        for trade, values in groups[rank, side]:
            for place, value in enumerate(values):
                quantities[place] += trade.quantity
                gains[place] += sign * (value - trade.price) * trade.quantity
        return views.MarkOutView(rank, side, len(groups[rank, side]), tuple(quantities), tuple(gains))

    return tuple(summed(*key) for key in sorted(groups))


@builds
def tender(sight: Sight, query: views.GetTender) -> views.TenderView | None:
    """The rivals are the same all day, so that a second try meets the same field."""
    if not (query.spread.is_finite() and query.far_spread.is_finite()):
        return None
    exchange = sight.exchange
    draw = stream(exchange.market.seed, exchange.venue.date, "tender")
    rules = exchange.market.rulebook.makers
    spreads = [rules.in_proportion(5 * draw.randint(6, 12)) for _ in range(_RIVALS)]
    rivals = [
        Proposal(BROKERS[place], Decimal(each), Decimal(each * draw.randint(5, 8) // 2), place < _INCUMBENTS)
        for place, each in enumerate(spreads)
    ]
    own = Proposal(
        query.account, query.spread, query.far_spread, query.account in exchange.programme.contracts
    )
    result = award(exchange.market.rulebook, [*rivals, own])
    placing = next(each for each in result.placings if each.proposal is own)
    placings = tuple(
        copied(
            views.PlacingView, each.proposal, rank=each.rank, selected=each.selected, is_own=each is placing
        )
        for each in (() if placing.why else result.placings)
    )
    return views.TenderView(placings, placing.why, result.spreads if placing.selected else None)
