"""Stations' protocols on a simulated clock, with a path between them that the test may spoil."""

import heapq
import itertools
import math
import random
from collections import deque

from gnuradio.mimo._station.protocol import Protocol

FRAME_SECONDS = 0.001


class Ether:
    """Each frame reaches all stations. spoil(sender, frame) gives the frames that arrive."""

    def __init__(self, loss=0.0, delay=0.005, room=1500, seed=0):
        self.now, self.delay, self.room, self.rng = 0.0, delay, room, random.Random(seed)
        self.spoil = lambda sender, frame: [frame] * (self.rng.random() >= loss)
        self.stations, self.frames_sent = [], 0
        self._on_the_way, self._order = [], itertools.count()

    def join(self, link_id=0, queue_bytes=1 << 16, patience=math.inf):
        station = Protocol(link_id, queue_bytes, patience, lambda: self.now, self.rng)
        station.to_send, station.got, station.lost = deque(), [], []
        self.stations.append(station)
        return station

    def step(self):
        self.now += FRAME_SECONDS
        while self._on_the_way and self._on_the_way[0][0] <= self.now:
            self.broadcast(heapq.heappop(self._on_the_way)[2])
        for station in self.stations:
            while station.to_send and station.has_room:
                packet = station.to_send.popleft()
                station.offer(packet, packet)
            station.lost += station.given_up()
            if frame := station.poll(lambda: self.room, lambda: None):
                self.frames_sent += 1
                for copy in self.spoil(station, frame.data):
                    heapq.heappush(
                        self._on_the_way, (self.now + self.delay, next(self._order), copy)
                    )

    def broadcast(self, frame):
        for station in self.stations:
            if news := station.receive(frame):
                station.got += news[0]

    def run(self, seconds):
        for _ in range(round(seconds / FRAME_SECONDS)):
            self.step()

    def settle(self, *stations, limit=300):
        deadline = self.now + limit
        while any(station.to_send or station.pending for station in stations):
            assert self.now < deadline
            self.step()
