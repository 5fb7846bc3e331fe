from itertools import groupby
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QPoint

from exchange.automation.quote_settings import QuoteSettings
from exchange.core.clock import MINUTE
from exchange.core.errors import InputError
from exchange.core.events import AuctionEnded, AuctionStarted, Refused, Stopped, Trade
from exchange.core.fx_commands import FxPay
from exchange.core.language import set_language
from exchange.core.reasons import Reason
from exchange.training.drill import Drill
from exchange.training.exam import EXAM_SECONDS
from exchange.training.texts import Topic, built_in_ids
from exchange.training.tour import Tour
from terminal.panels.trading.book import PriceBookPanel
from terminal.panels.trading.heat_map import HeatMapPanel
from terminal.panels.training.drills import BriefingPanel, DrillsPanel, built_in_drills
from terminal.panels.training.exam import ExamPanel
from terminal.panels.training.progress import ProgressPanel
from terminal.window.layouts import LAYOUTS
from terminal.window.places import check_places
from terminal.window.session_files import drill_runner
from tests.commands import write
from tests.drills import moment


def run_out(user):
    while user.context.pace.skipping:
        user.runner.run_frame(0.03)
    user.look()


def test_a_drill_ticks_off_its_goals_ends_in_a_debrief_and_is_kept(user):
    user.press("Ctrl+8")
    user.click(user.panel(BriefingPanel).start)
    numbers, banner = user.context.coach.lesson.numbers, user.window.banner
    assert user.context.pace.paused
    assert str(numbers["p"]) in banner.briefing.text()
    user.click(banner.start)
    assert {name for name, dock in user.window.workspace.named.items() if dock.isVisible()} == set(
        user.context.coach.lesson.panels
    )
    user.click(banner.hint)
    assert banner.hints.text().startswith("1/2 · Press F5")
    user.press("F5", str(numbers["q"]), "Tab", str(numbers["p"]), "Return")
    assert [goal.text()[0] for goal in banner.goals] == ["✓", "○", "○"]
    user.click(banner.finish)
    run_out(user)
    assert user.window.workspace.name == "training"
    assert all(
        words in user.panel(BriefingPanel).page.toPlainText()
        for words in ("100% · passed", "10:32:30", "You bought")
    )
    assert user.panel(DrillsPanel).table.texts()[0] == ["1", "Your first limit order", "100%"]
    user.click(user.panel(BriefingPanel).watch)
    assert (user.context.coach.lesson.numbers, user.runner.original.path) == (numbers, None)
    user.runner.skip_to(user.context.coach.end + MINUTE)
    run_out(user)
    assert [row[1:] for row in user.panel(ProgressPanel).results.texts()] == [
        ["Your first limit order", "100%"]
    ]


@pytest.mark.parametrize("name", built_in_ids("drills"))
def test_each_model_solution_earns_full_marks_at_the_desk(qapp, name):
    drill = Drill(name, 6)
    runner = drill_runner(drill, "", is_model=True)
    runner.advance(runner.stop_at)
    assert drill.lesson.workspace in [layout.name for layout in LAYOUTS]
    assert (runner.coach.grade().score, runner.coach.is_over, runner.problem) == (100, True, None)


def test_looking_back_stops_at_a_drills_start(sit):
    user = sit(Drill("queue-priority"))
    user.wait_until("10:30:20")
    user.press("Alt+Left")
    assert (user.context.is_replay, user.context.now) == (True, moment("10:30"))


def test_a_drill_left_halfway_carries_on(sit):
    first = sit(Drill("first-limit-order"))
    first.press("F5", "700", "Tab", str(first.context.coach.lesson.numbers["p"]), "Return")
    first.wait_until("10:31")
    first.window.close()
    again = sit(None)
    assert (again.context.now, again.context.pace.paused) == (moment("10:31"), True)
    assert again.window.banner.goals[0].text().startswith("✓")


def test_a_round_explains_each_answer_at_once(user, tmp_path):
    user.press("Ctrl+8")
    exam, room = user.panel(ExamPanel), user.context.trainee_state
    exam.topic.select(Topic.AUCTIONS)
    user.click(exam.begin_round)
    user.click(exam.options[(room.paper[0].right + 1) % 4])
    user.click(exam.options[room.paper[0].right])  # too late
    assert exam.verdict.text().startswith("The answer is")
    assert room.paper[0].clause in exam.verdict.text()
    for question in room.paper[1:]:
        user.press("Return", "abcd"[question.right])
    assert exam.standing.text() == "90% · passed"
    progress = user.panel(ProgressPanel)
    assert progress.topics.texts() == [["Auctions", "10", "90%"]]
    progress.save(tmp_path / "round.pdf")
    assert (tmp_path / "round.pdf").read_bytes().startswith(b"%PDF")


