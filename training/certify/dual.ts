import { maximise, stateValues } from '../../src/dp/bellman.ts';
import { CORNERS, stageAt } from '../../src/dp/stage.ts';
import { Random } from '../../src/math/random.ts';
import type { Problem } from '../../src/problem.ts';
import { VALUATION } from '../../src/spec/time-grid.ts';
import { lookahead, meanValues } from '../methods/lookahead.ts';
import { observe, type ScaledCritic, scaled } from '../methods/policy.ts';
import { type Precision, successors } from '../methods/quadrature.ts';
import { predict } from '../nn/network.ts';
import { lend, tf } from '../nn/tf.ts';

/** Paths that the actor has played, in memory that threads share. Arrays run by step, then by path. */
export interface Trajectories {
  count: number;
  /** The reduced factors. */
  factors: Float64Array;
  /** Where each move landed, as `CORNERS` nodes and weights. */
  nodes: Uint16Array;
  weights: Float32Array;
}

export interface BoundJob {
  critics: ScaledCritic[];
  trajectories: Trajectories;
  from: number;
  to: number;
  /** The curve that the paths are on, for a model with a curve range. */
  moves?: Float64Array;
  precision: Precision;
  stream: (string | number)[];
}

/** The penalty of the move from an early valuation date to step 0, for the initial state, on each path. */
async function startPenalties(problem: Problem, job: BoundJob, points: Float64Array): Promise<Float64Array> {
  const { scaling, critic } = job.critics[0];
  async function valuesAt(factors: Float64Array, count: number): Promise<Float64Array> {
    const { inputs, drivers } = observe(problem, 0, factors, count);
    const after = tf.tidy(() => predict(critic, scaled(scaling, inputs)));
    return lend(after, (values) => stateValues(problem, drivers, values));
  }
  const count = job.to - job.from;
  const random = new Random(...job.stream, job.from, VALUATION);
  const { factors, weights, size } = successors(
    problem.reduced.market,
    VALUATION,
    points.map(() => 0),
    count,
    job.precision,
    random,
  );
  const inner = await valuesAt(factors, weights.length);
  const penalties = await valuesAt(points, count);
  for (const [at, weight] of weights.entries()) penalties[Math.floor(at / size)] -= weight * inner[at];
  return penalties;
}

/**
 * For paths `from` … `to` − 1: the dual value, and the martingale along the actor's own moves.
 *
 * The penalty for ending step t at node s is M(s) = V(t+1, X′, s) − Ê[V(t+1, ·, s) | X], with V the critic and Ê an
 * unbiased estimate. It has mean 0 for every policy that cannot see ahead, whatever V is. So the best plan in
 * hindsight, net of penalties, bounds the true value from above (Brown, Smith and Sun, 2010); a bad critic only
 * loosens the bound. The same M, taken off the actor's cash, removes most of the lower bound's variance.
 */
export async function boundPaths(
  own: Problem,
  job: BoundJob,
): Promise<{ dual: Float64Array; martingale: Float64Array }> {
  const { critics, trajectories, from, to, moves, precision } = job;
  const problem = moves ? own.onCurve(moves) : own;
  const count = to - from;
  const size = problem.reduced.market.factors.length;
  const row = (step: number): number => step * trajectories.count + from;
  const pointsAt = (step: number): Float64Array =>
    trajectories.factors.slice(row(step) * size, (row(step) + count) * size);
  const driversAt = (step: number): Float64Array => observe(problem, step, pointsAt(step), count).drivers;
  const alone = { size: 1, weights: new Float64Array(count).fill(1) };

  const martingale = new Float64Array(count);
  let after: Float64Array = new Float64Array(count * problem.asset.nodes(critics.length).length);
  for (let step = critics.length - 2; step >= 0; step--) {
    const next = critics[step + 1];
    const stream = [...job.stream, from, step];
    const expected = await lookahead(problem, { step, next, points: pointsAt(step), count, precision, stream });
    const penalty = await meanValues(problem, step + 1, next, { ...alone, factors: pointsAt(step + 1) });
    const discount = problem.discount(step);
    after = maximise(stageAt(problem, step + 1), driversAt(step + 1), after);
    for (let i = 0; i < after.length; i++) {
      penalty[i] -= expected[i];
      after[i] = discount * (after[i] - penalty[i]);
    }
    const nodes = after.length / count;
    for (let path = 0, at = row(step) * CORNERS; path < count; path++) {
      for (let corner = 0; corner < CORNERS; corner++, at++) {
        martingale[path] += trajectories.weights[at] * penalty[path * nodes + trajectories.nodes[at]];
      }
      martingale[path] *= discount;
    }
  }
  const dual = stateValues(problem, driversAt(0), after);
  if (!problem.grid.valuedEarly) return { dual, martingale };
  const penalty = await startPenalties(problem, job, pointsAt(0));
  const discount = problem.discount(VALUATION);
  return {
    dual: dual.map((value, path) => discount * (value - penalty[path])),
    martingale: martingale.map((value, path) => discount * (value + penalty[path])),
  };
}

export const BOUNDS_TASK = { name: 'bounds', run: boundPaths };
