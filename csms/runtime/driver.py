"""Carries out a controller's effects. Live sites, replays, studies and tests all run this loop."""

import math
from abc import ABC, abstractmethod

from csms.clock import Moment
from csms.control.controller import Controller, Event
from csms.control.effects import AskPolicy, ChargerCall, Failure, SendProfile, Store, Wake
from csms.site.session import Session
from policies import Snapshot


class Driver(ABC):
    """A subclass says how each effect is carried out, and calls `turn` whenever `wake_s` is due."""

    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self.wake_s = -math.inf

    def tell(self, event: Event, now: Moment) -> Session | None:
        self.wake_s = -math.inf
        return self.controller.handle(event, now)

    def turn(self, now: Moment) -> None:
        effects = self.controller.poll(now)
        # Taken first, because an effect that is answered at once makes another turn due.
        self.wake_s = min(each.at_s for each in effects if isinstance(each, Wake))
        for effect in effects:
            try:
                match effect:
                    case SendProfile():
                        self.send(effect)
                    case AskPolicy(snapshot):
                        self.ask_policy(snapshot)
                    case Store():
                        self.store(effect)
                    case Failure(error):
                        raise error
                    case Wake():
                        pass
                    case _:
                        self.call(effect)
            except Exception as error:
                self.failed(error)

    def work(self, now: Moment) -> None:
        """On a virtual clock: do all that is due."""
        while self.wake_s <= now.steady_s:
            self.turn(now)

    @abstractmethod
    def send(self, profile: SendProfile) -> None: ...

    @abstractmethod
    def call(self, call: ChargerCall) -> None: ...

    @abstractmethod
    def ask_policy(self, snapshot: Snapshot) -> None: ...

    @abstractmethod
    def store(self, state: Store) -> None: ...

    def failed(self, error: Exception) -> None:
        """A driver that must go on with the other effects overrides this."""
        raise error
