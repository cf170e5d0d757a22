"""The bare Gymnasium loop: one episode of random actions, then one of OJTORA."""

import gymnasium as gym

import edge_offload_env  # noqa: F401  (registers EdgeOffload-v0)
from edge_offload_agents import make_agent

env = gym.make("EdgeOffload-v0", num_clients=50)  # any scenario field can be set here
env.action_space.seed(0)
ojtora = make_agent("ojtora", env, V=1e8)

policies = {
    "random actions": lambda observation: env.action_space.sample(),
    "OJTORA": lambda observation: ojtora.predict(observation)[0],
}
for name, policy in policies.items():
    observation, info = env.reset(seed=0)  # one seed, so both meet the same fading and arrivals
    costs = []
    done = False
    while not done:
        observation, reward, terminated, truncated, info = env.step(policy(observation))
        costs.append(info["cost"])
        done = terminated or truncated
    print(f"{name}: mean cost {sum(costs) / len(costs):.4f} over {len(costs)} slots")
env.close()