def test_the_exam_hides_its_answers_survives_a_restart_and_ends_with_its_time(user, sit):
    user.press("Ctrl+8")
    exam = user.panel(ExamPanel)
    user.click(exam.begin_exam)
    paper = user.context.trainee_state.paper
    for question in paper[:3]:
        user.press("abcd"[question.right], "Return")
    user.click(exam.finish)
    assert (exam.finish.text(), exam.verdict.isVisible()) == ("Hand in with 57 blank?", False)
    user.window.close()
    again = sit(None)
    room = again.context.trainee_state
    assert (room.paper, len(room.sitting.answers)) == (paper, 3)
    room.sitting.seconds = EXAM_SECONDS
    room.tick()
    assert again.panel(ExamPanel).standing.text() == "5% · not passed"


def test_the_timeline_looks_back_plays_on_and_branches(user):
    user.wait_until("10:10")
    user.rival("sell", 500, "20.10")
    then = user.panel(PriceBookPanel).table.texts()
    user.wait_until("10:20")
    user.press("F5", "500", "Tab", "20.10", "Return")
    user.wait_until("10:25")
    live, line, live_path = user.context, user.window.timeline.line, user.runner.original.path
    assert [(each.kind, each.start) for each in live.history.landmarks] == [("buy", moment("10:20"))]
    user.drag(line, QPoint(line.width() - 20, 9), QPoint(round(line.x_of(moment("10:15"))), 9))
    assert abs(user.context.now - moment("10:15")) < MINUTE
    assert (user.panel(PriceBookPanel).table.texts(), user.context.held("PETR4")) == (then, 0)
    answers = []
    user.context.answered.connect(answers.append)
    user.press("F5", "100", "Tab", "20.10", "Return")
    assert answers[0].text.startswith("This is the past")
    user.press("Ctrl+J")
    run_out(user)
    assert (user.context.now, user.context.held("PETR4")) == (moment("10:25"), 500)
    for layout in LAYOUTS:
        user.press(f"Ctrl+{layout.key}")
    user.press("Alt+End")
    assert user.context is live
    for _ in range(6):
        user.press("Alt+Left")
    user.window.commands["branch"].trigger()
    user.look()
    user.press("F5", "200", "Tab", "20.10", "Return")
    assert (user.context.now, user.context.held("PETR4"), live.held("PETR4")) == (moment("10:19"), 200, 500)
    assert user.runner.original.path != live_path


def test_the_heat_map_shows_a_resting_offer_for_as_long_as_it_rested(user):
    user.wait_until("10:10")
    user.rival("sell", 500, "20.05")
    user.wait_until("10:11")
    user.press("F5", "500", "Tab", "20.05", "Return")
    user.wait_until("10:12")
    user.runner.original.save()
    panel = user.panel(HeatMapPanel)
    while panel.is_behind:
        user.look()
    assert panel.cells[panel.cells != 0].tolist() == [-500] * 6  # a sample every ten seconds


