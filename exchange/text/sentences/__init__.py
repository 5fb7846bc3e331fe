"""The sentence for each reason. `wording.explain` fills in its numbers."""

from exchange.text.sentences import (
    brokerage,
    clearing,
    forwards,
    futures,
    fx_deals,
    fx_settlement,
    gateways,
    interventions,
    orders,
    replays,
    strategies,
)

_CHAPTERS = (
    orders,
    interventions,
    brokerage,
    clearing,
    gateways,
    futures,
    strategies,
    forwards,
    fx_deals,
    fx_settlement,
    replays,
)
SENTENCES = {reason: text for chapter in _CHAPTERS for reason, text in chapter.SENTENCES.items()}
