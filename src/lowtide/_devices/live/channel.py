"""One switch's OpenFlow 1.3 connection. os-ken writes and reads every message.

os-ken's own event loop is not used: it keeps process-wide state, and threads that never end.
"""

import queue
import socket
import threading
from contextlib import suppress
from ipaddress import IPv4Network
from typing import Any

from os_ken.ofproto import ofproto_parser, ofproto_protocol
from os_ken.ofproto import ofproto_v1_3 as of
from os_ken.ofproto import ofproto_v1_3_parser as messages

from lowtide._devices.flows import TABLE, Flow
from lowtide._devices.live.driver import DeviceError

_PROTOCOL = ofproto_protocol.ProtocolDesc(of.OFP_VERSION)
_IP, _MPLS = 0x0800, 0x8847
_ANSWERS = (of.OFPT_ERROR, of.OFPT_FEATURES_REPLY, of.OFPT_MULTIPART_REPLY, of.OFPT_BARRIER_REPLY)


class Channel:
    """`names` are those that the switch goes by: its description, and that of its own port."""

    def __init__(self, connection: socket.socket, timeout: float) -> None:
        self._socket, self._timeout = connection, timeout
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._sending, self._xid = threading.Lock(), 0
        self.alive = True
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._send(messages.OFPHello(_PROTOCOL), 0)
        threading.Thread(target=self._listen, daemon=True).start()
        self.datapath: int = self._ask(messages.OFPFeaturesRequest(_PROTOCOL))[0].datapath_id
        description = self._ask(messages.OFPDescStatsRequest(_PROTOCOL))[0].body.dp_desc
        own = [port.name for number, port in self.ports().items() if number == of.OFPP_LOCAL]
        self.names = [name.decode(errors="replace") for name in (description, *own)]

    def close(self) -> None:
        self.alive = False
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()

    def _listen(self) -> None:
        try:
            with suppress(OSError, ValueError), self._socket.makefile("rb") as stream:
                while len(head := stream.read(of.OFP_HEADER_SIZE)) == of.OFP_HEADER_SIZE:
                    version, kind, length, xid = ofproto_parser.header(head)
                    body = stream.read(max(0, length - len(head)))
                    if kind == of.OFPT_ECHO_REQUEST:
                        self._send(messages.OFPEchoReply(_PROTOCOL, body), xid)
                    elif kind in _ANSWERS and version == of.OFP_VERSION:
                        msg = ofproto_parser.msg(_PROTOCOL, version, kind, length, xid, head + body)
                        self._answers.put(msg)
        finally:
            self.alive = False
            self._answers.put(None)

    def _send(self, message: Any, xid: int) -> None:
        message.set_xid(xid)
        message.serialize()
        with self._sending, suppress(OSError):  # the listener reports a lost connection
            self._socket.sendall(message.buf)

    def _ask(self, *requests: Any) -> list[Any]:
        """The replies up to a barrier. The barrier's own reply says nothing of success."""
        replies = []
        for request in (*requests, messages.OFPBarrierRequest(_PROTOCOL)):
            self._xid += 1
            self._send(request, self._xid)
        while True:
            try:
                reply = self._answers.get(timeout=self._timeout)
            except queue.Empty:
                reply = None
            if reply is None:
                self.close()
                raise DeviceError("its connection is lost")
            if isinstance(reply, messages.OFPBarrierReply) and reply.xid == self._xid:
                break
            replies.append(reply)
        for reply in replies:
            if isinstance(reply, messages.OFPErrorMsg):
                said = getattr(reply, "code", None)
                if (reply.type, said) == (of.OFPET_FLOW_MOD_FAILED, of.OFPFMFC_TABLE_FULL):
                    raise DeviceError("its flow table is full")
                raise DeviceError(f"OpenFlow error {reply.type}, {said}")
        return replies

    def _list(self, request: Any) -> list[Any]:
        return [entry for reply in self._ask(request) for entry in reply.body]

    def ports(self) -> dict[int, Any]:
        return {p.port_no: p for p in self._list(messages.OFPPortDescStatsRequest(_PROTOCOL))}

    def port_states(self) -> dict[int, tuple[bool, bool]]:
        """Whether each port is enabled, and whether it has a carrier."""
        return {
            number: (not port.config & of.OFPPC_PORT_DOWN, not port.state & of.OFPPS_LINK_DOWN)
            for number, port in self.ports().items()
        }

    def bytes_sent(self) -> dict[int, int]:
        """For each port that counts: one that does not reports all ones."""
        counters = self._list(messages.OFPPortStatsRequest(_PROTOCOL, 0, of.OFPP_ANY))
        return {port.port_no: port.tx_bytes for port in counters if port.tx_bytes < 2**64 - 1}

    def set_port(self, number: int, up: bool) -> None:
        if (port := self.ports().get(number)) is None:
            raise DeviceError(f"it has no port {number}")
        down = of.OFPPC_PORT_DOWN
        self._ask(messages.OFPPortMod(_PROTOCOL, number, port.hw_addr, 0 if up else down, down))

    def flows(self) -> list[Flow]:
        entries = self._list(messages.OFPFlowStatsRequest(_PROTOCOL, table_id=TABLE))
        return [_flow(entry) for entry in entries]

    def feeds_table(self) -> bool:
        """Whether table 0 passes any packets on to Lowtide's table."""
        entries = self._list(messages.OFPFlowStatsRequest(_PROTOCOL, table_id=0))
        return any(getattr(i, "table_id", None) == TABLE for e in entries for i in e.instructions)

    def replace_flows(self, flows: list[Flow]) -> None:
        """All or nothing, in one bundle. Deleting comes first, so a full table is no obstacle."""
        flags = of.ONF_BF_ATOMIC | of.ONF_BF_ORDERED
        anywhere = {"out_port": of.OFPP_ANY, "out_group": of.OFPG_ANY}
        clear = messages.OFPFlowMod(_PROTOCOL, table_id=TABLE, command=of.OFPFC_DELETE, **anywhere)
        bundle, control = self._xid, messages.ONFBundleCtrlMsg
        changes = (clear, *map(_addition, flows))
        adds = [messages.ONFBundleAddMsg(_PROTOCOL, bundle, flags, each, []) for each in changes]
        self._ask(control(_PROTOCOL, bundle, of.ONF_BCT_OPEN_REQUEST, flags, []), *adds)
        self._ask(control(_PROTOCOL, bundle, of.ONF_BCT_COMMIT_REQUEST, flags, []))


