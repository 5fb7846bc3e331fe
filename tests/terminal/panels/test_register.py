from exchange.simulation.setup import MarketRequest
from terminal.panels.official.register import RegisterPanel


def test_an_empty_register_says_why(sit):
    user = sit(MarketRequest("lab"))
    panel = user.window.panel(RegisterPanel)
    user.click(panel.tools[0])
    assert (len(panel.table), panel.table.hint) == (0, "No trades yet today.")
    user.wait_until("10:10")
    assert (len(panel.table), panel.table.hint) == (0, "Only the crowd has traded this today.")
