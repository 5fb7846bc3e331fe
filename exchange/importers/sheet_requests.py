"""Reads an order sheet's rows that are not orders: exercises, new series, and a maker's requests."""

from exchange.core.commands import Command, Enrol, Exercise, Justify, RequestSeries, RequestWaiver, Resign
from exchange.core.instruments import IBRX_50
from exchange.core.terms import Grounds, Indexer, Right, Style
from exchange.importers.table import Row, words

REQUESTS = {
    "exercise": "exercer,exercício",
    "series": "série,nova série",
    "enrol": "enroll,credenciar",
    "waiver": "dispensa",
    "justify": "justificar",
    "resign": "rescindir",
}
REQUEST_COLUMNS = {
    "right": ("opção",),
    "strike": ("preço de exercício",),
    "style": ("estilo",),
    "when": ("quando",),
    "indexer": ("indexador",),
    "percent": ("percentual",),
    "grounds": ("motivo",),
    "minutes": ("minutos",),
    "breach": ("descumprimento",),
    "spread": (),
    "far_spread": ("spread 3",),
}

_RIGHTS = words({Right.CALL: "compra", Right.PUT: "venda"})
_STYLES = words({Style.AMERICAN: "americana", Style.EUROPEAN: "europeia"})
_WHEN = words({"today": "hoje", "tomorrow": "amanhã"})
_INDEXERS = words(
    {Indexer.DOLLAR: "dólar", Indexer.CDI: "di", Indexer.IGP_M: "igp", Indexer.UNIT_PRICE: "pu"}
)
_GROUNDS = words(
    {
        Grounds.VOLATILITY: "volatilidade",
        Grounds.PRICES: "preços",
        Grounds.TECHNICAL: "técnico",
        Grounds.FORCE_MAJEURE: "força maior",
        Grounds.AUCTION: "leilão",
        Grounds.HOLIDAY: "feriado",
        Grounds.OTHER: "outro",
    }
)


def read_request(row: Row, action: str, name: str, account: str) -> Command:
    def grounds() -> Grounds:
        return row.need("grounds", lambda column: row.choice(column, _GROUNDS))

    match action:
        case "exercise":
            return Exercise(
                name, account, row.need("symbol", row.text).upper(), row.need("quantity", row.whole)
            )
        case "series":
            underlying = row.need("symbol", row.text).upper()
            return RequestSeries(
                name,
                account,
                IBRX_50 if underlying == IBRX_50.upper() else underlying,
                row.need("right", lambda column: row.choice(column, _RIGHTS)),
                row.need("strike", row.price),
                row.need("expires", row.date),
                row.choice("style", _STYLES),
                row.choice("when", _WHEN) == "today",
                row.text("grounds") or "",
                row.choice("indexer", _INDEXERS),
                row.number("percent"),
            )
        case "enrol":
            return Enrol(name, account, row.need("spread", row.whole), row.need("far_spread", row.whole))
        case "waiver":
            return RequestWaiver(
                name,
                account,
                grounds(),
                row.need("minutes", row.whole),
                row.whole("spread"),
                row.whole("far_spread"),
            )
        case "justify":
            return Justify(name, account, grounds(), row.date("breach"))
        case _:
            return Resign(name, account)
