"""PPO on 1,024 of gymnax's mountain cars, from their own start and with `auto`.

The only reward is 1 at the goal. It needs `pip install gymnax optax`, and prints CSV: at each
checkpoint, how many test episodes from the own start reach the goal, and how long they take.
"""

import argparse
import time
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import gymnax
import jax
import jax.numpy as jnp
import optax

import dessca_rs as d

ENVS, SLOTS, TESTS = 1024, 1000, 256
ROLLOUT, UPDATES, CHECKPOINTS = 32, 64, 8
EPOCHS, MINIBATCHES, HIDDEN = 4, 8, 32
DISCOUNT, TRACE, CLIP, ENTROPY = 0.99, 0.95, 0.2, 0.01
SPACE = {"position": (-1.2, 0.6), "velocity": (-0.07, 0.07)}
ARMS = {"own": 1.0, "auto": "auto"}

env, params = gymnax.make("MountainCar-v0")
optimizer = optax.chain(optax.clip_by_global_norm(0.5), optax.adam(3e-3))


class Transition(NamedTuple):
    seen: Any
    action: Any
    log_chance: Any
    reached: Any
    terminated: Any
    truncated: Any


def own_starts(key: Any, count: int) -> Any:
    return jax.vmap(env.reset, (0, None))(jax.random.split(key, count), params)[1]


def network(key: Any, outputs: int) -> Any:
    shapes = [(2, HIDDEN), (HIDDEN, HIDDEN), (HIDDEN, outputs)]
    layers = zip(jax.random.split(key, 3), shapes, (1.4, 1.4, 0.01), strict=True)
    orthogonal = jax.nn.initializers.orthogonal
    return [(orthogonal(gain)(key, shape), jnp.zeros(shape[1])) for key, shape, gain in layers]


def forward(layers: Any, seen: Any) -> Any:
    x = (seen + jnp.array([0.3, 0.0])) / jnp.array([0.9, 0.07])
    for weights, bias in layers[:-1]:
        x = jnp.tanh(x @ weights + bias)
    return x @ layers[-1][0] + layers[-1][1]


def chosen(log_chances: Any, action: Any) -> Any:
    return (log_chances * jax.nn.one_hot(action, 3)).sum(-1)


@jax.jit
def step(actor: Any, cars: Any, key: Any) -> tuple[Any, Transition, Any]:
    """One step of all cars. It resets none: `step_env` leaves that to us."""
    key, acting, moving = jax.random.split(key, 3)
    seen = jax.vmap(env.get_obs)(cars)
    log_chances = jax.nn.log_softmax(forward(actor, seen))
    action = jax.random.categorical(acting, log_chances)
    keys = jax.random.split(moving, len(action))
    reached, cars, *_ = jax.vmap(env.step_env, (0, 0, 0, None))(keys, cars, action, params)
    ends = env.is_terminated(cars, params), env.is_truncated(cars, params)
    return cars, Transition(seen, action, chosen(log_chances, action), reached, *ends), key


@jax.jit
def follow(answer: d.Answer, cars: Any, bank: Any, key: Any) -> tuple[Any, Any, Any]:
    """Saves snapshots, and then begins the new episodes."""
    key, resetting = jax.random.split(key)
    bank = jax.tree.map(lambda b, rows: b.at[answer.save_to].set(rows, mode="drop"), bank, cars)
    # A restored car gets a new clock.
    saved = jax.tree.map(lambda b: b[answer.restore_from], bank).replace(time=0)
    cars = jax.tree.map(partial(jnp.where, answer.restore), saved, cars)
    cars = jax.tree.map(partial(jnp.where, answer.own), own_starts(resetting, ENVS), cars)
    return cars, bank, key


def loss(agent: Any, seen: Any, action: Any, before: Any, advantage: Any, target: Any) -> Any:
    log_chances = jax.nn.log_softmax(forward(agent["actor"], seen))
    ratio = jnp.exp(chosen(log_chances, action) - before)
    advantage = (advantage - advantage.mean()) / (advantage.std() + 1e-8)
    gain = jnp.minimum(ratio * advantage, jnp.clip(ratio, 1 - CLIP, 1 + CLIP) * advantage)
    entropy = -(jnp.exp(log_chances) * log_chances).sum(-1)
    error = forward(agent["critic"], seen)[:, 0] - target
    return (0.5 * error**2 - gain - ENTROPY * entropy).mean()


