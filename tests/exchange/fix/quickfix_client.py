"""A real QuickFIX initiator, in a process of its own. It prints every message, in and out."""

import os
import queue
import sys
from pathlib import Path

import quickfix as fix

port, password, folder = sys.argv[1], sys.argv[2], Path(sys.argv[3])
arrived = queue.Queue()


def told(way, message):
    text = message.toString().replace("\x01", "|")
    sys.stdout.write(f"{way} {text}\n")
    return text


class Desk(fix.Application):
    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        arrived.put("logon")

    def onLogout(self, session):
        arrived.put("logout")

    def toAdmin(self, message, session):
        if "|35=A|" in told("out", message):
            message.setField(554, password)

    def fromAdmin(self, message, session):
        told("in", message)

    def toApp(self, message, session):
        told("out", message)

    def fromApp(self, message, session):
        arrived.put(told("in", message))


def ask(kind, fields, *groups, until):
    message = fix.Message()
    message.getHeader().setField(35, kind)
    for pair in fields.split("|"):
        message.setField(int(pair.split("=")[0]), pair.split("=")[1])
    if kind in "DFGq":
        message.setField(fix.TransactTime())
    for count, *pairs in groups:
        group = fix.Group(count, pairs[0][0])
        for pair in pairs:
            group.setField(*pair)
        message.addGroup(group)
    fix.Session.sendToTarget(message, desk.session)
    wait_for(until)


def wait_for(words):
    while words not in arrived.get(timeout=30):
        pass


(folder / "client.cfg").write_text(f"""[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=Y
DataDictionary={sys.argv[4]}
[SESSION]
BeginString=FIX.4.4
SenderCompID=DESK1
TargetCompID=PREGAO
HeartBtInt=30
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
""")
desk, store, settings = Desk(), fix.MemoryStoreFactory(), fix.SessionSettings(str(folder / "client.cfg"))
initiator = fix.SocketInitiator(desk, store, settings)
initiator.start()
wait_for("logon")
role = "54" if sys.argv[4].endswith("pregao.xml") else "36"  # B3's role 54 is not in the standard dictionary
parties = [(453, (448, "X"), (447, "D"), (452, each)) for each in ("7", role)]
ask("x", "320=l|559=4", until="35=y")
ask("e", "324=s|55=PETR4|263=1", until="35=f")
ask(
    "V",
    "262=m|263=1|264=5|265=1",
    *((267, (269, each)) for each in "012"),
    (146, (55, "PETR4")),
    until="35=W",
)
ask("D", "11=a|55=PETR4|54=1|38=500|40=2|44=20.00", *parties, until="35=X")
ask("G", "11=b|41=a|55=PETR4|54=1|38=400|40=2|44=19.99", until="150=5")
ask("F", "11=c|41=b|55=PETR4|54=1", until="150=4")
ask("F", "11=d|41=c|55=PETR4|54=1", until="35=9")
ask("D", "11=e|55=PETR4|54=1|38=100|40=2|44=19.995", until="150=8")
ask("q", "11=f|530=7", until="35=r")
ask("D", "11=last|55=PETR4|54=1|38=300|40=2|44=19.98|59=1", until="39=2")
fix.Session.lookupSession(desk.session).logout()
wait_for("logout")
sys.stdout.flush()
os._exit(0)  # the library's threads do not survive an orderly exit
