"""The fields and messages that the gateway knows. Its checks, its log and its dictionary all read these."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree


class Field(NamedTuple):
    name: str
    type: str
    values: tuple[str, ...] = ()


# Fields are grouped by type. Each is a tag, its name and, after a colon, the values that it may take.
_FIELDS = {
    "STRING": """8 BeginString 35 MsgType 49 SenderCompID 56 TargetCompID 50 SenderSubID 57 TargetSubID
        115 OnBehalfOfCompID 116 OnBehalfOfSubID 128 DeliverToCompID 129 DeliverToSubID 142 SenderLocationID
        143 TargetLocationID 144 OnBehalfOfLocationID 145 DeliverToLocationID 347 MessageEncoding
        628 HopCompID 10 CheckSum 1 Account 18 ExecInst 11 ClOrdID 17 ExecID 19 ExecRefID 22 SecurityIDSource
        37 OrderID 41 OrigClOrdID 48 SecurityID 55 Symbol 58 Text 70 AllocID 79 AllocAccount 107 SecurityDesc
        112 TestReqID 262 MDReqID
        278 MDEntryID 320 SecurityReqID 322 SecurityResponseID 324 SecurityStatusReqID 336 TradingSessionID
        372 RefMsgType 448 PartyID 523 PartySubID 548 CrossID 553 Username 554 Password 925 NewPassword
        625 TradingSessionSubID 790 OrdStatusReqID 207 SecurityExchange 15 Currency 286 OpenCloseSettlFlag
        167 SecurityType:CS,PS,OPT,FUT,FORWARD,MF,MLEG,WAR,FOR,NONE""",
    "CHAR": """21 HandlInst:1,2,3 39 OrdStatus 40 OrdType:1,2,3,4,6,7,8,9,D,E,G,I,J,K,L,M,P 150 ExecType
        54 Side:1,2,3,4,5,6,7,8,9,A,B,C,D,E,F,G 59 TimeInForce:0,1,2,3,4,5,6,7,A 71 AllocTransType
        263 SubscriptionRequestType:0,1,2 269 MDEntryType 279 MDUpdateAction 281 MDReqRejReason
        385 MsgDirection 434 CxlRejResponseTo 447 PartyIDSource 530 MassCancelRequestType
        531 MassCancelResponse 532 MassCancelRejectReason""",
    "INT": """87 AllocStatus 88 AllocRejCode 98 EncryptMethod 102 CxlRejReason 103 OrdRejReason 108 HeartBtInt
        201 PutOrCall 264 MarketDepth 265 MDUpdateType:0,1 326 SecurityTradingStatus 346 NumberOfOrders
        371 RefTagID 373 SessionRejectReason 378 ExecRestatementReason 380 BusinessRejectReason
        393 TotNoRelatedSym 452 PartyRole 533 TotalAffectedOrders 549 CrossType 550 CrossPrioritization
        559 SecurityListRequestType 560 SecurityRequestResult 626 AllocType 803 PartySubIDType
        857 AllocNoOrdersType 35002 CancelOnDisconnectType:0,1,2,3 35003 CancelOnDisconnectTimeoutWindow""",
    "SEQNUM": """7 BeginSeqNo 16 EndSeqNo 34 MsgSeqNum 36 NewSeqNo 45 RefSeqNum 369 LastMsgSeqNumProcessed
        630 HopRefID 789 NextExpectedMsgSeqNum""",
    "LENGTH": """9 BodyLength 90 SecureDataLen 93 SignatureLength 95 RawDataLength 212 XmlDataLen
        354 EncodedTextLen 383 MaxMessageSize""",
    "DATA": "89 Signature 91 SecureData 96 RawData 213 XmlData 355 EncodedText",
    "NUMINGROUP": """78 NoAllocs 146 NoRelatedSym 267 NoMDEntryTypes 268 NoMDEntries 384 NoMsgTypes
        386 NoTradingSessions 453 NoPartyIDs 552 NoSides 627 NoHops 802 NoPartySubIDs""",
    "QTY": """14 CumQty 32 LastQty 38 OrderQty 53 Quantity 80 AllocQty 110 MinQty 111 MaxFloor 151 LeavesQty
        271 MDEntrySize 561 RoundLot""",
    "PRICE": "6 AvgPx 31 LastPx 44 Price 99 StopPx 202 StrikePrice 270 MDEntryPx",
    "BOOLEAN": """43 PossDupFlag 97 PossResend 123 GapFillFlag 141 ResetSeqNumFlag 325 UnsolicitedIndicator
        464 TestMessageIndicator 893 LastFragment""",
    "UTCTIMESTAMP": "52 SendingTime 60 TransactTime 122 OrigSendingTime 126 ExpireTime 629 HopSendingTime",
    "LOCALMKTDATE": "75 TradeDate 432 ExpireDate 541 MaturityDate",
    "UTCDATEONLY": "272 MDEntryDate",
    "UTCTIMEONLY": "273 MDEntryTime",
}
FIELDS = {
    int(tag): Field(name, kind, tuple(filter(None, values.split(","))))
    for kind, text in _FIELDS.items()
    for tag, name, values in re.findall(r"(\d+) (\w+):?(\S*)", text)
}

# In each layout, `!` marks a required tag, and brackets hold a repeating group.
HEADER = (
    "8! 9! 35! 49! 56! 34! 52! 115 128 90 91 50 142 57 143 116 144 129 145 43 97 122 212 213 347 369"
    " 627(628 629 630)"
)
TRAILER = "93 89 10!"
_PARTIES = "453(448 447 452 802(523 803))"
_TERMS = "54! 60! 40! 38 44 99 59 432 126 110 111 18 21 386(336 625) 58"
_ENTRY = "270 271 272 273 286 346"
ADMIN = {
    "0": ("Heartbeat", "112"),
    "1": ("TestRequest", "112!"),
    "2": ("ResendRequest", "7! 16!"),
    "3": ("Reject", "45! 371 372 373 58 354 355"),
    "4": ("SequenceReset", "123 36!"),
    "5": ("Logout", "58 354 355"),
    "A": ("Logon", "98! 108! 95 96 141 789 383 384(372 385) 464 553 554 925 58 35002 35003"),
}
MESSAGES = ADMIN | {
    "D": ("NewOrderSingle", f"11! {_PARTIES} 1 55! 48 22 167 207 {_TERMS}"),
    "G": ("OrderCancelReplaceRequest", f"37 {_PARTIES} 41! 11! 1 55! {_TERMS}"),
    "F": ("OrderCancelRequest", f"41! 37 11! 1 {_PARTIES} 55! 54! 60! 38 58"),
    "H": ("OrderStatusRequest", "37 11! 790 55! 54!"),
    "q": ("OrderMassCancelRequest", "11! 530! 55 54 60!"),
    "s": ("NewOrderCross", f"548! 549! 550! 552!(54! 11! {_PARTIES} 1 38) 55! 60! 40! 44"),
    "J": ("AllocationInstruction", "70! 71! 626! 857! 54! 55! 53! 6! 75! 60 58 78!(79 80)"),
    "V": ("MarketDataRequest", "262! 263! 264! 265 267!(269!) 146!(55!)"),
    "x": ("SecurityListRequest", "320! 559! 55 167"),
    "e": ("SecurityStatusRequest", "324! 55! 263!"),
    "8": (
        "ExecutionReport",
        f"37! 11 41 790 {_PARTIES} 548 17! 19 150! 39! 103 378 1 55! 54! 38 40 44 99 59 432 32 31 151! "
        "14! 6! 75 60 110 111 58",
    ),
    "9": ("OrderCancelReject", "37! 11! 41! 39! 60 434! 102 58"),
    "r": ("OrderMassCancelReport", "11 37! 530! 531! 532 533 60 58"),
    "P": ("AllocationInstructionAck", "70! 60! 87! 88 58"),
    "W": ("MarketDataSnapshotFullRefresh", f"262 55! 268!(269! {_ENTRY})"),
    "X": ("MarketDataIncrementalRefresh", f"262 268!(279! 269 278 55 {_ENTRY})"),
    "Y": ("MarketDataRequestReject", "262! 281 58"),
    "y": ("SecurityList", "320! 322! 560! 393 893 146(55 167 541 201 202 107 15 561)"),
    "f": ("SecurityStatus", "324 55! 625 325 326 31 60 58"),
    "j": ("BusinessMessageReject", "45 372! 380! 58"),
}
_TOKEN = re.compile(r"(\d+)(!?)(\(?)|\)")


def tags_in(layout: str) -> set[int]:
    return {int(each) for each in re.findall(r"\d+", layout)}


def outermost(layout: str) -> Iterator[tuple[int, bool]]:
    """Yields the tags outside any repeating group, and whether each is required."""
    depth = 0
    for token in _TOKEN.finditer(layout):
        if token[1] and not depth:
            yield int(token[1]), bool(token[2])
        depth += bool(token[3]) - (not token[1])


def dictionary() -> str:
    """Returns the gateway's data dictionary in QuickFIX's XML format."""
    root = ElementTree.Element("fix", type="FIX", major="4", minor="4", servicepack="0")

    def lay_out(parent: ElementTree.Element, layout: str) -> None:
        open_ = [parent]
        for token in _TOKEN.finditer(layout):
            if not token[1]:
                open_.pop()
                continue
            terms = {"name": FIELDS[int(token[1])].name, "required": "Y" if token[2] else "N"}
            made = ElementTree.SubElement(open_[-1], "group" if token[3] else "field", terms)
            open_ += [made] if token[3] else []

    lay_out(ElementTree.SubElement(root, "header"), HEADER)
    messages = ElementTree.SubElement(root, "messages")
    for code, (name, layout) in MESSAGES.items():
        lay_out(
            ElementTree.SubElement(
                messages, "message", name=name, msgtype=code, msgcat="admin" if code in ADMIN else "app"
            ),
            layout,
        )
    lay_out(ElementTree.SubElement(root, "trailer"), TRAILER)
    ElementTree.SubElement(root, "components")
    fields = ElementTree.SubElement(root, "fields")
    for tag, field in sorted(FIELDS.items()):
        made = ElementTree.SubElement(fields, "field", number=str(tag), name=field.name, type=field.type)
        for value in field.values:
            ElementTree.SubElement(made, "value", enum=value, description=f"VALUE_{value}")
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode") + "\n"
