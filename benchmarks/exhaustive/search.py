"""Breadth-first search over a twin and a single charger on one circuit.

The sender is reckless: only `Ledger.admit` restrains it. The search assumes that

- a charger takes calls, and its answers and time-outs come, in the order of sending;
- a command with `raises`, and a transaction's start and stop, are stored before they take effect,
  and a store writes both chargers;
- cars come only after the server has once stored a default for each of the charger's connectors.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from benchmarks.exhaustive.charger import Charger, Offer
from benchmarks.exhaustive.server import LIMIT_A, Record, Server


class World(NamedTuple):
    name: str
    twin: tuple[Offer, ...]
    """The profiles that may be sent to it, at any time and any number of times."""
    single: tuple[Offer, ...]
    installed: tuple[Offer, ...] = ()
    """The twin's profiles at the start. The single charger has a default of 0 A."""
    safe_a: int = LIMIT_A
    one_per_level: bool = True
    open_calls: int = 1
    """The most that may be under way to the twin. The single charger has one."""


class Result(NamedTuple):
    states: int
    transitions: int
    depth: int
    complete: bool
    """No event leads to a state that was not visited."""
    problem: str | None = None
    trace: tuple[str, ...] = ()


class Call(NamedTuple):
    offer: Offer | None
    """None once the charger has dealt with it."""
    answer: str | None
    """What the server may yet hear. None once it no longer waits."""


class Side(NamedTuple):
    """All there is to one charger."""

    record: Record
    stored: Record
    charger: Charger
    calls: tuple[Call, ...] = ()
    in_service: bool = False


Move = tuple[str, "Node", bool]
"""An event, what it makes of the charger, and whether the server stores its state first."""


@dataclass(eq=False, slots=True)
class Node:
    """A `Side` with what has been worked out for it. Equal ones are one object."""

    side: Side
    drawn_a: int
    lasting_a: int
    """What its cars would draw if the server died now and the leases ran out."""
    covered: bool
    """No car draws more than is reserved for it."""
    moves: dict[tuple[float, float], list[Move]] = field(default_factory=dict)
    shared: tuple["Node", "Node", "Node"] | None = None


State = tuple[Node, Node]


