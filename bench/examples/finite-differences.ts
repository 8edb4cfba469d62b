/** dX = drift·dt + volatility·dW, earning `reward` per unit of time. */
export interface Regime {
  drift(x: number): number;
  reward(x: number): number;
}

export interface Diffusion {
  horizon: number;
  volatility: number;
  regimes: Regime[];
  /** The mesh covers −reach … reach. */
  reach: number;
  /** The best value of acting at once, at a node in a regime, given the values [regime][node]. */
  intervene(values: Float64Array[], regime: number, node: number): number;
}

function stepBack(
  values: Float64Array,
  nodes: Float64Array,
  regime: Regime,
  volatility: number,
  dt: number,
): Float64Array {
  const dx = nodes[1] - nodes[0];
  const last = nodes.length - 1;
  const earlier = new Float64Array(nodes.length);
  for (let i = 1; i < last; i++) {
    const slope = (values[i + 1] - values[i - 1]) / (2 * dx);
    const curvature = (values[i + 1] - 2 * values[i] + values[i - 1]) / dx ** 2;
    earlier[i] =
      values[i] + dt * (regime.reward(nodes[i]) + regime.drift(nodes[i]) * slope + 0.5 * volatility ** 2 * curvature);
  }
  earlier[0] = 2 * earlier[1] - earlier[2];
  earlier[last] = 2 * earlier[last - 1] - earlier[last - 2];
  return earlier;
}

/**
 * Solves max(∂V/∂t + 𝓛V + f, 𝓜V − V) = 0 with V = 0 at the horizon, by explicit central differences of width `dx`.
 * Returns the value at time 0 in the first regime, at `start`, which must be a node.
 */
export function solveVariationalInequality(problem: Diffusion, start: number, dx: number): number {
  const { horizon, volatility, regimes, reach } = problem;
  const middle = Math.round(reach / dx);
  const nodes = Float64Array.from({ length: 2 * middle + 1 }, (_, i) => (i - middle) * dx);
  // Half the longest stable step.
  const steps = Math.ceil((2 * horizon * volatility ** 2) / dx ** 2);
  let values: Float64Array[] = regimes.map(() => new Float64Array(nodes.length));
  for (let step = 0; step < steps; step++) {
    const held = regimes.map((regime, r) => stepBack(values[r], nodes, regime, volatility, horizon / steps));
    values = held.map((row, r) => row.map((value, node) => Math.max(value, problem.intervene(held, r, node))));
  }
  return values[0][middle + Math.round(start / dx)];
}
