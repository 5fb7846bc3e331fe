import re

import pytest

from exchange.core.errors import InputError
from exchange.core.reasons import Reason
from exchange.rules.editions import load_rulebook
from exchange.simulation.scenario.scenario_file import load_scenario
from exchange.simulation.setup import Setup
from tests.commands import ROOT, complaint, write

STOCK = '[[stock]]\nsymbol = "PETR4"\nclose = 20.00\n'
SERIES = '[[series]]\nunderlying = "PETR4"\nright = "call"\nstrike = 21\nexpiry = 2014-04-22\n'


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
        (STOCK + "options = true\n", "line 4: only ETFs and members of the IBrX-100 have options"),
        (STOCK + '[[maker]]\naccount = "MM"\n', "line 4: a maker needs Ibovespa options"),
        (
            '[index]\noptions = true\n[[maker]]\naccount = "MM"\nspread = 61\n',
            "line 5: The spread of the 1st",
        ),
        (
            STOCK + SERIES.replace('"PETR4"', '"PETR3"'),
            'line 5: unknown value "PETR3"; did you mean "PETR4"?',
        ),
        (STOCK + SERIES.replace("2014-04", "2013-04"), "line 8: a series must expire within"),
        (STOCK + SERIES + 'indexer = "dollar"\n', "line 9: only options on stocks take a strike in points"),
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
    assert market.indices[0].weights == {"PETR4": 1, "VALE5": 1}


def test_every_reason_that_the_code_cites_by_itself_is_in_the_rulebook():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "exchange").rglob("*.py"))
    cited_alone = re.findall(r"why\(\s*Reason\.(\w+)\s*(?:\)|,\s*\w+=|,\s*\*\*)", source)
    assert len(cited_alone) > 40
    assert {Reason[name] for name in cited_alone} <= set(load_rulebook().reasons)


def test_a_makers_far_spread_of_zero_is_refused_with_its_line(tmp_path):
    text = '[index]\noptions = true\n[[maker]]\naccount = "M"\nfar_spread = 0\n'
    assert "line " in complaint("run", write(tmp_path, "s.toml", text))
