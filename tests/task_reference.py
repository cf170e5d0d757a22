"""The rules of whole tasks with plain queues and exact fractions, apart from the kernels."""

from collections import defaultdict, deque
from dataclasses import dataclass
from fractions import Fraction


@dataclass
class Task:
    slot: int
    client: int
    bits: Fraction
    server: int  # -1 for the device
    left: Fraction = 0
    energy: float = 0.0
    delay: int | None = None  # 0 once dropped


class Reference:
    def __init__(self, scenario):
        self.s, self.slot, self.tasks = scenario, 0, []
        self.queues = defaultdict(deque)  # by (client, "cpu", "radio" or a server)

    def value(self, name, index):
        each = self.s.per_server if name.startswith("server") else self.s.per_client
        return Fraction(str(each(name)[index]))

    def step(self, new_bits, actions, servers, rates):
        """`servers` and `rates` (bit/s) are (n, K)."""
        tau = Fraction(str(self.s.slot_length))
        for client, (bits, action) in enumerate(zip(new_bits, actions, strict=True)):
            if bits:
                server = servers[client][action - 1] if action else -1
                self.tasks.append(Task(self.slot, client, Fraction(bits), server, Fraction(bits)))
                self.queues[client, "radio" if server >= 0 else "cpu"].append(self.tasks[-1])

        busy = [key for key, queue in self.queues.items() if queue]
        uploaded = []
        for client, where in busy:
            task = next((t for t in self.queues[client, where] if t.delay is None), None)
            if task is None:
                continue
            if where == "cpu":
                frequency = self.value("max_frequency", client)
                speed = frequency / self.value("cycles_per_bit", client)
                watts = self.value("switched_capacitance", client) * frequency**3
            elif where == "radio":
                links = dict(zip(servers[client], rates[client], strict=True))
                speed = Fraction(links.get(task.server, 0))
                watts = self.value("max_power", client) if task.server in links else 0
            else:
                cycles = self.value("server_cpus", where) * self.value("server_frequency", where)
                sharing = sum(place == where for _, place in busy)
                speed, watts = cycles / sharing / self.value("cycles_per_bit", client), 0
            task.energy += float(watts * (min(tau, task.left / speed) if speed else tau))
            task.left -= speed * tau
            if task.left <= 0 and where == "radio":
                uploaded.append(self.queues[client, where].popleft())
            elif task.left <= 0:
                task.delay = self.slot - task.slot + 1

        for task in self.tasks:
            if task.delay is None and self.slot - task.slot + 1 == self.value(
                "deadline", task.client
            ):
                task.delay = 0
        for key, queue in self.queues.items():
            self.queues[key] = deque(task for task in queue if task.delay is None)
        for task in uploaded:  # even one that has just been dropped
            task.left = task.bits
            self.queues[task.client, task.server].append(task)
        self.slot += 1
