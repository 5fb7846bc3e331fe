"""Small files of real prices, on days of August 2019."""


def trades_of(symbol, price, *days):
    """Each day has three trades, in Profit's layout."""
    rows = (
        f"{symbol};{day:02}/08/2019;{time};3 - XP;{price},00;100;85 - BTG;Comprador\n"
        for day in reversed(days)
        for time in ("10:02:00", "10:00:10", "10:00:00")
    )
    return "Ativo;Data;Hora;Comprador;Preco;Quantidade;Vendedor;Tipo\n" + "".join(rows)


def bars_of(price, *days):
    rows = (f"2019-08-{day:02},{price},{price + 1},{price - 1},{price},100000\n" for day in days)
    return "date,open,high,low,close,quantity\n" + "".join(rows)
