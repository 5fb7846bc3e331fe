"""The strip over the workspace during a tour: its caption, its buttons and its list of scenes."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QMenu

from exchange.core.clock import NEVER, clock_text
from exchange.core.language import tr
from terminal.session.presenter import OFFERED, Presenter
from terminal.widgets.controls import LEFT, label, menu_text, push_button, row
from terminal.widgets.theme import em, font


class TourBanner(QFrame):
    def __init__(self, presenter: Presenter, leave: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._presenter, is_large = presenter, presenter.has_market
        self.caption = label(scale=1.9 if is_large else 1.5, bold=True, wrap=True)
        self.caption.setAlignment(LEFT)
        self.caption.setMinimumSize(1, em(5.3 if is_large else 3.8))  # so that the panels do not jump
        self.back = push_button(tr("Back"), partial(presenter.step, -1))
        self.scenes = push_button("", self.list_scenes)
        self.step = push_button("", presenter.step, "buy")
        self.pause = push_button("", lambda: presenter.runner.pace.toggle())
        self.hands = push_button(
            "", lambda: presenter.resume() if presenter.taken_over else presenter.take_over()
        )
        self.leave = push_button("", leave)
        self.restore = push_button(tr("Back to the tour’s market"), partial(presenter.answer, False), "buy")
        self.keep = push_button(tr("Go on in my market"), partial(presenter.answer, True))
        self.menu = QMenu(self)
        self.menu.setFont(font(1.2))
        buttons = QGridLayout()
        buttons.setSpacing(em(0.3))
        for place, button in enumerate(
            (self.back, self.scenes, self.step, self.pause, self.hands, self.leave)
        ):
            button.setMinimumWidth(em(8.6))
            buttons.addWidget(button, *(divmod(place, 3) if is_large else (0, place)))
        for line, button in enumerate((self.restore, self.keep)):
            button.setMinimumWidth(em(26.4))
            buttons.addWidget(button, line, 0, 1, 3)
        layout = row(margin=em(), spacing=em())
        layout.addWidget(self.caption, 1)
        layout.addLayout(buttons)
        self.setLayout(layout)
        self.refresh()

    def list_scenes(self) -> None:
        presenter, menu = self._presenter, self.menu
        menu.clear()
        for place, (scene, span) in enumerate(zip(presenter.tour.scenes, presenter.tour.spans, strict=True)):
            name = " ".join((scene.title.said() or scene.caption.said()).split())
            name = menu.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, em(40))
            time = "" if span.end == NEVER else clock_text(span.start)[:5]
            action = menu.addAction(f"{place + 1}. {menu_text(name)}\t{time}")
            action.triggered.connect(lambda _=False, place=place: presenter.go(place))
            action.setCheckable(place == presenter.place)
            action.setChecked(place == presenter.place)
        menu.popup(self.scenes.mapToGlobal(self.scenes.rect().bottomLeft()))
        menu.setActiveAction(menu.actions()[max(0, min(presenter.place, len(menu.actions()) - 1))])

    def _caption(self) -> str:
        presenter = self._presenter
        if presenter.asked is not None:
            return tr(
                "You have changed this market, so the captions may no longer fit it. Go back to the tour’s "
                "own, without your orders?"
            )
        if presenter.place == OFFERED:
            return tr("New here? A look around the screen takes a minute.")
        if presenter.scene is None:
            return tr("That was the tour. The market is yours.")
        return tr("The market is in your hands.") if presenter.taken_over else presenter.scene.caption.said()

    def refresh(self, at_once: bool = False) -> None:
        presenter, count = self._presenter, len(self._presenter.tour.scenes)
        is_offered, is_asking = presenter.place == OFFERED, presenter.asked is not None
        self.caption.setText(self._caption())
        self.scenes.setText(
            tr("Scene {place}/{count}", place=presenter.place + 1, count=count) + " ▾"
            if presenter.scene
            else tr("Scenes") + " ▾"
        )
        self.pause.setText(tr("Play") if presenter.runner.pace.paused else tr("Pause"))
        self.step.setText(tr("Show me") if is_offered else tr("Next"))
        self.hands.setText(tr("Resume the tour") if presenter.taken_over else tr("Take over"))
        self.leave.setText(tr("No, thanks") if is_offered else tr("Leave the tour"))
        self.step.setEnabled(not presenter.is_over)
        for buttons, is_shown in (
            ((self.step, self.leave), not is_asking),
            ((self.back, self.scenes), not is_asking and not is_offered),
            ((self.pause, self.hands), not is_asking and presenter.has_market and not presenter.is_over),
            ((self.restore, self.keep), is_asking),
        ):
            for button in buttons:
                button.setVisible(is_shown)
