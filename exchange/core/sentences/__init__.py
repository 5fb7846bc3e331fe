"""The sentence for each reason. `wording.explain` fills in its numbers."""

from exchange.core.sentences import clearing, interventions, orders

SENTENCES = orders.SENTENCES | interventions.SENTENCES | clearing.SENTENCES
