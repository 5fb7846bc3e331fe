"""Link groups: the panels of one group show one symbol, and the keys act on the group last touched."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QObject

from terminal.session.context import Selection, TerminalContext

GROUPS = ("A", "B", "C", "D")
MAIN_GROUP, INDEX_GROUP, DOLLAR_GROUP = GROUPS[:3]
_WANTED = {INDEX_GROUP: ("WINFUT", "INDFUT"), DOLLAR_GROUP: ("WDOFUT", "DOLFUT")}


def usual_symbols(context: TerminalContext) -> dict[str, str]:
    """B and C start on the index and the dollar. Where one is not listed, another book takes its place."""
    fronts, first = context.front_months, next(iter(context.securities))
    symbols = {
        group: fronts[name] for group, names in _WANTED.items() for name in reversed(names) if name in fronts
    }
    others = (
        each for each in context.securities if each in context.headlines and each not in symbols.values()
    )
    for group in GROUPS[1:]:
        symbols[group] = symbols.get(group) or next(others, first)
    return {MAIN_GROUP: first, **symbols}


def is_for_day_trade(context: TerminalContext) -> bool:
    """Says whether the market lists both the index's and the dollar's futures, and no stock."""
    fronts = context.front_months
    has_both = all(any(name in fronts for name in names) for names in _WANTED.values())
    return has_both and context.headlines == set(fronts.values())


class LinkGroups(QObject):
    """The context's own selection mirrors the active group, so the ticket and the keys know of no groups."""

    def __init__(self, context: TerminalContext, chosen: Mapping[str, str], active: str = MAIN_GROUP) -> None:
        """The `active` group starts on the context's symbol, and the others on those `chosen`, if listed."""
        super().__init__()
        self.context, self.active = context, active
        self.on_show: Sequence[str] = (active,)
        self._is_mirroring = False
        usual = usual_symbols(context)
        self.selections = {group: Selection(context, usual[group]) for group in GROUPS}
        for group, selection in self.selections.items():
            selection.choose(context.selection.symbol if group == active else chosen.get(group, ""))
            selection.chosen.connect(partial(self._mirror, group))
            selection.drafted.connect(partial(self._pass_on, group, "drafted"))
            selection.amending.connect(partial(self._pass_on, group, "amending"))
        context.selection.chosen.connect(self._follow)

    def release(self) -> None:
        """Lets go of the context, which may get other groups later."""
        self.context.selection.chosen.disconnect(self._follow)
        for selection in self.selections.values():
            selection.blockSignals(True)
            selection.deleteLater()

    def symbols(self) -> dict[str, str]:
        """Calls a front month by its lasting name, such as WINFUT, since it may be wanted months later."""
        return {group: self.context.lasting_name(each.symbol) for group, each in self.selections.items()}

    def chosen(self) -> dict[str, str]:
        """Gives only the symbols that the user chose, so that the rest suit the next market."""
        usual = usual_symbols(self.context)
        return {
            group: name
            for group, name in self.symbols().items()
            if self.selections[group].symbol != usual[group]
        }

    def activate(self, group: str) -> None:
        if group != self.active:
            self.active = group
            self.context.version += 1
            for symbol in (self.selections[group].symbol, self.selections[group].charted):
                self._mirror(group, symbol)

    def activate_next(self) -> None:
        later = [group for group in self.on_show if group > self.active]
        self.activate((later or self.on_show)[0])

    def show(self, groups: Sequence[str]) -> None:
        """Takes note of the groups on the screen. The keys never act on one that is not there."""
        self.on_show = sorted(set(groups)) or [MAIN_GROUP]
        if self.active not in self.on_show:
            self.activate(self._showing(self.context.selection.symbol) or self.on_show[0])

    def _showing(self, symbol: str) -> str | None:
        return next((group for group in self.on_show if self.selections[group].symbol == symbol), None)

    def _mirror(self, group: str, symbol: str) -> None:
        if group == self.active and not self._is_mirroring:
            self._is_mirroring = True
            try:
                self.context.selection.choose(symbol)
            finally:
                self._is_mirroring = False

    def _follow(self, symbol: str) -> None:
        """A symbol that another group already shows turns to that group, and leaves this one as it is."""
        if self._is_mirroring:
            return
        active = self.selections[self.active]
        if symbol != active.symbol and (group := self._showing(symbol)):
            self.activate(group)
        else:
            active.choose(symbol)

    def _pass_on(self, group: str, signal: str, *arguments: object) -> None:
        self.activate(group)
        getattr(self.context.selection, signal).emit(*arguments)
