"""Users' policies, whatever their shape, behind one call from rows of inputs to rows of outputs."""

import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

from edge_offload_env.utils import InputError, describe_exception, warn_ignored
from edge_offload_env.views import PLAIN, view_of

from ..agent import label_of


class Query(NamedTuple):
    """What a policy is asked in a slot. Each array has a row for each client or world."""

    rows: Any  # the inputs
    masks: np.ndarray | None  # bool, where the action is discrete
    starting: np.ndarray  # bool, where an episode starts
    state: Any  # what the policy returned in the slot before
    deterministic: bool
    action_space: gym.Space[Any]


class Policy:
    """`source`, which takes a batch of rows and returns a batch of outputs."""

    batched = True  # whether the rows of several worlds may come together
    can_sample = False

    def __init__(self, source: Any) -> None:
        self.source = source

    @property
    def name(self) -> str:
        return label_of(self.source.__self__ if inspect.ismethod(self.source) else self.source)

    def __call__(self, query: Query) -> tuple[Any, Any]:
        """The outputs, and the state to be given back in the next slot."""
        return self.source(query.rows), None


class ModelPolicy(Policy):
    """Anything with the `predict` of a Stable-Baselines3 model, sb3-contrib's included."""

    can_sample = True

    def __init__(self, source: Any, exploration_rate: float = 0.0) -> None:
        """DQN samples by taking a random action with the chance `exploration_rate`."""
        super().__init__(source)
        self._exploration_rate = exploration_rate
        self._takes_masks = "action_masks" in _parameters(source.predict)

    def __call__(self, query: Query) -> tuple[Any, Any]:
        masks = {"action_masks": query.masks} if self._takes_masks else {}
        answer = self.source.predict(
            query.rows,
            state=query.state,
            episode_start=query.starting,
            deterministic=query.deterministic,
            **masks,
        )
        if not isinstance(answer, tuple) or len(answer) != 2:
            raise InputError(f"predict must return (action, state), not {type(answer).__name__}.")
        if query.deterministic or not self._exploration_rate:
            return answer
        count = len(query.starting)
        anything = np.random.randint(int(getattr(query.action_space, "n", 1)), size=count)
        return np.where(np.random.random(count) < self._exploration_rate, anything, answer[0]), None


class FunctionPolicy(Policy):
    """A function of one observation or of a batch. Unless told, it is first tried on one.

    That order is the safe one: a function for one can give wrong numbers of the right shape for a
    batch. A parameter named `action_masks` or `deterministic` is filled in.
    """

    batched = False  # it may remember earlier slots, which must then be those of the same world

    def __init__(self, source: Callable[..., Any], batched: bool | None = None) -> None:
        super().__init__(source)
        self._takes_batch, self._takes = batched, _parameters(source)
        self.batched, self.can_sample = bool(batched), "deterministic" in self._takes

    def __call__(self, query: Query) -> tuple[Any, Any]:
        if self._takes_batch is not None:
            return self._answer(query, self._takes_batch), None
        faults = []
        for as_batch in self._order_to_try(query):
            try:
                outputs = self._answer(query, as_batch)
            except _Undecided:
                raise
            except Exception as error:
                given = "a batch" if as_batch else "one observation"
                faults.append(f"For {given}: {describe_exception(error)}")
            else:
                self._takes_batch = as_batch
                return outputs, None
        if view_of(query.action_space) == PLAIN:
            faults.append(
                "If it is for one client, pass that environment, or name the view: action=price."
            )
        raise InputError(" ".join(faults))

    def _order_to_try(self, query: Query) -> tuple[bool, ...]:
        return False, True

    def _answer(self, query: Query, as_batch: bool) -> np.ndarray:
        count, shape = len(query.starting), query.action_space.shape or ()
        if as_batch:
            return _shaped(self._call(query.rows, query.masks, query), (count, *shape))
        masks = [None] * count if query.masks is None else query.masks
        rows = query.rows
        if isinstance(rows, dict):
            rows = [dict(zip(rows, each, strict=True)) for each in zip(*rows.values(), strict=True)]
        return np.array(
            [_shaped(self._call(*one, query), shape) for one in zip(rows, masks, strict=True)]
        )

    def _call(self, rows: Any, masks: Any, query: Query) -> Any:
        extras = {"action_masks": masks, "deterministic": query.deterministic}
        answer = self.source(rows, **{name: extras[name] for name in self._takes & extras.keys()})
        return _without_state(answer)


