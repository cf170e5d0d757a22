"""PPO in TorchRL, on all clients of two worlds at once."""

import gymnasium as gym
import torch
from tensordict.nn import AddStateIndependentNormalScale, TensorDictModule
from torchrl.envs import ExplorationType, GymEnv, GymWrapper, check_env_specs
from torchrl.modules import MLP, IndependentNormal, ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

import edge_offload_env  # noqa: F401  (registers the ids)
from edge_offload_agents import compare, make_agent

ID = "EdgeOffloadClient-v0"
torch.manual_seed(0)

for env_id in ("EdgeOffload-v0", ID):
    single = GymEnv(env_id).auto_register_info_dict()  # the info's entries become keys
    check_env_specs(single)
    print(f"{env_id}, first costs:", single.rollout(3)["next", "cost"].flatten())

clients = gym.make_vec(ID, num_envs=60, scenario="mobile", autoreset_mode="SameStep")
env = GymWrapper(clients)
env.set_seed(0)
inputs = clients.single_observation_space.shape[0]

network = torch.nn.Sequential(MLP(inputs, 1, num_cells=[64, 64]), AddStateIndependentNormalScale(1))
actor = ProbabilisticActor(
    TensorDictModule(network, ["observation"], ["loc", "scale"]),
    in_keys=["loc", "scale"],
    distribution_class=IndependentNormal,
    return_log_prob=True,
    default_interaction_type=ExplorationType.RANDOM,  # or a rollout would never explore
)
critic = ValueOperator(MLP(inputs, 1, num_cells=[64, 64]), in_keys=["observation"])
advantage = GAE(gamma=0.99, lmbda=0.95, value_network=critic)
loss = ClipPPOLoss(actor, critic, normalize_advantage=True)
optimiser = torch.optim.Adam(loss.parameters(), 1e-3)

for _ in range(25):
    with torch.no_grad():
        samples = advantage(env.rollout(100, actor)).reshape(-1)
    for rows in torch.randperm(len(samples)).split(250):
        terms = loss(samples[rows])
        optimiser.zero_grad()
        (terms["loss_objective"] + terms["loss_critic"]).backward()
        optimiser.step()


@torch.no_grad()
def policy(observations):
    return network(torch.as_tensor(observations))[0]


agent = make_agent(policy, clients, batched=True)
print(compare({"TorchRL PPO": agent, "fixed-price": "fixed-price"}, seeds=3, slots=1000))
