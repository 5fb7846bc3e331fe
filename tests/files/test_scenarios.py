import pytest

from exchange.core.errors import InputError
from exchange.core.reasons import Reason
from exchange.rules.rulebook import load_rulebook
from exchange.simulation.scenario import caveats, load_scenario
from exchange.simulation.setup import Setup
from tests.commands import write

STOCK = '[[stock]]\nsymbol = "PETR4"\nclose = 20.00\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sed = 1\n" + STOCK, 'line 1: unknown key "sed"; did you mean "seed"?'),
        (
            STOCK + STOCK.replace("PETR4", "VALE5") + "indx_member = true\n",
            'line 7: unknown key "indx_member"; did you mean "index_member"?',
        ),
        (STOCK + '[[stock]]\nsymbol = "VALE5"\n', 'line 4: the key "close" is missing'),
        (STOCK.replace("20.00", '"twenty"'), 'line 3: close must be a number such as 20.35, not "twenty"'),
        (STOCK.replace("20.00", "20,00"), "line 3: this is not valid TOML"),
        *[
            (STOCK.replace("20.00", value), "line 3: close must be")
            for value in ("nan", "inf", "1e999", "-1", "0", "20.001", "true")
        ],
        (STOCK + "shares = 999\n", "line 4: with so few shares"),
        (STOCK + "index_member = true\nindices = []\n", "line 5: index_member is true"),
        (STOCK + "shares = 0\n", "line 4: shares must be more than zero"),
        (STOCK + 'indices = ["IBOVV"]\n', 'line 4: unknown value "IBOVV"; did you mean "IBOV"?'),
        (
            STOCK + "[stock.day]\nopen = 20\nhigh = 19\nlow = 18\nclose = 19\n",
            "line 4: the day's open and close must lie",
        ),
        (STOCK + STOCK, 'line 5: "PETR4" is listed twice'),
        (STOCK + STOCK.replace("PETR4", "PETR4F"), 'line 5: "PETR4F" is listed twice'),
        (STOCK.replace("[[stock]]", "[stock]"), "line 1: stock must be a list"),
        ("date = 2014-03-04\n" + STOCK, "line 1: 2014-03-04 is not a business day; the next is 2014-03-05"),
        (
            'rulebook = "bovespa-2041"\n' + STOCK,
            'line 1: unknown rulebook "bovespa-2041"; did you mean "bovespa-2014"?',
        ),
        ("format = 2\nfuture_key = 1\n", "line 1: format 2 comes from a newer release"),
        (STOCK + '[[account]]\nname = "A"\ncash = -5\n', "line 6: cash must be whole cents"),
        ("seed = 1\n", "the scenario lists no stock"),
    ],
)
def test_a_bad_scenario_names_the_line_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError) as error:
        load_scenario(write(tmp_path, "day.toml", text))
    assert message in str(error.value)


def test_members_weigh_the_same_unless_they_give_a_weight(tmp_path):
    member = STOCK + "index_member = true\n"
    text = (
        member
        + member.replace("PETR4", "VALE5")
        + STOCK.replace("PETR4", "WEGE3")
        + 'indices = ["IBrX-100"]\n'
    )
    market = Setup.of(load_scenario(write(tmp_path, "day.toml", text))).market()
    assert market.index.weights == {"PETR4": 1, "VALE5": 1}


def test_markets_that_are_not_simulated_are_named_rather_than_ignored(tmp_path):
    text = STOCK + '[index]\noptions = true\n[[maker]]\naccount = "MM1"\nspread = 60\n'
    (caveat,) = caveats(load_scenario(write(tmp_path, "day.toml", text)))
    assert "cash market only" in caveat


def test_every_reason_has_a_clause_of_its_own_or_a_figures():
    cited_by_a_figure = {
        *(Reason.DAY_OVER, Reason.MARKET_CLOSED, Reason.CANCELLATIONS_ONLY, Reason.ABOVE_SIZE_LIMIT),
        *(Reason.BAD_DISPLAY, Reason.NOT_IN_AFTER_MARKET, Reason.UNTRADED_TODAY, Reason.AFTER_MARKET_LIMIT),
        *(Reason.LAST_PRICE_BAND, Reason.REFERENCE_BAND, Reason.LATE_CHANGE, Reason.CLOSED_TO_CANCELLATIONS),
    }
    assert set(load_rulebook().reasons) == set(Reason) - cited_by_a_figure
