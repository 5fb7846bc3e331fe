"""Valid inputs for the fuzzer to start from."""

EXTREMES = [
    *("0", "1", "-1", "0.0001", "0.01", "9999999", "999999999999", "9" * 17, "1e99", "nan", "true", "false"),
    *("0001-01-01", "9999-12-31", "2014-03-09", "00:00:00", "23:59:59", "", '""', "[]", "{}", '"=1/0"'),
]
CELLS = ["R$ 1.020,35", "1,000", "1.5E+3", "-0,35", "10/03/2014", "2014-03-10 00:00", "10:00:01,250 pm"]
FORMULAS = ["price - 0.05", "round(price * 1.1, 0.05)", "max(1e3, -abs(price) / 3, up(2), down(price, 1))"]
TABLES = [
    'side,quantity,price,type\nbuy,1000,"1,020.35",\nsell,200,,market\n',
    "Livro\n\nlado;qtd;preço\nC;1.000;R$ 20,35\n".encode("utf-16"),
    "name;spread;far_spread;incumbent;date;time\nIpê;60;240,5;sim;10/03/2014;10:00\n",
]
SHEETS = [
    "time,action,id,symbol,side,quantity,price,validity,expires\n"
    "09:50,new,a,PETR4,buy,300,13.10,gtd,2014-03-12\n10:15,amend,a,,,500,,,\n2014-03-11T10:30,cancel,a\n",
    "time;action;counterparty;symbol;side;quantity;price;days;rate;legs\n"
    "10:06;tv;B;PETR4;buy;2.000;20,15;60;0,85%;\n10:07;strategy;;K;;;;;;+1 PETRC13 -2 PETRC14\n"
    "10:08;new;;K;buy;100;-0,35;;;\n10:09;cross;B;PETR4T;sell;100;;30;1,5;\n",
    "time,action,side,quantity,rate,amount,asset,text,percent\n10:05,fx-order,buy,1000000,5.075,,,,\n"
    "10:07,fx-pledge,,,,1500000.50,usd,,\n10:08,news,,,,,,Default,-13\n",
    "time,action,symbol,right,strike,expires,indexer,percent,grounds,minutes\n"
    "10:00,series,PETR4,call,20,2014-04-01,cdi,100,,\n10:01,waiver,,,,,,,prices,10\n",
]
BARS = [
    "PETR4;11/03/2014;10:15:00;30,93;30,95;30,82;30,82;129430,00;4100\n"
    "PETR4;11/03/2014;10:00:00;30,93;30,95;30,90;30,93;23178,00;700\n"
    "PETR4;10/03/2014;10:00:00;30,93;30,95;30,90;30,93;23178,00;700\n",
    "<DATE>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<VOL>\n2015.01.02\t9.06\t9.06\t8.49\t8.49\t48100\n"
    "2015.01.05\t8.29\t8.34\t7.78\t7.81\t73300\n",
]
PORTFOLIO = (
    "IBOV - Carteira do Dia 10/03/14\nCódigo;Qtde. Teórica;Part. (%)\nPETR4;1.000.000;60,125\n"
    "VALE5;2.000.000;39,875\nQuantidade Teórica Total;3.000.000;100,000\nRedutor;1.234,5678;\n"
)
PTAX = "04012021;220;A;USD;5,1000;5,1006;1,0000;1,0000\n05012021;220;A;USD;5,3000;5,3006;1,0000;1,0000\n"
SMALL_MARKET = 'crowd = false\nstock = [{ symbol = "PETR4", close = 20.00 }]\n'
SCENARIO = """
date = 2014-03-10
start = 09:55:00
seed = 1
crowd = false
index = { close = 50000, options = true, futures = true, implied_volatility = 22, skew = -0.1 }
rates = { interest = 10, igp_m = 0.5, tr = 0.1, dollar = 2.3, ptax = [{ date = 2014-03-07, rate = 2.3 }] }
series = [{ underlying = "PETR4", right = "call", strike = 20, expiry = 2014-04-22, indexer = "cdi" }]
maker = [{ account = "M", spread = 60, far_spread = 200, signed = 2014-03-07 }]
broker = [{ name = "B", working_capital = 9000000, collateral = 9000000, agent = "G", limit = 1000 }]
agent = [{ name = "G", limit = 1000 }]
event = [{ day = 2, time = 11:00:00, action = "news", text = "Default", percent = -13, minutes = 5 }]
[[stock]]
symbol = "PETR4"
close = 20.00
index_member = true
weight = 5
shares = 5000000000
average_quantity = 100000
volatility = 1.3
idle_sessions = 1
lot = 100
factor = 1
later_days.2014-03-11 = { open = 20, high = 21, low = 19, close = 20, quantity = 1000 }
[stock.day]
open = 20
high = 21
low = 19
close = 20
bars = [{ start = 10:00:00, end = 11:00:00, open = 20, high = 21, low = 19, close = 20, quantity = 100 }]
[[stock]]
symbol = "BOVA11"
close = 50
segment = "etf"
portfolio = { PETR4 = 60 }
creation_lot = 100000
[[stock]]
symbol = "SANB11"
close = 12
unit = { common = 1, preferred = 4, common_shares = 100000000, preferred_shares = 400000000 }
[[account]]
name = "A"
broker = "B"
cash = 1000.00
holdings = { PETR4 = 1000 }
brokerage = 0.5
per_order = 10
short_limit = 100
[fx]
rate = 5.07
agent = [{ name = "A", collateral = 15000000, limit = 20000000 }, { name = "C", collateral = 40000000 }]
correspondent = [{ name = "D", line = 1000000, spread = 0.005 }]
deal = [{ buyer = "A", seller = "C", quantity = 1000000, rate = 5.08, days = 0 }]
"""
RULEBOOKS = [
    'extends = "bovespa-2014"\nrenumbered = { "4.2" = "5.1?" }\n[halts.longest_extension]\ncount = 30\n',
    '[segments.cash]\ntimetable = [{ phase = "opening", start = 09:45:00 }]\n',
    "[fx.risk.stress]\npercent = 9.5\n",
]
_HEADER = "34=2|49=DESK|52=20140310-13:00:00.000|56=PREGAO|"
FIX = [
    f"35={kind}|{_HEADER}{body}".replace("|", "\x01")
    for kind, body in (
        ("A", "98=0|108=30|95=3|96=a|b|554=secret|"),
        ("D", "11=a|55=PETR4|54=1|60=20140310-13:00:00|38=100|40=2|44=20.35|59=6|432=20140312|"),
        ("V", "262=a|263=1|264=0|267=1|269=0|146=2|55=PETR4|55=VALE5|"),
    )
]


def quote(date, symbol, market, cents, strike=0, expiry="99991231"):
    names = f"01{date}02{symbol:12}{market}{'PETROBRAS':12}{'PN':10}   R$  "
    totals = f"{10:05}{1000:018}{1000 * cents:018}{strike:013}0{expiry}{1:07}{0:013}"
    return names + f"{cents:013}" * 7 + totals + "BRPETRACNPR6100\n"


COTAHIST = (
    "00COTAHIST.2014\n"
    + quote("20140307", "PETR4", "010", 1990)
    + quote("20140310", "PETR4", "010", 2000)
    + quote("20140310", "PETRD20", "070", 100, 2000, "20140422")
    + f"{'99COTAHIST':31}{5:011}\n"
)
