"""Exam questions with fresh numbers, whose answers come from the exchange itself.

The wrong options are usual mistakes. A subject is one module with a `TOPICS` table, named in `_SUBJECTS`.
"""

from exchange.training.calculations import auctions, charges, codes, futures, fx, makers, procedures

_SUBJECTS = (
    auctions.TOPICS,
    procedures.TOPICS,
    makers.TOPICS,
    codes.TOPICS,
    charges.TOPICS,
    futures.TOPICS,
    fx.TOPICS,
)

CALCULATIONS = {make: topic for subject in _SUBJECTS for make, topic in subject.items()}
