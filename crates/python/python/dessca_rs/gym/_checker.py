"""A thorough check of an environment's restarts, to run once before training."""

import pickle
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from copy import deepcopy
from dataclasses import replace
from typing import Any

import gymnasium

from .._inputs import Array
from ._access import Start
from ._comparing import difference
from ._replay import Noisy, Replayer, Stretch, plain_attributes
from ._spaces import AnySpace
from ._traces import generators, has_new_generator, set_luck
from ._wrapper import ExploringStarts

EPISODES = 8
# Each episode takes up to so many steps before its snapshot, and so many after it.
LEAD = 24
STRETCH = 40


class RestartError(AssertionError):
    """What `check_restarts` raises. Its message names what differs, and the likely cause."""


def check_restarts(
    make: str | Callable[[], Any], space: AnySpace | None = None, **arguments: Any
) -> None:
    """Checks that `ExploringStarts` begins true episodes in an environment, as `check_env` would.

    It plays a few episodes of random actions. From a snapshot of each, the same actions must give
    the same observations, rewards and ending: after another reset, and in a second instance. A
    state that is set must be reached, shown, and stepped from.

    Args:
        make: The id of the environment, or a function that makes it, without the wrapper.
        space: As for `ExploringStarts`.
        arguments: As for `ExploringStarts`.

    Raises:
        RestartError: At the first fault. Noise that cannot be repeated gives a warning instead.
    """
    if not (isinstance(make, str) or callable(make)):
        raise TypeError("check_restarts makes two environments, so pass an id or a function")
    with ExitStack() as stack:

        def trial() -> _Trial:
            env = gymnasium.make(make) if isinstance(make, str) else make()
            stack.callback(env.close)
            if not isinstance(env, gymnasium.Env) or env.has_wrapper_attr("_dessca_report"):
                raise TypeError("`make` must give one environment, without ExploringStarts")
            return _Trial(stack.enter_context(ExploringStarts(env, space, **arguments)))

        first = trial()
        try:
            if first.access.sets:
                first.check_set_states()
            if first.access.save is not None:
                first.check_snapshots(trial)
        except Noisy:
            warnings.warn(
                f"{type(first.env).__name__} has noise that cannot be repeated, so its steps were "
                "not compared; draw it from `np_random`, or turn it off for this check",
                stacklevel=2,
            )


class _Trial:
    """One unwrapped environment, with the wrapper's means to place it."""

    def __init__(self, wrapper: ExploringStarts) -> None:
        self.env, self.access, self._placer = wrapper._base, wrapper._access, wrapper._placer
        self._starts = wrapper.starts
        self._actions = deepcopy(self.env.action_space)
        self._actions.seed(0)

    def _stretches(self, save: Callable[[Any], Any], length: int) -> Iterator[tuple[int, Stretch]]:
        """For some seeds, a stretch that begins at `save(observation)`, well into an episode."""
        env = self.env
        for seed in range(EPISODES):
            observation = deepcopy(env.reset(seed=seed)[0])
            found, lead = generators(env), Stretch(None, None, {})
            # Some leads are short, for episodes that are.
            for _ in range(LEAD >> (seed % 6)):
                result = lead.extend(env.step, self._actions.sample(), found)
                observation = lead.steps[-1].outcome.observation
                if result[2] or result[3]:
                    break
            else:
                is_exact = bool(lead.steps) and not lead.steps[-1].luck
                seen = observation if is_exact else None
                stretch = Stretch(save(observation), seen, plain_attributes(env))
                for _ in range(length):
                    if any(stretch.extend(env.step, self._actions.sample(), found)[2:4]):
                        break
                if has_new_generator(env, found):
                    raise Noisy
                yield seed, stretch

    def _replay(self, stretch: Stretch, restore: Any, seed: int, where: str = "") -> None:
        if self.access.is_noisy:
            raise Noisy
        self.env.reset(seed=seed)
        if fault := Replayer(self.env, restore, self.access.clocks).fault(stretch, self.env.reset):
            doubt = "" if fault.is_proven else " Very rare noise in the simulator looks the same."
            raise RestartError(where + fault.message + doubt)

    def check_snapshots(self, make_other: "Callable[[], _Trial]") -> None:
        snapshots, stretches = self._placer.snapshots, []
        for seed, stretch in self._stretches(snapshots.save, STRETCH):
            self._replay(stretch, snapshots.restore, EPISODES + seed)
            stretches.append(stretch)
        if snapshots.owner is not None:  # they never leave this one
            return
        other, advice = make_other(), "If a snapshot is only an id in its simulator, pass `release`"
        for seed, stretch in enumerate(stretches, EPISODES):
            try:
                sent = replace(stretch, snapshot=pickle.loads(pickle.dumps(stretch.snapshot)))
                other._replay(sent, other._placer.snapshots.restore, seed)
            except Noisy:
                raise
            except Exception as error:
                cause = str(error) if isinstance(error, RestartError) else f"{error!r}."
                raise RestartError(f"in a second instance, {cause} {advice}.") from error

    def check_set_states(self) -> None:
        visited = list(self._stretches(lambda _: self._placer.state(), 1))
        if self._starts._sources() == {"frontier"}:
            self._check_starts([stretch.snapshot for _, stretch in visited])
        else:
            self._check_starts(list(self._starts.suggest_many(EPISODES)))
        for seed, stretch in visited:
            self._check_visited(stretch, seed)

    def _check_starts(self, states: list[Array]) -> None:
        """Each is reached. Not all look like the own start, or lead where that leads."""
        env, placer, shown, followed = self.env, self._placer, [], []
        for seed, state in enumerate(states):
            action = self._actions.sample()
            own = deepcopy(env.reset(seed=seed)[0])
            own_state, own_next = placer.state(), deepcopy(env.step(deepcopy(action))[0])
            observation = deepcopy(placer.begin(Start(state), seed, None)[0])
            if not self.access.admits(env, Start(state)):
                continue
            if miss := placer.miss(state, placer.state()):
                raise RestartError(f"{miss}; does the state that is set reach the simulator?")
            if own in env.observation_space and observation not in env.observation_space:
                raise RestartError(
                    f"the observation at the start {state.tolist()} is {observation!r}, which is "
                    f"not in the observation space, {env.observation_space}"
                )
            if placer.miss(state, own_state):
                shown.append(difference("", own, observation))
                followed.append(difference("", own_next, env.step(action)[0]))
        if any(shown) and not any(followed):
            raise RestartError(
                "from each state that was set, a step leads where it does from the own start; "
                "does the state reach the simulator, or only a copy that `get_state` reads?"
            )
        if any(followed) and not any(shown):
            raise RestartError(
                "at each state that was set, the observation is still that of the own start; "
                "`set_state` must return the new one"
            )

    def _check_visited(self, stretch: Stretch, seed: int) -> None:
        """Where the axes hold enough to repeat a step's observation, the rest must be right too."""
        env, [(action, luck, outcome)] = self.env, stretch.steps

        def put(state: Array, _: object) -> Any:
            return self._placer.begin(Start(state), seed, None)

        put(stretch.snapshot, None)
        set_luck(generators(env), luck)
        if not difference("", outcome.observation, env.step(deepcopy(action))[0]):
            unseen = replace(stretch, observation=None)
            self._replay(unseen, put, seed, "with a state that is set as the snapshot, ")