class Search:
    def __init__(self, world: World, *, check_reserved: bool = True) -> None:
        """`check_reserved` also reports a car above its reservation while the circuit has room."""
        self.world, self.check_reserved = world, check_reserved
        self.server = Server(world.safe_a)
        self._nodes: dict[Side, Node] = {}

    def run(self, enough: int) -> Result:
        """Go on until no state is new, or to the first depth at which there are `enough`."""
        start = self._start()
        parents: dict[State, State | None] = {start: None}
        frontier, transitions, depth = [start], 0, 0
        while frontier and len(parents) < enough:
            depth, current, frontier = depth + 1, frontier, []
            for state in current:
                for _, after in self._successors(state):
                    transitions += 1
                    if after not in parents:
                        parents[after] = state
                        frontier.append(after)
                        if problem := self._problem(*after):
                            trace = self._trace(parents, after)
                            return Result(len(parents), transitions, depth, False, problem, trace)
        return Result(len(parents), transitions, depth, not frontier)

    def _problem(self, twin: Node, single: Node) -> str | None:
        if twin.drawn_a + single.drawn_a > LIMIT_A:
            return "the current passes limit_a"
        if twin.lasting_a + single.lasting_a > self.world.safe_a:
            return "the current passes safe_a once the leases have run out"
        if self.check_reserved and not (twin.covered and single.covered):
            return "a car draws more than is reserved"
        return None

    def _trace(self, parents: dict[State, State | None], state: State) -> tuple[str, ...]:
        events = []
        while (parent := parents[state]) is not None:
            events.append(next(event for event, to in self._successors(parent) if to == state))
            state = parent
        return tuple(reversed(events))

    def _start(self) -> State:
        server, nodes = self.server, []
        twin, single = server.new("twin", 2), server.new("single", 1)
        for record, other, offers in (
            (twin, single, self.world.installed),
            (single, twin, (Offer(1, 0),)),
        ):
            charger = Charger(self.world.one_per_level, (None,) * len(record.reserved))
            for offer in offers:
                if (sent := server.send(record, offer, other)) is None:
                    raise ValueError(f"the kernel refuses {offer} at the start")
                record, charger = server.step(sent[0], "accepted"), charger.apply(offer)
            nodes.append(self._shared(self._node(Side(record, record, charger)))[0])
        return nodes[0], nodes[1]

    def _successors(self, state: State) -> Iterator[tuple[str, State]]:
        twin, single = state
        of_twin, of_single = self._shared(twin), self._shared(single)
        for event, after, stores in self._moves(twin, single):
            yield event, (after, of_single[0] if stores else single)
        for event, after, stores in self._moves(single, twin):
            yield event, (of_twin[0] if stores else twin, after)
        for at, event in enumerate(("store", "crash", "the leases run out")):
            yield event, (of_twin[at], of_single[at])

    def _node(self, side: Side) -> Node:
        if (node := self._nodes.get(side)) is None:
            drawn = side.charger.currents()
            lasting_a = sum(side.charger.lapsed().settled().currents())
            covered = all(a <= b for a, b in zip(drawn, side.record.reserved, strict=True))
            node = self._nodes[side] = Node(side, sum(drawn), lasting_a, covered)
        return node

    def _stored(self, side: Side) -> Side:
        stored = self.server.step(side.record, "store")
        return side._replace(stored=stored, in_service=side.in_service or stored.has_defaults)

    def _shared(self, node: Node) -> tuple[Node, Node, Node]:
        """After the events that reach both chargers: a store, a crash, and the end of leases."""
        if node.shared is None:
            side = node.side
            # What was sent before a crash may still arrive.
            orphans = tuple(Call(each.offer, None) for each in side.calls if each.offer)
            node.shared = (
                self._node(self._stored(side)),
                self._node(side._replace(record=side.stored, calls=orphans)),
                self._node(side._replace(charger=side.charger.lapsed())),
            )
        return node.shared

    def _moves(self, node: Node, other: Node) -> list[Move]:
        beside = other.side.record
        if (moves := node.moves.get(beside.sums)) is None:
            side = node.side
            events = (*self._sends(side, beside), *self._calls(side), *self._cars(side))
            moves = node.moves[beside.sums] = [
                (event, self._node(self._stored(after) if stores else after), stores)
                for event, after, stores in events
            ]
        return moves

    def _sends(self, side: Side, beside: Record) -> Iterator[tuple[str, Side, bool]]:
        world, name = self.world, side.record.name
        offers, most = (world.twin, world.open_calls) if name == "twin" else (world.single, 1)
        for offer in offers if len(side.calls) < most else ():
            if offer.tx and side.charger.drawn[offer.connector - 1] is None:
                continue
            if sent := self.server.send(side.record, offer, beside):
                after = side._replace(record=sent[0], calls=(*side.calls, Call(offer, "unknown")))
                yield f"{name} is sent {offer}", after, sent[1]

    def _calls(self, side: Side) -> Iterator[tuple[str, Side, bool]]:
        calls, name = side.calls, side.record.name
        for at, (offer, answer) in enumerate(calls):
            if offer is not None:
                for outcome in ("accepted", "refused"):
                    charger = side.charger.apply(offer) if outcome == "accepted" else side.charger
                    rest = _with(calls, at, Call(None, answer and outcome))
                    yield (
                        f"{name} has {outcome} it",
                        side._replace(charger=charger, calls=rest),
                        False,
                    )
                break
        for at, (offer, answer) in enumerate(calls):
            if answer is not None:
                # A time-out may come before the charger has seen the call, or after either answer.
                for outcome in dict.fromkeys((answer, "unknown")):
                    record = self.server.step(side.record, outcome)
                    after = side._replace(record=record, calls=_with(calls, at, Call(offer, None)))
                    yield f"the outcome at {name} is {outcome}", after, False
                break

    def _cars(self, side: Side) -> Iterator[tuple[str, Side, bool]]:
        record, charger, step = side.record, side.charger, self.server.step
        settled = side._replace(record=step(record, "settle"), charger=charger.settled())
        yield f"settle_s passes at {record.name}", settled, False
        for number, drawn in enumerate(charger.drawn, 1) if side.in_service else ():
            event, calls = "plug" if drawn is None else "unplug", side.calls
            for at, (offer, answer) in reversed(list(enumerate(calls))):
                if offer is not None and offer.tx and offer.connector == number:
                    calls = _with(calls, at, Call(None, answer and "refused"))  # its car has left
            after = side._replace(
                record=step(record, event, number),
                charger=charger.plug(number) if drawn is None else charger.unplug(number),
                calls=calls,
            )
            yield f"{event} at {record.name}/{number}", after, True


def _with(calls: tuple[Call, ...], at: int, call: Call) -> tuple[Call, ...]:
    """A call with which both ends have finished is gone."""
    return (*calls[:at], *([call] if any(call) else []), *calls[at + 1 :])
