"""The sentences for books that replay a recording."""

from exchange.core.language import mark
from exchange.core.reasons import Reason

SENTENCES = {
    Reason.RECORDED_CALL: mark(
        "The recording has a call here. Its orders enter only at the fixing, so no price shows before then."
    ),
    Reason.RECORDED_CLOSED: mark("{symbol} replays a recording, in which it is not open now."),
    Reason.RECORDING_STANDS: mark(
        "{symbol} replays a recording, so it cannot be stopped, sent to auction, moved or corrected."
    ),
}
