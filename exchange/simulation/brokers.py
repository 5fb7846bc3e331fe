"""The crowd's brokers. They are invented, and named after Brazilian birds."""

from exchange.clearing.accounts import Account
from exchange.core.terms import CROWD_MARK

BROKERS = (
    "Araponga", "Biguá", "Carcará", "Curió", "Inhambu", "Jaburu",
    "Maritaca", "Saracura", "Seriema", "Tangará", "Tuiuiú", "Uirapuru",
)  # fmt: skip

# A broker's desks are separate accounts, since an account never trades with itself.
HOUSE = tuple(f"{CROWD_MARK}{broker}/house" for broker in BROKERS)
RETAIL = tuple(f"{CROWD_MARK}{broker}/retail" for broker in BROKERS)
FUNDS = tuple(f"{CROWD_MARK}{broker}/funds" for broker in BROKERS)
OPTION_DESKS = tuple(f"{CROWD_MARK}{broker}/options" for broker in BROKERS)
MAKERS = tuple(f"{CROWD_MARK}{broker}/maker" for broker in BROKERS[:3])


def crowd_accounts() -> list[Account]:
    return [
        Account(name, broker=broker, simulated=True)
        for desk in (HOUSE, RETAIL, FUNDS, OPTION_DESKS, MAKERS)
        for name, broker in zip(desk, BROKERS, strict=False)
    ]