def test_the_demo_runs_to_its_end_through_every_scene(sit):
    set_language("pt")
    tour = Tour("demo")
    user = sit(tour)
    user.window.lessons.present(tour)
    presenter, seen = user.window.lessons.presenter, []
    while not presenter.is_over:
        user.look()
        if scene := presenter.scene:
            seen.append(
                (
                    user.window.workspace.name,
                    user.context.selection.charted,
                    user.window.banner.caption.text(),
                )
            )
            user.runner.advance(user.runner.stop_at)
            assert any(dock.pointer.isVisible() for dock in user.window.workspace.docks.values()), scene.panel
    assert [each for each, _ in groupby(seen)] == [
        (each.workspace, each.symbol, each.caption.said()) for each in tour.scenes
    ]
    assert 270 <= sum(each.seconds for each in tour.scenes) <= 300
    notices = user.context.history.notices
    assert [each.time for each in notices if isinstance(each, Refused)] == [moment("09:57:50")]
    events = [each for batch in user.runner.session.past_events() for each in batch]
    fixings = [each for each in events if isinstance(each, AuctionEnded) and each.symbol == "PETR4"]
    assert moment("10:00") < fixings[0].time <= moment("10:02:30") and fixings[-1].kind == "closing"
    started = [each for each in events if isinstance(each, AuctionStarted)]
    (slip,) = (each for each in started if each.time == moment("10:12:10") and each.symbol == "PETR4")
    assert slip.end == moment("10:17:10") and fixings[1].time <= moment("10:20")  # the band of 3%
    assert any(
        isinstance(each, Trade)
        and moment("10:29:30") < each.time < moment("11:12")
        and "TRAINEE" in (each.buy_account, each.sell_account)
        for each in events
    )
    stocks = {each.symbol for each in user.runner.session.setup.scenario.stocks}
    assert stocks <= {each.symbol for each in started if each.time == moment("11:20:10")}
    (breaker,) = (
        each for each in notices if isinstance(each, Stopped) and each.why.reason is Reason.CIRCUIT_BREAKER
    )
    assert moment("11:35") < breaker.time < moment("11:50")
    assert user.runner.problem is None


def test_the_built_in_tours_and_drills_name_places_that_exist():
    tours = [Tour(name) for name in built_in_ids("tours")]
    for each in (*tours, *built_in_drills().values()):
        check_places(each)
    assert all(scene.caption.en and scene.caption.pt for tour in tours for scene in tour.scenes)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ('workspace = "auction"', 'line 8: .*"auctions"'),
        ('workspace = "rules"\npanel = "curves"', 'line 9: .*"curves"'),
        ('symbol = "PETR3"', 'line 8: .*"PETR4"'),
    ],
)
def test_a_slip_in_a_tour_is_named_with_its_line(tmp_path, lines, cause):
    text = (
        'title.en = "Mine"\n[scenario]\ncrowd = false\nstock = [{ symbol = "PETR4", close = 20 }]\n\n'
        f'[[scene]]\ncaption.en = "Look"\n{lines}\n'
    )
    with pytest.raises(InputError, match=cause):
        check_places(Tour(write(tmp_path, "mine.toml", text)))


def test_a_paper_from_an_earlier_run_keeps_its_time_until_it_is_shown(user, sit, monkeypatch):
    user.press("Ctrl+8")
    user.click(user.panel(ExamPanel).begin_exam)
    user.press("Ctrl+1")
    user.window.close()
    clock = [0.0]
    monkeypatch.setattr("terminal.session.trainee_state.time", SimpleNamespace(monotonic=lambda: clock[0]))
    again = sit(None)
    room, before = again.context.trainee_state, again.context.trainee_state.sitting.seconds
    again.press("Ctrl+8")
    clock[0] += 600
    room.tick()
    assert (room.sitting.seconds, again.panel(DrillsPanel).exam.text()) == (before, "Back to your paper")
    again.click(again.panel(DrillsPanel).exam)
    clock[0] += 7
    room.tick()
    assert room.sitting.seconds == before + 7


def test_what_must_be_avoided_is_ticked_only_at_the_end(sit):
    user = sit(Drill("market-maker"))
    user.context.quote(QuoteSettings(spreads=(25, 75)))
    user.wait_until("16:05")
    assert [goal.text()[0] for goal in user.window.banner.goals] == ["✓", *"○" * 7]


def test_a_drill_that_ends_with_the_day_is_marked_without_a_skip(sit):
    user = sit(Drill("market-maker"))
    user.runner.advance(user.context.coach.end - 1)
    user.context.pace.paused = False
    user.runner.run_frame(1)
    assert user.context.coach.is_over


@pytest.mark.parametrize(
    ("language", "start"), [("en", "Abroad, Ibovespa"), ("pt_BR", "No exterior, opções")]
)
def test_a_drills_headline_comes_in_the_trainees_language(language, start):
    set_language(language)
    texts = [each["text"] for each in Drill("market-maker").setup.scenario.events if "text" in each]
    assert texts[0].startswith(start)


def test_paying_before_the_request_comes_earns_the_settlement_drills_marks(sit):
    user = sit(Drill("settlement-day"))
    user.context.send(FxPay(user.context.next_id(), user.context.account_name))
    user.runner.advance(user.runner.stop_at)
    assert user.context.coach.grade().lost == ["registered"]
