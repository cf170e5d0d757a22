"""PPO in TorchRL, on all clients of two worlds at once."""

import gymnasium as gym
import torch
from tensordict.nn import AddStateIndependentNormalScale, TensorDictModule
from torchrl.envs import GymEnv, GymWrapper, check_env_specs
from torchrl.modules import MLP, ProbabilisticActor, TanhNormal, ValueOperator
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

noise = AddStateIndependentNormalScale(1, init_value=-1.2)  # the log of its deviation
network = torch.nn.Sequential(MLP(inputs, 1, num_cells=[64, 64]), noise)
actor = ProbabilisticActor(
    TensorDictModule(network, ["observation"], ["loc", "scale"]),
    in_keys=["loc", "scale"],
    distribution_class=TanhNormal,
    return_log_prob=True,
)
critic = ValueOperator(MLP(inputs, 1, num_cells=[64, 64]), in_keys=["observation"])
advantage = GAE(gamma=0.95, lmbda=0.5, value_network=critic)
loss = ClipPPOLoss(actor, critic, normalize_advantage=True, loss_critic_type="l2")
optimiser = torch.optim.Adam(loss.parameters(), 2e-3)
slower = torch.optim.lr_scheduler.LinearLR(optimiser, 1.0, 0.0, total_iters=25)

for _ in range(25):
    with torch.no_grad():
        samples = advantage(env.rollout(100, actor)).reshape(-1)
    for rows in torch.randperm(len(samples)).split(250):
        terms = loss(samples[rows])
        optimiser.zero_grad()
        (terms["loss_objective"] + terms["loss_critic"]).backward()
        optimiser.step()
    slower.step()


@torch.no_grad()
def policy(observations):
    return network(torch.as_tensor(observations))[0].tanh()


agent = make_agent(policy, clients, batched=True)
print(compare({"TorchRL PPO": agent, "fixed-price": "fixed-price"}, seeds=3, slots=1000))
