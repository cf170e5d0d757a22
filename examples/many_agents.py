"""Every client as an agent of its own, through PettingZoo's parallel API.

Each one learns, from its own reward alone, which of a few transmit powers suits it. They share
the spectrum, so what is best for one depends on what the others do.

Needs the `multiagent` extra. Run it with `python examples/many_agents.py`.
"""

import numpy as np

import edge_offload_env

FREQUENCY = -0.1  # actions lie in [-1, 1], on a logarithmic scale
POWERS = np.linspace(-1, 0.6, 9)


class PowerBandit:
    """Tries every power once, then keeps to the one with the best mean reward so far."""

    def __init__(self, rng):
        self.totals, self.tries = np.zeros(len(POWERS)), np.zeros(len(POWERS))
        self.untried = list(rng.permutation(len(POWERS)))

    def choose(self):
        self.choice = self.untried.pop() if self.untried else np.argmax(self.totals / self.tries)

    def act(self, observation):
        gains = observation[2::3]  # two queues, then gain, mean gain and bandwidth for each link
        return np.array([FREQUENCY, POWERS[self.choice], *(gains == gains.max())], np.float32)

    def learn(self, reward):
        self.totals[self.choice] += reward
        self.tries[self.choice] += 1


env = edge_offload_env.parallel_env("shared-spectrum", reward="own", max_cycles=100)
rng = np.random.default_rng(0)
learners = {name: PowerBandit(rng) for name in env.possible_agents}

for episode in range(len(POWERS) + 3):
    observations, _ = env.reset(seed=episode)
    for learner in learners.values():
        learner.choose()
    total = 0.0
    while env.agents:
        actions = {name: learners[name].act(observations[name]) for name in env.agents}
        observations, rewards, terminations, truncations, infos = env.step(actions)
        for name, reward in rewards.items():
            learners[name].learn(reward)
        total += sum(rewards.values())
    print(f"episode {episode:2}: mean reward {total / len(learners) / env.max_cycles:.3f}")
env.close()
