"""One likelihood of the lions with its gradient, against a dense scan in JAX over all lions and occasions."""

import numpy as np
from harness import CPU, data_folder, medians, prepare
from lions_by_hand import by_lion

from lifespec.engine.kinds.multistate import extra
from lifespec.engine.runtime.loaded_model import LoadedModel

REPEATS, TARGET = 50, 5


@extra.fitting()
def main() -> None:
    import jax

    from lifespec.engine.kinds.multistate.likelihood.subjects import Captures

    point = prepare("lions", data_folder(__doc__, "lions"))
    captures = Captures(LoadedModel(point.program, point.values))
    at = captures.predictors.point_values()
    at += np.random.default_rng(1).normal(0, 0.2, len(at))
    generated = extra.jit(jax.value_and_grad(captures.log_likelihood()))
    dense = extra.jit(jax.value_and_grad(lambda it: by_lion(captures, it, jax.numpy, jax.lax.scan).sum()))
    contenders = {
        "generated": lambda: [jax.block_until_ready(generated(at)) for _ in range(REPEATS)],
        "dense": lambda: jax.block_until_ready(dense(at)),
    }
    seconds = medians(contenders, CPU)
    ratio, (value, gradient), (plain, slopes) = (
        REPEATS * seconds["dense"] / seconds["generated"],
        generated(at),
        dense(at),
    )
    print(f"generated: {1000 * seconds['generated'] / REPEATS:.2f} ms, log-likelihood {value:.6f}")
    print(f"dense: {1000 * seconds['dense']:.1f} ms, log-likelihood {plain:.6f}")
    lions, occasions = captures.histories.observed.shape
    print(f"{lions:,} lions, {occasions} occasions, {len(at)} coefficients: {ratio:.0f} times as fast")
    if ratio < TARGET or abs(value - plain) > 1e-6 or not np.allclose(gradient, slopes, rtol=0, atol=1e-6):
        raise SystemExit(f"The two must agree, and the ratio be at least {TARGET}.")


if __name__ == "__main__":
    main()
