"""The workspaces, and where their panels stand by default."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from PySide6.QtCore import Qt

from exchange.core.language import mark
from terminal.panels.auctions.auction import AuctionPanel
from terminal.panels.auctions.auction_list import AuctionListPanel
from terminal.panels.auctions.auction_orders import AuctionOrdersPanel
from terminal.panels.auctions.candidates import CandidatesPanel
from terminal.panels.auctions.curves import CurvesPanel
from terminal.panels.clearing.documents import DocumentsPanel
from terminal.panels.clearing.holdings import HoldingsPanel
from terminal.panels.clearing.limits import LimitsPanel
from terminal.panels.clearing.penalties import PenaltiesPanel
from terminal.panels.clearing.settlement import DayTradesPanel, FeesPanel, SettlementPanel
from terminal.panels.common.panel import Panel
from terminal.panels.futures.daily_settlements import DailySettlementsPanel, MarginPanel
from terminal.panels.futures.forwards import ForwardContractsPanel, ForwardRatesPanel
from terminal.panels.futures.futures import FuturesCurvePanel, FuturesPanel
from terminal.panels.futures.rollover import RolloverPanel
from terminal.panels.fx.balances import FxAgentsPanel, FxBalancesPanel, FxCollateralPanel
from terminal.panels.fx.book import FxBookPanel, FxRatePanel
from terminal.panels.fx.entry import FxEntryPanel
from terminal.panels.fx.records import FxDealsPanel, FxMessagesPanel, FxOrdersPanel
from terminal.panels.fx.safeguards import FxStressPanel, FxWaterfallPanel
from terminal.panels.fx.session import FxSessionPanel
from terminal.panels.gateway.gateway import GatewayPanel
from terminal.panels.gateway.messages import MessageFieldsPanel, MessagesPanel
from terminal.panels.maker.contract import MakerContractPanel
from terminal.panels.maker.matrix import MakerMatrixPanel
from terminal.panels.maker.quotes import MakerQuotesPanel
from terminal.panels.maker.timeline import MakerTimelinePanel
from terminal.panels.official.accounts import AccountsPanel
from terminal.panels.official.console import ConsolePanel
from terminal.panels.official.register import ClaimsPanel, RegisterPanel
from terminal.panels.options.builder import BuilderPanel
from terminal.panels.options.greeks import GreeksPanel
from terminal.panels.options.grid import OptionGridPanel
from terminal.panels.options.plots import PayoffPanel, SmilePanel
from terminal.panels.rules.rules import RulesPanel
from terminal.panels.strategies.reports import StrategyReportPanel, SweepPanel
from terminal.panels.strategies.strategy import StrategyPanel
from terminal.panels.strategies.watch import StrategyLogPanel, StrategyOrdersPanel, StrategyResultPanel
from terminal.panels.trading.book import OrderBookPanel, PriceBookPanel
from terminal.panels.trading.chart import ChartPanel
from terminal.panels.trading.fills import FillsPanel
from terminal.panels.trading.heat_map import HeatMapPanel
from terminal.panels.trading.ladder import LadderPanel
from terminal.panels.trading.notices import FxNoticesPanel, NoticesPanel
from terminal.panels.trading.orders import OrdersPanel
from terminal.panels.trading.positions import PositionsPanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.panels.trading.trades import TradesPanel
from terminal.panels.trading.watchlist import WatchlistPanel
from terminal.panels.training.drills import BriefingPanel, DrillsPanel
from terminal.panels.training.exam import ExamPanel
from terminal.panels.training.progress import ProgressPanel

Tabs: TypeAlias = list[type[Panel]]
Place: TypeAlias = "Tabs | Split"


@dataclass(frozen=True)
class Split:
    orientation: Qt.Orientation
    parts: tuple[tuple[int, Place], ...]  # each with its share of the room


def across(*parts: tuple[int, Place]) -> Split:
    return Split(Qt.Orientation.Horizontal, parts)


def down(*parts: tuple[int, Place]) -> Split:
    return Split(Qt.Orientation.Vertical, parts)


@dataclass(frozen=True)
class Layout:
    name: str
    title: str
    places: Split

    def holds(self, kind: type[Panel]) -> bool:
        return any(kind in tabs for tabs in leaves(self.places))


def leaves(place: Place) -> Iterator[Tabs]:
    if isinstance(place, Split):
        for _, part in place.parts:
            yield from leaves(part)
    else:
        yield place


# fmt: off
LAYOUTS = (
    Layout("trading", mark("Trading"), across(
        (81, down(
            (73, across(
                (29, [WatchlistPanel]),
                (51, down(
                    (56, [ChartPanel, HeatMapPanel]),
                    (44, across((52, [OrderBookPanel, PriceBookPanel]), (48, [TradesPanel]))),
                )),
                (20, [LadderPanel]),
            )),
            (27, across((61, [OrdersPanel, FillsPanel, PositionsPanel]), (39, [NoticesPanel]))),
        )),
        (19, down((64, [TicketPanel]), (36, [AuctionPanel]))),
    )),
    Layout("auctions", mark("Auctions"), across(
        (28, down(
            (72, [AuctionListPanel, PriceBookPanel, LadderPanel]),
            (28, [AuctionOrdersPanel, OrdersPanel, FillsPanel]),
        )),
        (53, down((19, [AuctionPanel]), (44, [CurvesPanel]), (37, [CandidatesPanel]))),
        (19, down((60, [TicketPanel]), (40, [NoticesPanel]))),
    )),
    Layout("options", mark("Options"), across(
        (81, down(
            (60, [OptionGridPanel]),
            (40, across(
                (47, [BuilderPanel]),
                (23, [SmilePanel, PayoffPanel]),
                (30, [PositionsPanel, GreeksPanel, OrdersPanel, FillsPanel]),
            )),
        )),
        (19, down((64, [TicketPanel]), (36, [NoticesPanel, PriceBookPanel]))),
    )),
    Layout("maker", mark("Market maker"), across(
        (52, down((58, [MakerMatrixPanel]), (42, [MakerTimelinePanel]))),
        (26, down(
            (36, [MakerContractPanel]),
            (32, [PriceBookPanel, OrderBookPanel]),
            (32, [GreeksPanel, PositionsPanel, OrdersPanel]),
        )),
        (22, down((58, [MakerQuotesPanel, TicketPanel]), (42, [NoticesPanel]))),
    )),
    Layout("futures", mark("Futures"), across(
        (81, down(
            (41, across((62, [FuturesPanel]), (38, [FuturesCurvePanel, ChartPanel]))),
            (59, across(
                (31, down((50, [RolloverPanel]), (50, [AuctionPanel, TradesPanel]))),
                (29, down((55, [DailySettlementsPanel, PositionsPanel, OrdersPanel]), (45, [MarginPanel]))),
                (40, down((55, [ForwardRatesPanel]), (45, [ForwardContractsPanel]))),
            )),
        )),
        (19, down((62, [TicketPanel]), (38, [PriceBookPanel, NoticesPanel]))),
    )),
    Layout("fx", mark("FX"), across(
        (22, down((42, [FxBookPanel]), (58, [FxEntryPanel, FxOrdersPanel]))),
        (49, down(
            (22, [FxSessionPanel]), (24, [FxBalancesPanel]), (24, [FxDealsPanel]), (30, [FxMessagesPanel]),
        )),
        (29, down(
            (35, [FxCollateralPanel, FxAgentsPanel]),
            (33, [FxRatePanel, FxStressPanel]),
            (32, [FxNoticesPanel, FxWaterfallPanel]),
        )),
    )),
    Layout("clearing", mark("Clearing"), across(
        (46, down(
            (43, [SettlementPanel, HoldingsPanel]),
            (24, [FeesPanel, DayTradesPanel]),
            (33, [LimitsPanel, PenaltiesPanel]),
        )),
        (54, down((80, [DocumentsPanel]), (20, [NoticesPanel]))),
    )),
    Layout("official", mark("Official"), across(
        (33, [ConsolePanel]),
        (67, down(
            (56, across(
                (42, [WatchlistPanel, AuctionListPanel]), (58, [RegisterPanel, ClaimsPanel, ChartPanel]),
            )),
            (44, across((58, [AccountsPanel, HoldingsPanel, PenaltiesPanel]), (42, [NoticesPanel]))),
        )),
    )),
    Layout("training", mark("Training"), across(
        (23, [DrillsPanel]), (49, [BriefingPanel, ExamPanel]), (28, [ProgressPanel]),
    )),
    Layout("strategies", mark("Strategies"), across(
        (24, down((68, [StrategyPanel]), (32, [StrategyLogPanel]))),
        (26, down((56, [StrategyResultPanel]), (44, [StrategyOrdersPanel, PriceBookPanel]))),
        (50, [StrategyReportPanel, SweepPanel, ChartPanel]),
    )),
    Layout("gateway", mark("Gateway"), across(
        (74, down((30, [GatewayPanel]), (70, [MessagesPanel]))),
        (26, down((60, [MessageFieldsPanel]), (40, [PriceBookPanel, TradesPanel]))),
    )),
    Layout("rules", mark("Rules"), across((100, [RulesPanel]))),
)
# fmt: on
WORKSPACE_KEYS = "12345F67890R"  # with Ctrl, in that order
