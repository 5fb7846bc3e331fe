"""The workspaces, and where their panels stand by default."""

from dataclasses import dataclass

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
from terminal.panels.maker.inventory import InventoryPanel
from terminal.panels.maker.mark_outs import MarkOutsPanel
from terminal.panels.maker.matrix import MakerMatrixPanel
from terminal.panels.maker.quotes import MakerQuotesPanel
from terminal.panels.maker.result import MakerResultPanel
from terminal.panels.maker.timeline import MakerTimelinePanel
from terminal.panels.official.accounts import AccountsPanel
from terminal.panels.official.console import ConsolePanel
from terminal.panels.official.register import ClaimsPanel, RegisterPanel
from terminal.panels.options.builder import BuilderPanel
from terminal.panels.options.explained import ExplainedPanel
from terminal.panels.options.greeks import GreeksPanel
from terminal.panels.options.grid import OptionGridPanel
from terminal.panels.options.plots import PayoffPanel, SmilePanel
from terminal.panels.options.scenarios import ScenariosPanel
from terminal.panels.options.volatility import TermStructurePanel, VolatilityHistoryPanel
from terminal.panels.results.performance import EquityPanel, PerformancePanel, RoundTripsPanel, SubtotalsPanel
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
from terminal.panels.trading.order_flow import AggressionPanel, BrokersPanel, VolumeAtPricePanel
from terminal.panels.trading.orders import OrdersPanel
from terminal.panels.trading.positions import PositionsPanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.panels.trading.trades import TradesPanel
from terminal.panels.trading.watchlist import WatchlistPanel
from terminal.panels.training.drills import BriefingPanel, DrillsPanel
from terminal.panels.training.exam import ExamPanel
from terminal.panels.training.progress import ProgressPanel
from terminal.session.link_groups import DOLLAR_GROUP, INDEX_GROUP
from terminal.window.placement import Slot, Split, across, down, leaves, tabs

# A workspace may hold several of each, and each belongs to a link group. The rest follow the active group.
LINKED: tuple[type[Panel], ...] = (
    ChartPanel, LadderPanel, OrderBookPanel, PriceBookPanel, TradesPanel, VolumeAtPricePanel, AggressionPanel,
    BrokersPanel, HeatMapPanel,
)  # fmt: skip
DAY_TRADE = "day-trade"
_TICKET = tabs(TicketPanel, most_ems=38)


@dataclass(frozen=True)
class Layout:
    name: str
    title: str
    key: str  # with Ctrl
    places: Split
    is_rare: bool = False  # It sits behind the More menu.

    @property
    def slots(self) -> list[Slot]:
        return [slot for leaf in leaves(self.places) for slot in leaf.slots]

    def holds(self, kind: type[Panel]) -> bool:
        return any(slot.kind is kind for slot in self.slots)


def _contract(group: str) -> Split:
    tape = tabs(TradesPanel, VolumeAtPricePanel, AggressionPanel, BrokersPanel, group=group)
    books = tabs(LadderPanel, PriceBookPanel, group=group)
    return across((61, down((62, tabs(ChartPanel, group=group)), (38, tape))), (39, books))