class ModulePolicy(FunctionPolicy):
    """A PyTorch module. It gives an action, a distribution, or a score for each discrete one."""

    def __init__(self, source: Any, batched: bool | None, masked: bool | None) -> None:
        super().__init__(source, batched)
        self._masked = masked
        self._takes = _parameters(source.forward)
        self.batched, self.can_sample = batched is not False, True

    def __call__(self, query: Query) -> tuple[Any, Any]:
        import torch

        training = [module for module in self.source.modules() if module.training]
        self.source.eval()  # dropout and batch normalisation would mix luck and rows in
        try:
            with torch.no_grad():
                return super().__call__(query)
        finally:
            for module in training:
                module.training = True

    def _order_to_try(self, query: Query) -> tuple[bool, ...]:
        """A batch is far faster, so it is used if unlike rows get what they would alone."""
        rows, count = query.rows, 3
        if isinstance(rows, np.ndarray) and query.deterministic:
            noise = np.random.default_rng(0).random((count, *rows.shape[1:]), np.float32)
            masks = None if query.masks is None else np.ones_like(query.masks[[0] * count])
            trial = query._replace(rows=rows[0] + noise, masks=masks, starting=np.ones(count, bool))
            with suppress(Exception):
                if np.allclose(self._answer(trial, True), self._answer(trial, False), atol=1e-5):
                    return (True,)
        return False, True

    def _call(self, rows: Any, masks: Any, query: Query) -> Any:
        import torch

        like = next(self.source.parameters(), torch.empty(0))
        as_tensor = partial(torch.as_tensor, dtype=like.dtype, device=like.device)
        inputs = (
            {k: as_tensor(v) for k, v in rows.items()}
            if isinstance(rows, dict)
            else as_tensor(rows)
        )
        answer = super()._call(inputs, masks, query)
        if isinstance(answer, torch.distributions.Categorical):
            answer = answer.logits
        elif isinstance(answer, torch.distributions.Distribution):
            return answer.mode if query.deterministic else answer.sample()
        choices = getattr(query.action_space, "n", None)
        if (
            torch.is_tensor(answer)
            and answer.is_floating_point()
            and answer.shape[-1:] == (choices,)
        ):
            return self._choose(answer, masks, query.deterministic)
        if not query.deterministic and "deterministic" not in self._takes:
            warn_ignored("Sampling", f"{self.name} returns an action, and no distribution.")
        return answer

    def _choose(self, scores: Any, masks: Any, deterministic: bool) -> Any:
        import torch

        absent = None if masks is None else ~torch.as_tensor(masks)
        if absent is not None and self._masked:
            scores = scores.masked_fill(absent, -torch.inf)
        distribution = torch.distributions.Categorical
        chosen = scores.argmax(-1) if deterministic else distribution(logits=scores).sample()
        if (
            absent is not None
            and self._masked is None
            and absent.gather(-1, chosen[..., None]).any()
        ):
            raise _Undecided(
                "It chose an action that is masked. Say whether it was trained with masks: "
                "make_agent(module, env, masked=True), or masked=False."
            )
        return chosen


class _Undecided(InputError):
    """The policy ran, but what it meant is open."""


def as_policy(source: Any, batched: bool | None = None, masked: bool | None = None) -> Policy:
    """The policy for a model, an object with a `predict`, a PyTorch module or a function."""
    if has_full_predict(source):
        if is_stable_baselines3(source) and hasattr(
            source, "policy"
        ):  # without its buffers and worlds
            source.policy.set_training_mode(False)  # as its next predict would
            return ModelPolicy(source.policy, getattr(source, "exploration_rate", 0.0))
        return ModelPolicy(source)
    if callable(getattr(source, "predict", None)):
        return FunctionPolicy(source.predict, batched)
    if "torch" in sys.modules and isinstance(source, sys.modules["torch"].nn.Module):
        return ModulePolicy(source, batched, masked)
    if callable(source):
        return FunctionPolicy(source, batched)
    raise InputError(
        "An agent is a name, a function, a PyTorch module or an object with a predict method, "
        f"not {source!r:.60}."
    )


def has_full_predict(source: Any) -> bool:
    """Whether it has a `predict` that takes the arguments of a Stable-Baselines3 model's."""
    try:
        inspect.signature(source.predict).bind(
            None, state=None, episode_start=None, deterministic=True
        )
    except (AttributeError, TypeError, ValueError):
        return False
    return True


def is_stable_baselines3(source: Any) -> bool:
    """Whether its `predict` is that library's own, or sb3-contrib's."""
    return str(getattr(getattr(source, "predict", None), "__module__", "")).startswith(
        ("stable_baselines3.", "sb3_contrib.")
    )


def _parameters(function: Callable[..., Any]) -> set[str]:
    with suppress(TypeError, ValueError):  # compiled code may have no signature
        return set(inspect.signature(function).parameters)
    return set()


def _without_state(answer: Any) -> Any:
    """The action of (action, state). A pair of numbers is an action itself."""
    is_pair = isinstance(answer, tuple) and len(answer) == 2
    if not is_pair or all(map(np.isscalar, answer)):
        return answer
    if answer[1] is not None and not (isinstance(answer[1], dict) and not answer[1]):
        raise InputError(
            "It returns two things. Return only the action, or for a memory write "
            "predict(observation, state, episode_start, deterministic)."
        )
    return answer[0]


def _shaped(answer: Any, shape: tuple[int, ...]) -> np.ndarray:
    """`answer` in `shape`, from which it may differ only by axes of length 1."""
    values = np.array(answer.detach().cpu().numpy() if hasattr(answer, "detach") else answer)
    fits = values.shape == shape or values.squeeze().shape == tuple(n for n in shape if n != 1)
    if not fits or values.dtype.kind not in "biuf":
        found = f"shape {values.shape}" if values.dtype.kind in "biuf" else f"{answer!r:.60}"
        raise InputError(f"The action must be numbers of shape {shape}, not {found}.")
    return values.reshape(shape)