def _addition(flow: Flow) -> Any:
    if flow.label:
        match: dict[str, Any] = {"eth_type": _MPLS, "mpls_label": flow.label}
        actions = [messages.OFPActionPopMpls(_IP) if flow.pop else messages.OFPActionDecMplsTtl()]
    else:
        ends = (("ipv4_src", flow.source), ("ipv4_dst", flow.destination))
        match = {"eth_type": _IP} | {name: str(prefix) for name, prefix in ends if prefix}
        actions = [messages.OFPActionDecNwTtl()]
    if flow.push:
        actions.append(messages.OFPActionPushMpls(_MPLS))
        actions.append(messages.OFPActionSetField(mpls_label=flow.push))
    actions.append(messages.OFPActionOutput(flow.port))
    return messages.OFPFlowMod(
        _PROTOCOL,
        cookie=flow.cookie,
        table_id=TABLE,
        priority=flow.priority,
        match=messages.OFPMatch(**match),
        instructions=[messages.OFPInstructionActions(of.OFPIT_APPLY_ACTIONS, actions)],
    )


def _flow(entry: Any) -> Flow:
    """An entry with no output gets port 0, which no link has."""

    def prefix(name: str) -> IPv4Network | None:
        value = entry.match.get(name)
        return value and IPv4Network(value if isinstance(value, str) else "/".join(value))

    actions = [a for step in entry.instructions for a in getattr(step, "actions", ())]
    kinds = {action.type: action for action in actions}
    return Flow(
        priority=entry.priority,
        port=getattr(kinds.get(of.OFPAT_OUTPUT), "port", 0),
        source=prefix("ipv4_src"),
        destination=prefix("ipv4_dst"),
        label=entry.match.get("mpls_label"),
        push=getattr(kinds.get(of.OFPAT_SET_FIELD), "value", None),
        pop=of.OFPAT_POP_MPLS in kinds,
        cookie=entry.cookie,
    )
