"""Creates the crowd's agents for one stock's book."""

from random import Random
from typing import TypeAlias

from exchange.simulation.crowd.book_handle import BookHandle
from exchange.simulation.crowd.call_traders import CallTraders
from exchange.simulation.crowd.providers import LiquidityProvider
from exchange.simulation.crowd.takers import LargeOrder, MomentumTrader, NoiseTraders, ValueTrader
from exchange.simulation.scenario.brokers import FUNDS, HOUSE

StockRoles: TypeAlias = (
    LiquidityProvider | NoiseTraders | ValueTrader | MomentumTrader | LargeOrder | CallTraders
)


def stock_roles(handle: BookHandle, random: Random) -> list[StockRoles]:
    liquidity, tick = handle.liquidity, handle.tick
    house_accounts, fund = random.sample(HOUSE, 4), random.choice(FUNDS)
    spacing, edge, size = liquidity.spacing, liquidity.half_spread, liquidity.quote_size
    pace = min(6.5 / liquidity.level, 90)
    if handle.listing.instrument.is_odd_lot:
        return [
            LiquidityProvider(house_accounts[0], 4, spacing, 0, edge, size, pace),
            ValueTrader(fund),
            NoiseTraders(),
            CallTraders(),
        ]
    levels = 5 + round(7 * min(1, liquidity.level))
    # Patient orders out to about 4% stand behind the quotes, so a fat finger reaches the band's edge.
    wide = max(2 * spacing, round(0.0035 * handle.value.at(0) / tick) * tick)
    return [
        *(
            LiquidityProvider(
                account,
                levels,
                spacing,
                place * spacing // 3 // tick * tick,
                edge * (1 + place / 2),
                size,
                pace,
            )
            for place, account in enumerate(house_accounts[:3])
        ),
        LiquidityProvider(house_accounts[3], 12, wide, 0, 3 * edge + 0.002, 3 * size, max(pace, 40)),
        ValueTrader(fund),
        NoiseTraders(),
        MomentumTrader(random.choice(FUNDS)),
        LargeOrder(),
        CallTraders(),
    ]
