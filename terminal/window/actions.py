"""Each thing that a user can ask for, listed once for the menus, the keys, the palette and the help."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from exchange.core.clock import MINUTE
from exchange.core.commands import Block, Cross, Decline, Predict, RequestQuote, SetAlert
from exchange.core.language import LANGUAGES, language, tr
from exchange.core.rulings import Appeal, Claim, Subscribe
from exchange.core.terms import Side
from exchange.simulation.scenario.scenario import DEFAULT_SCENARIO
from terminal.panels.common.command_fields import ask
from terminal.panels.common.panel import Panel
from terminal.panels.common.powers import POWERS, REQUESTS
from terminal.panels.futures.forwards import ask_financing, ask_offer
from terminal.panels.fx.entry import FxEntryPanel
from terminal.panels.fx.records import FxOrdersPanel
from terminal.panels.fx.session import FX_SCENARIO
from terminal.panels.maker.quotes import MakerQuotesPanel
from terminal.panels.maker.tender import TenderDialog
from terminal.panels.options.requests import ask_exercise, ask_series
from terminal.panels.trading.chart import ChartPanel
from terminal.panels.trading.orders import OrdersPanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.session.drawings import Horizontal, Trend
from terminal.session.link_groups import GROUPS
from terminal.session.pace import SPEEDS
from terminal.widgets.controls import menu_text
from terminal.window import dialogs
from terminal.window.layouts import LAYOUTS, LINKED
from terminal.window.lessons import Lessons
from terminal.window.markets import MARKETS
from terminal.window.named_layouts import ask_and_save, delete_layout, open_layout
from terminal.window.rewind import back_to_live, branch_here, rewind
from terminal.window.session_files import SessionFiles
from terminal.window.shell import Shell


@dataclass(frozen=True)
class UserAction:
    name: str
    title: str
    keys: str
    run: Callable[[], object]
    checked: bool | None = None  # `None` if it is not a switch
    starts_group: bool = False
    submenu: str = ""


def user_actions(window: Shell, files: SessionFiles, lessons: Lessons) -> dict[str, list[UserAction]]:
    """Lists the actions under the titles of their menus."""
    return {
        tr("Session"): _session(window, files),
        tr("Trade"): _trade(window, files),
        tr("Clock"): _clock(window),
        tr("View"): [*_view(window), *_chart(window)],
        tr("Learn"): _learn(window, lessons),
        tr("Help"): _help(window),
    }


def _session(window: Shell, files: SessionFiles) -> list[UserAction]:
    return [
        UserAction("new", tr("New market…"), "Ctrl+N", files.new),
        UserAction("real-day", tr("Open market data…"), "Ctrl+B", files.open_market_data),
        UserAction("fx-desk", tr("Open the dollar desk"), "", partial(files.new_built_in, FX_SCENARIO)),
        UserAction("open", tr("Open session…"), "Ctrl+O", files.choose_and_open),
        UserAction("save-as", tr("Save as…"), "Ctrl+Shift+S", files.choose_and_save_as),
        *(
            UserAction(
                f"market-{name}",
                tr(market.action),
                "",
                partial(files.choose_market, name),
                starts_group=name == DEFAULT_SCENARIO,
            )
            for name, market in MARKETS.items()
        ),
        UserAction("quit", tr("Quit"), "Ctrl+Q", window.close, starts_group=True),
    ]


def _trade(window: Shell, files: SessionFiles) -> list[UserAction]:
    context, selection = window.context, window.context.selection

    def begin(side: Side) -> None:
        if FxEntryPanel in window.workspace.docks:
            window.panel(FxEntryPanel).draft(side)
        else:
            window.panel(TicketPanel).begin(side)

    def trade(side: Side, joined: Side | None) -> None:
        """With no price on the side that it joins, it takes the last."""
        if FxEntryPanel not in window.workspace.docks and (listing := selection.listing) is not None:
            selection.place(side, None if joined is None else listing.best(joined) or listing.price)

    def go_to_orders() -> None:
        if FxOrdersPanel in window.workspace.docks:
            window.panel(FxOrdersPanel).table.setFocus()
        else:
            window.panel(OrdersPanel).focus_newest()

    def cancel_all() -> None:
        if FxOrdersPanel in window.workspace.docks:
            window.panel(FxOrdersPanel).cancel_all()
        else:
            context.cancel_all()

    def quote() -> None:
        if MakerQuotesPanel in window.workspace.docks:
            window.workspace.panel(MakerQuotesPanel).quote()
        else:
            context.quote(context.quote_settings)

    def escape() -> None:
        if context.pace.skipping is not None:
            context.pace.skipping = None
        elif TicketPanel in window.workspace.docks:
            window.workspace.panel(TicketPanel).clear()

    return [
        UserAction("buy", tr("Buy"), "F5", partial(begin, Side.BUY)),
        UserAction("sell", tr("Sell"), "F9", partial(begin, Side.SELL)),
        UserAction("buy-now", tr("Buy at market"), "Shift+F5", partial(trade, Side.BUY, None)),
        UserAction("sell-now", tr("Sell at market"), "Shift+F9", partial(trade, Side.SELL, None)),
        UserAction("join-bid", tr("Buy at the best bid"), "Ctrl+F5", partial(trade, Side.BUY, Side.BUY)),
        UserAction("join-ask", tr("Sell at the best offer"), "Ctrl+F9", partial(trade, Side.SELL, Side.SELL)),
        UserAction("exits", tr("Stop and target"), "F6", lambda: window.panel(TicketPanel).exits.begin()),
        UserAction("clear", tr("Clear the ticket"), "Esc", escape),
        UserAction("orders", tr("Go to my orders"), "F7", go_to_orders, starts_group=True),
        UserAction("cancel-all", tr("Cancel all orders"), "F8", cancel_all),
        UserAction(
            "flatten", tr("Flatten this symbol"), "F12", lambda: context.flatten(selection.instrument.asset)
        ),
        UserAction(
            "reverse",
            tr("Reverse the position"),
            "Shift+F12",
            lambda: context.reverse(selection.instrument.asset),
        ),
        UserAction(
            "break-even",
            tr("Stop to break-even"),
            "Ctrl+F12",
            lambda: context.break_even(selection.instrument.asset),
        ),
        UserAction(
            "protect", tr("Protect the position"), "Shift+F6", lambda: window.panel(TicketPanel).protect()
        ),
        UserAction("alert", tr("Price alert") + "…", "Ctrl+L", partial(ask, window, context, SetAlert)),
        UserAction(
            "exercise",
            tr("Exercise this option…"),
            "Ctrl+E",
            lambda: ask_exercise(window, selection),
            starts_group=True,
        ),
        UserAction("series", tr("Ask for a new series…"), "", lambda: ask_series(window, selection)),
        UserAction("forward", tr("Offer a forward") + "…", "", lambda: ask_offer(window, selection)),
        UserAction("financing", tr("State a financing") + "…", "", lambda: ask_financing(window, selection)),
        UserAction("sheet", tr("Book an order sheet…"), "", files.choose_sheet),
        UserAction("tender", tr("Sign up as market maker…"), "", lambda: TenderDialog(window, context)),
        UserAction("quote", tr("Quote all mandatory series"), "F3", quote),
        UserAction(
            "adjust-quotes",
            tr("Adjust the quotes"),
            "Shift+F3",
            lambda: window.panel(MakerQuotesPanel).begin(),
        ),
        UserAction("pull", tr("Pull all quotes"), "F4", partial(context.quote, None)),
        UserAction(
            "kill", tr("Kill the strategy"), "Ctrl+F8", partial(window.runner.live.end_strategy, True)
        ),
        *(
            UserAction(
                f"ask-{kind.__name__}",
                f"{tr((POWERS | REQUESTS)[kind].title)}…",
                "",
                partial(ask, window, context, kind),
                starts_group=kind is Cross,
            )
            for kind in (Cross, Predict, Claim, Appeal, Subscribe, Block, Decline, RequestQuote)
        ),
    ]


def _clock(window: Shell) -> list[UserAction]:
    context = window.context
    return [
        UserAction("pause", tr("Pause"), "Space", context.pace.toggle, context.pace.paused),
        *(
            UserAction(
                f"speed-{speed}",
                tr("Speed {speed}×", speed=speed) if speed else tr("Full speed"),
                f"Alt+{place}",
                partial(context.pace.run_at, speed),
                speed == context.pace.speed,
            )
            for place, speed in enumerate(SPEEDS, 1)
        ),
        UserAction(
            "skip",
            tr("Skip to the next phase"),
            "Ctrl+J",
            lambda: (
                context.skip_in_fx()
                if window.is_at_fx
                else window.runner.skip_to_next_phase(context.selection.symbol)
            ),
            starts_group=True,
        ),
        UserAction("next-day", tr("Next day"), "Ctrl+D", window.runner.skip_to_next_day),
        UserAction(
            "earlier",
            tr("A minute earlier"),
            "Alt+Left",
            lambda: rewind(window, context.now - MINUTE),
            starts_group=True,
        ),
        UserAction("later", tr("A minute later"), "Alt+Right", lambda: context.skip_to(context.now + MINUTE)),
        UserAction("branch", tr("Branch from here"), "", partial(branch_here, window)),
        UserAction("live", tr("Back to live"), "Alt+End", partial(back_to_live, window)),
    ]


def _learn(window: Shell, lessons: Lessons) -> list[UserAction]:
    return [
        UserAction("drills", tr("Drills"), "", partial(window.show_panel, "briefing")),
        UserAction("exam", tr("Practice exam"), "", partial(window.show_panel, "exam")),
        UserAction("open-drill", tr("Open a drill’s file") + "…", "", lessons.open_drill, starts_group=True),
        UserAction("grade", tr("Grade a folder of sessions") + "…", "", lessons.choose_and_grade),
        UserAction(
            "look",
            tr("A look around the screen"),
            "",
            partial(lessons.play_tour, "first-look"),
            starts_group=True,
        ),
        UserAction("demo", tr("Five-minute demo"), "", partial(lessons.play_tour, "demo")),
        UserAction("scene", tr("Next scene"), "Ctrl+Right", lessons.step),
        UserAction("previous-scene", tr("Previous scene"), "Ctrl+Left", partial(lessons.step, -1)),
        UserAction("scenes", tr("Go to a scene…"), "Ctrl+G", lessons.list_scenes),
    ]


def _view(window: Shell) -> list[UserAction]:
    preferences = window.preferences
    return [
        *(
            UserAction(
                layout.name,
                tr("{name} workspace", name=tr(layout.title)),
                f"Ctrl+{layout.key}",
                partial(window.show_workspace, layout.name),
                submenu=tr("Workspaces"),
            )
            for layout in LAYOUTS
        ),
        *_panels(window),
        UserAction(
            "restore",
            tr("Restore the default layout"),
            "",
            lambda: window.workspace.restore_default(),
            starts_group=True,
        ),
        *_named_layouts(window),
        UserAction(
            "theme", tr("Light theme"), "Ctrl+T", window.switch_theme, preferences.theme == "light", True
        ),
        UserAction("larger", tr("Larger text"), "Ctrl+=", partial(window.change_text_size, 1)),
        UserAction("smaller", tr("Smaller text"), "Ctrl+-", partial(window.change_text_size, -1)),
        UserAction("full-screen", tr("Full screen"), "F11", window.switch_full_screen),
        *(
            UserAction(code, name, "", partial(window.use_language, code), code == language(), place == 0)
            for place, (code, name) in enumerate(LANGUAGES.items())
        ),
    ]


def _panels(window: Shell) -> list[UserAction]:
    def add(kind: type[Panel]) -> None:
        window.workspace.add(kind)

    def link(group: str) -> None:
        if dock := window.workspace.current():
            window.workspace.link(dock, group)

    def close() -> None:
        if dock := window.workspace.current():
            window.workspace.close_dock(dock)

    return [
        UserAction(
            "maximise",
            tr("Maximise or restore the panel"),
            "F2",
            lambda: window.workspace.switch_maximised(),
            starts_group=True,
        ),
        UserAction("next-panel", tr("Next panel"), "Ctrl+Tab", lambda: window.workspace.touch_next(1)),
        UserAction(
            "previous-panel", tr("Previous panel"), "Ctrl+Shift+Tab", lambda: window.workspace.touch_next(-1)
        ),
        UserAction("close-panel", tr("Close the panel"), "Ctrl+W", close),
        *(
            UserAction(
                f"add-{kind.name}",
                tr("Add a panel: {name}", name=tr(kind.title)),
                "",
                partial(add, kind),
                submenu=tr("Add a panel"),
            )
            for kind in LINKED
        ),
        UserAction("next-group", tr("Next link group"), "Ctrl+P", lambda: window.groups.activate_next()),
        *(
            UserAction(
                f"link-{group}",
                tr("Link the panel to group {group}", group=group),
                "",
                partial(link, group),
                submenu=tr("Link the panel"),
            )
            for group in GROUPS
        ),
    ]


def _named_layouts(window: Shell) -> list[UserAction]:
    actions = [UserAction("save-layout", tr("Save this layout as") + "…", "", partial(ask_and_save, window))]
    for verb, run, submenu in (
        ("open", open_layout, tr("Open a layout")),
        ("delete", delete_layout, tr("Delete a layout")),
    ):
        actions += [
            UserAction(
                f"{verb}-layout-{name}",
                f"{submenu}: {menu_text(name)}",
                "",
                partial(run, window, name),
                submenu=submenu,
            )
            for name in sorted(window.preferences.named_layouts)
        ]
    return actions


def _chart(window: Shell) -> list[UserAction]:
    def chart() -> ChartPanel:
        """Going there by a key counts as touching it, so that F2 then maximises it."""
        panel = window.panel(ChartPanel)
        window.workspace.touch(window.workspace.docks[ChartPanel])
        return panel

    return [
        UserAction("chart", tr("Go to the chart"), "Alt+G", lambda: chart().canvas.setFocus(), None, True),
        UserAction("indicators", tr("Indicators") + "…", "Ctrl+I", lambda: chart().edit_studies()),
        UserAction("horizontal", tr("Horizontal line"), "Alt+H", lambda: chart().canvas.draw(Horizontal)),
        UserAction("trend", tr("Trend line"), "", lambda: chart().canvas.draw(Trend)),
    ]


def _help(window: Shell) -> list[UserAction]:
    return [
        UserAction("palette", tr("Find a ticker or a command…"), "Ctrl+K", window.open_palette),
        UserAction(
            "keys",
            tr("Keyboard shortcuts"),
            "F1",
            lambda: dialogs.show_shortcuts(window, window.commands.values()),
        ),
        UserAction("about", tr("About this market"), "", lambda: dialogs.show_about(window, window.runner)),
    ]