@jax.jit
def update(agent: Any, moments: Any, rollout: list[Transition], cuts: Any, key: Any) -> Any:
    steps = jax.tree.map(lambda *rows: jnp.stack(rows), *rollout)
    value, later = (forward(agent["critic"], x)[..., 0] for x in (steps.seen, steps.reached))
    # The reward is 1 at the goal. After a cut or a time limit, the value still counts.
    errors = jnp.where(steps.terminated, 1.0, DISCOUNT * later) - value
    over = steps.terminated | steps.truncated | jnp.stack(cuts)

    def trace(advantage: Any, row: Any) -> Any:
        advantage = row[0] + DISCOUNT * TRACE * ~row[1] * advantage
        return advantage, advantage

    advantages = jax.lax.scan(trace, jnp.zeros(ENVS), (errors, over), reverse=True)[1]
    samples = steps.seen, steps.action, steps.log_chance, advantages, advantages + value
    samples = [x.reshape(-1, *x.shape[2:]) for x in samples]

    def descend(learner: Any, rows: Any) -> Any:
        agent, moments = learner
        gradient = jax.grad(loss)(agent, *(x[rows] for x in samples))
        change, moments = optimizer.update(gradient, moments)
        return (optax.apply_updates(agent, change), moments), None

    # A minibatch holds the whole rollouts of some cars.
    key, *epochs = jax.random.split(key, 1 + EPOCHS)
    groups = jnp.stack([jax.random.permutation(epoch, ENVS) for epoch in epochs])
    rows = groups[..., None] + ENVS * jnp.arange(ROLLOUT)
    return *jax.lax.scan(descend, (agent, moments), rows.reshape(EPOCHS * MINIBATCHES, -1))[0], key


@jax.jit
def test(actor: Any, key: Any) -> tuple[Any, Any]:
    """The share of episodes from the own start that reach the goal, and their mean length."""

    def go_on(carry: Any, _: None) -> Any:
        cars, transition, key = step(actor, *carry)
        return (cars, key), transition.terminated

    limit, (starting, key) = params.max_steps_in_episode, jax.random.split(key)
    at_goal = jax.lax.scan(go_on, (own_starts(starting, TESTS), key), length=limit)[1]
    return at_goal.any(0).mean(), jnp.where(at_goal.any(0), at_goal.argmax(0) + 1, limit).mean()


def train(own: Any, seed: int) -> Iterator[str]:
    key, testing, *keys = jax.random.split(jax.random.key(seed), 5)
    agent = {"actor": network(keys[0], 3), "critic": network(keys[1], 1)}
    moments, cars, bank = optimizer.init(agent), own_starts(keys[2], ENVS), own_starts(key, SLOTS)
    batch = d.Batch(SPACE, ENVS, bank=bank, own=own, seed=seed)
    cars, bank, key = follow(batch.reset(), cars, bank, key)
    began, in_dessca = time.process_time(), 0.0
    for done in range(1, UPDATES + 1):
        rollout, cuts = [], []
        for _ in range(ROLLOUT):
            cars, new, key = jax.block_until_ready(step(agent["actor"], cars, key))
            clock = time.thread_time()
            answer = batch.step(new.reached, new.terminated, new.terminated, new.truncated)
            in_dessca += time.thread_time() - clock
            cars, bank, key = follow(answer, cars, bank, key)
            rollout.append(new)
            cuts.append(answer.cut)
        agent, moments, key = update(agent, moments, rollout, cuts, key)
        if done % (UPDATES // CHECKPOINTS) == 0:
            solved, length = map(float, test(agent["actor"], testing))
            exploring, seconds = batch.exploring()[-1, 1], time.process_time() - began
            row = f"{solved:.3f},{length:.1f},{exploring:.2f},{seconds:.2f},{in_dessca:.2f}"
            yield f"{done * ROLLOUT * ENVS},{row}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(10))
    parser.add_argument("--arms", nargs="+", choices=ARMS, default=ARMS)
    options = parser.parse_args()
    print("arm,seed,steps,solved,length,exploring,seconds,seconds_in_dessca")
    for seed in options.seeds:
        for arm in options.arms:
            for row in train(ARMS[arm], seed):
                print(f"{arm},{seed},{row}", flush=True)


if __name__ == "__main__":
    main()
