"""Holds round trips against the accounts that the exchange keeps by itself."""

from collections import Counter

from exchange.reports.performance import stored_trading


def check_round_trips(session):
    """In every asset that is flat, the closed trips made what the account realised. The others are open."""
    session.checkpoint()
    exchange = session.exchange
    with session.file.reading() as connection:
        found = stored_trading(connection)
        forwards = {
            name for (name,) in connection.execute("SELECT symbol FROM securities WHERE book = 'forward'")
        }
        query = "SELECT account, trading_fee + settlement_fee + registration_fee + brokerage FROM fees"
        fees = Counter()
        for name, total in connection.execute(
            f"{query} WHERE schedule NOT LIKE '%exercise' AND schedule != 'forwards'"
        ):
            fees[name] += total
    for name, account in exchange.accounts.items():
        held = {asset: each for asset, each in account.positions.items() if asset not in forwards}
        if name.startswith("~") or not held:
            continue
        trading, gross = found[name], Counter()
        for trip in trading.closed:
            gross[trip.symbol] += trip.gross
            assert trip.mae <= min(0, trip.gross) <= max(0, trip.gross) <= trip.mfe
        flat = {asset: each.realised for asset, each in held.items() if not each.quantity}
        assert {asset: gross[asset] for asset in flat} == flat, name
        sides = {asset: 1 if each.quantity > 0 else -1 for asset, each in held.items() if each.quantity}
        assert {trip.symbol: trip.side.sign for trip in trading.open} == sides, name
        assert sum(trip.fees for trip in trading.closed + trading.open) == fees[name], name
        assert trading.profit == exchange.clearing.clearinghouse.profit(account)
    return found