# fmt: off
LAYOUTS = (
    Layout("trading", mark("Trading"), "1", across(
        (23, down(
            (36, [WatchlistPanel]),
            (32, [OrderBookPanel, PriceBookPanel]),
            (32, [TradesPanel, VolumeAtPricePanel, AggressionPanel, BrokersPanel]),
        )),
        (43, down(
            (73, [ChartPanel, HeatMapPanel]),
            (27, tabs(OrdersPanel, PositionsPanel, FillsPanel, gives_way=True)),
        )),
        (16, [LadderPanel]),
        (18, down((58, _TICKET), (27, tabs(AuctionPanel, gives_way=True)), (15, [NoticesPanel]))),
    )),
    Layout(DAY_TRADE, mark("Day trade"), "M", across(
        (82, down(
            (80, across((50, _contract(INDEX_GROUP)), (50, _contract(DOLLAR_GROUP)))),
            (20, across((42, [PositionsPanel]), (58, [OrdersPanel, FillsPanel, RoundTripsPanel]))),
        )),
        (18, down((68, _TICKET), (32, [NoticesPanel, AuctionPanel, WatchlistPanel]))),
    )),
    Layout("results", mark("Results"), "H", across(
        (24, down((60, [PerformancePanel]), (40, [SubtotalsPanel]))),
        (76, down((55, across((42, [EquityPanel]), (58, [ChartPanel]))), (45, [RoundTripsPanel]))),
    )),
    Layout("auctions", mark("Auctions"), "2", across(
        (28, down(
            (72, [AuctionListPanel, PriceBookPanel, LadderPanel]),
            (28, tabs(AuctionOrdersPanel, OrdersPanel, FillsPanel, gives_way=True)),
        )),
        (53, down((19, [AuctionPanel]), (44, [CurvesPanel]), (37, [CandidatesPanel]))),
        (19, down((60, _TICKET), (40, [NoticesPanel]))),
    )),
    Layout("options", mark("Options"), "3", across(
        (81, down(
            (44, across((71, [OptionGridPanel]), (29, [SmilePanel, TermStructurePanel]))),
            (56, across(
                (43, [BuilderPanel, PayoffPanel, VolatilityHistoryPanel]),
                (57, down(
                    (59, across((67, [ScenariosPanel]), (33, [ExplainedPanel]))),
                    (41, [GreeksPanel, PositionsPanel, OrdersPanel, FillsPanel]),
                )),
            )),
        )),
        (19, down((64, _TICKET), (36, [NoticesPanel, PriceBookPanel]))),
    )),
    Layout("maker", mark("Market maker"), "4", across(
        (77, down(
            (59, across(
                (71, [MakerMatrixPanel]), (29, down((50, [MakerResultPanel]), (50, [MarkOutsPanel]))),
            )),
            (41, across(
                (71, [
                    InventoryPanel, MakerTimelinePanel, GreeksPanel, PositionsPanel, OrdersPanel, FillsPanel,
                ]),
                (29, [MakerContractPanel, PriceBookPanel, OrderBookPanel]),
            )),
        )),
        (23, down((68, tabs(MakerQuotesPanel, TicketPanel, most_ems=38)), (32, [NoticesPanel]))),
    )),
    Layout("futures", mark("Futures"), "5", across(
        (81, down(
            (41, across((62, [FuturesPanel]), (38, [FuturesCurvePanel, ChartPanel]))),
            (59, across(
                (31, down((50, [RolloverPanel]), (50, [AuctionPanel, TradesPanel]))),
                (29, down((55, [DailySettlementsPanel, PositionsPanel, OrdersPanel]), (45, [MarginPanel]))),
                (40, down((55, [ForwardRatesPanel]), (45, tabs(ForwardContractsPanel, gives_way=True)))),
            )),
        )),
        (19, down((62, _TICKET), (38, [PriceBookPanel, NoticesPanel]))),
    ), is_rare=True),
    Layout("fx", mark("FX"), "F", across(
        (22, down((42, [FxBookPanel]), (58, [FxEntryPanel, FxOrdersPanel]))),
        (49, down(
            (22, [FxSessionPanel]), (24, [FxBalancesPanel]), (24, [FxDealsPanel]), (30, [FxMessagesPanel]),
        )),
        (29, down(
            (35, [FxCollateralPanel, FxAgentsPanel]),
            (33, [FxRatePanel, FxStressPanel]),
            (32, [FxNoticesPanel, FxWaterfallPanel]),
        )),
    ), is_rare=True),
    Layout("clearing", mark("Clearing"), "6", across(
        (46, down(
            (43, [SettlementPanel, HoldingsPanel]),
            (24, [FeesPanel, DayTradesPanel]),
            (33, [LimitsPanel, PenaltiesPanel]),
        )),
        (54, down((80, [DocumentsPanel]), (20, [NoticesPanel]))),
    ), is_rare=True),
    Layout("official", mark("Official"), "7", across(
        (33, [ConsolePanel]),
        (67, down(
            (56, across(
                (42, [WatchlistPanel, AuctionListPanel]), (58, [RegisterPanel, ClaimsPanel, ChartPanel]),
            )),
            (44, across((58, [AccountsPanel, HoldingsPanel, PenaltiesPanel]), (42, [NoticesPanel]))),
        )),
    ), is_rare=True),
    Layout("training", mark("Training"), "8", across(
        (23, [DrillsPanel]), (49, [BriefingPanel, ExamPanel]), (28, [ProgressPanel]),
    )),
    Layout("strategies", mark("Strategies"), "9", across(
        (24, down((68, [StrategyPanel]), (32, [StrategyLogPanel]))),
        (26, down((56, [StrategyResultPanel]), (44, [StrategyOrdersPanel, PriceBookPanel]))),
        (50, [StrategyReportPanel, SweepPanel, ChartPanel]),
    ), is_rare=True),
    Layout("gateway", mark("Gateway"), "0", across(
        (74, down((30, [GatewayPanel]), (70, [MessagesPanel]))),
        (26, down((60, [MessageFieldsPanel]), (40, [PriceBookPanel, TradesPanel]))),
    ), is_rare=True),
    Layout("rules", mark("Rules"), "R", across((100, [RulesPanel])), is_rare=True),
)
# fmt: on
