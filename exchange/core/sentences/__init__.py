"""The sentence for each reason. `wording.explain` fills in its numbers."""

from exchange.core.sentences import clearing, gateways, interventions, orders

SENTENCES = orders.SENTENCES | interventions.SENTENCES | clearing.SENTENCES | gateways.SENTENCES
