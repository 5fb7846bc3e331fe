import re

import pytest

from exchange.core.errors import InputError
from exchange.core.language import set_language
from exchange.storage.branch import branch
from exchange.training.debrief import debrief
from exchange.training.drill import Drill
from exchange.training.grading import played
from exchange.training.texts import built_in_ids
from tests.commands import ROOT, call, rows, write

DRILLS = list(built_in_ids("drills"))
FIRST = built_in_ids("drills")["first-limit-order"].read_text(encoding="utf-8")


@pytest.mark.parametrize("name", DRILLS)
def test_on_five_seeds_the_solution_passes_idling_fails_and_the_mistake_loses_its_goals(name):
    assert Drill(name).mistake.loses
    assert rows("drill", "check", name, "--seeds", 5) == [
        {"id": name, "solution_passes": True, "idle_passes": False}
    ]


@pytest.mark.parametrize("name", DRILLS)
def test_a_drill_speaks_both_languages_and_its_numbers_vary(name):
    lesson = Drill(name).lesson
    texts = [
        lesson.title,
        lesson.briefing,
        *lesson.hints,
        *(text for goal in lesson.goals for text in (goal.text, goal.better)),
    ]
    assert lesson.hints
    assert all(text.en and text.pt for text in texts)
    assert all(set(re.findall(r"{\w+}", text.en)) == set(re.findall(r"{\w+}", text.pt)) for text in texts)
    assert lesson.numbers == Drill(name).lesson.numbers
    assert any(Drill(name, seed).lesson.numbers != lesson.numbers for seed in range(2, 6))


def test_the_list_runs_from_a_first_order_to_a_desk_day():
    listed = rows("drill", "list")
    assert len(listed) >= 20
    assert (listed[0], listed[-1]["id"]) == (
        {"id": "first-limit-order", "title": "Your first limit order"},
        "desk-day",
    )


def test_the_documented_example_is_a_sound_drill(tmp_path):
    example = re.search(r"```toml\n(.*?)```", (ROOT / "docs/training.md").read_text(encoding="utf-8"), re.S)[
        1
    ]
    assert rows("drill", "check", write(tmp_path, "mine.toml", example), "--seeds", 5) == [
        {"id": "mine", "solution_passes": True, "idle_passes": False}
    ]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (
            'symbol = "PETR4", price = "=p" },',
            'symbol = "PETR4", price = "=p - 1" },',
            "the solution misses bid, bought, limit",
        ),
        ('loses = ["bid", "limit"]', 'loses = ["bid"]', "the mistake misses bid, limit"),
    ],
)
def test_check_names_what_is_unsound(tmp_path, old, new, said):
    result = call("drill", "check", write(tmp_path, "mine.toml", FIRST.replace(old, new, 1)))
    assert result.exit_code == 1
    assert said in result.stderr


def test_check_fails_a_drill_that_doing_nothing_passes(tmp_path):
    text = FIRST.replace('needs = "bought"\n', "").replace("until =", "pass_mark = 30\nuntil =")
    result = call("drill", "check", write(tmp_path, "mine.toml", text))
    assert (result.exit_code, result.stderr.strip()) == (1, "mine: with seed 1, doing nothing scores 30")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('event = "order"', 'event = "ordre"', "order"),
        ('quantity = "=q"', 'quantity = "=qq"', "qq"),
        ('quantity = "=q"', 'quantity = "=q / 0"', "cannot be worked out"),
        ('quantity = "=q"', 'quantity = "=open(q)"', "cannot be worked out"),
        ("wants {q}", "wants {amount}", "amount"),
        ("until = 10:35:00", "until = 10:00:00", "must end after"),
        ("format = 1", "format = 2", "newer release"),
        ('needs = "bought"', 'needs = "sold"', "sold"),
    ],
)
def test_a_faulty_drill_is_refused_with_its_cause(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=rf"(?s)mine\.toml.*{cause}"):
        Drill(write(tmp_path, "mine.toml", FIRST.replace(old, new, 1)))


def test_the_debrief_marks_the_deed_that_lost_a_goal_and_cites_its_clause():
    drill = Drill("first-limit-order")
    found = played(drill, drill.script(solution=False))
    set_language("pt")
    order, fill = debrief(found.results, found.actions)
    assert found.score == 40  # the purchase alone, of 30 + 40 + 30
    assert order.text.startswith("Você enviou: Compra")
    assert (fill.text.startswith("Você comprou"), fill.tone, fill.clause) == (True, "bad", "12.1")


def test_a_folder_of_saved_sessions_is_graded_again_and_ranked(tmp_path):
    for seed, (trainee, solution) in enumerate(
        {"ana": False, "bia": True, "caio": None, "davi": True}.items()
    ):
        drill = Drill("first-limit-order", seed)
        end = drill.lesson.end(drill.setup)
        with drill.session(trainee, tmp_path / f"{trainee}.pregao") as session:
            session.advance(end) if solution is None else drill.script(solution).play(session, end)
            if trainee == "davi":
                session.save()
                with branch(session.file, end - 1) as second:
                    second.save_as(tmp_path / "again.pregao")
    write(tmp_path, "broken.pregao", "not a session")
    sheet = rows("drill", "grade", tmp_path)
    assert [(row["rank"], row["trainee"], row["score"], row["passed"], row["branched"]) for row in sheet] == [
        (1, "bia", 100, True, False),
        (1, "davi", 100, True, False),
        (3, "ana", 40, False, False),
        (4, "caio", 0, False, False),
        (5, "davi", 100, False, True),  # unfinished
    ]
    assert "broken.pregao" in call("drill", "grade", tmp_path).stderr
