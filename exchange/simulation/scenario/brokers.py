"""The crowd's brokers. They are invented, and named after Brazilian birds."""

from exchange.core.terms import CROWD_MARK
from exchange.venue.clearing.accounts import Account

BROKERS = (
    "Araponga", "Biguá", "Carcará", "Curió", "Inhambu", "Jaburu",
    "Maritaca", "Saracura", "Seriema", "Tangará", "Tuiuiú", "Uirapuru",
)  # fmt: skip

# A broker's desks are separate accounts, since an account never trades with itself.
# The house account is the one in which a broker trades for itself.
HOUSE = tuple(f"{CROWD_MARK}{broker}/house" for broker in BROKERS)
RETAIL = tuple(f"{CROWD_MARK}{broker}/retail" for broker in BROKERS)
FUNDS = tuple(f"{CROWD_MARK}{broker}/funds" for broker in BROKERS)
OPTION_DESKS = tuple(f"{CROWD_MARK}{broker}/options" for broker in BROKERS)
DEALERS = tuple(f"{CROWD_MARK}{broker}/dealer" for broker in BROKERS[6:])
MAKERS = tuple(f"{CROWD_MARK}{broker}/maker" for broker in BROKERS[:3])


def crowd_accounts() -> list[Account]:
    names = (*HOUSE, *RETAIL, *FUNDS, *OPTION_DESKS, *MAKERS, *DEALERS)
    return [
        Account(name, broker=name.removeprefix(CROWD_MARK).partition("/")[0], simulated=True)
        for name in names
    ]
