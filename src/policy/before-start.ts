import { stateValues } from '../dp/bellman.ts';
import { jumpsFrom } from '../market/jumps.ts';
import type { Market } from '../market/market.ts';
import { halton } from '../math/halton.ts';
import { normalQuantile } from '../math/normal.ts';
import { Random } from '../math/random.ts';
import { MOST_OUTPUTS } from '../model/model.ts';
import type { Choice } from '../problem/problem.ts';
import { type Evaluator, onItsCurve, type Situation } from './policy.ts';

// Before the horizon starts there is nothing to decide, so the value is the discounted mean of step 0's.

/** Antithetic pairs of points, for one factor and for more. */
const PAIRS = { one: 256, more: 2048 };
/** Points are drawn this much wider than their law, over the number of factors, and weighted back: the tails then count. */
const WIDENING = 0.8;

/** The factors at a moment's step: before the horizon starts, where they are expected at step 0. */
export function factorsAtStep(market: Market, moment: number, factors: Float64Array): Float64Array {
  return moment < 0 ? market.transition(moment).decay.map((decay, i) => decay * factors[i]) : factors;
}

/** Quasi-random factors at step 0, [points, factors], with weights that add up to 1. */
export function pointsAtStart(
  market: Market,
  moment: number,
  from: Float64Array,
): { factors: Float64Array; weights: Float64Array } {
  const size = from.length;
  const pairs = size > 1 || market.factors[0]?.jumps ? PAIRS.more : PAIRS.one;
  const { decay, root, length } = market.transition(moment);
  const random = new Random('before start');
  const axes = halton(size, pairs, random);
  const width = 1 + WIDENING / Math.max(1, size);
  const factors = new Float64Array(2 * pairs * size);
  const weights = new Float64Array(2 * pairs);
  for (let row = 0; row < 2 * pairs; row++) {
    const draws = axes.map((axis) => (row % 2 ? -width : width) * normalQuantile(axis[row >> 1]));
    const squares = draws.reduce((sum, draw, i) => sum + (root[i * size + i] ? draw ** 2 : 0), 0);
    weights[row] = Math.exp((squares * (1 / width ** 2 - 1)) / 2);
    for (const [i, { jumps, meanReversion }] of market.factors.entries()) {
      let factor = decay[i] * from[i] + (jumps ? jumpsFrom(jumps, meanReversion, length, random) : 0);
      for (let j = 0; j <= i; j++) factor += root[i * size + j] * draws[j];
      factors[row * size + i] = factor;
    }
  }
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return { factors, weights: weights.map((weight) => weight / total) };
}

/** The value at a moment before step 0, in that moment's money, from its factors and the state's choices at step 0. */
export async function valueBeforeStart(
  policy: Evaluator,
  moment: number,
  from: Float64Array,
  choices: Choice[],
): Promise<number> {
  const { problem } = policy;
  const { factors, weights } = pointsAtStart(problem.market, moment, from);
  const stride = Math.ceil(MOST_OUTPUTS / problem.asset.mostNodes);
  let mean = 0;
  for (let first = 0; first < weights.length; first += stride) {
    const count = Math.min(stride, weights.length - first);
    const part = factors.subarray(first * from.length, (first + count) * from.length);
    const spots = problem.market.spots(0, part, count);
    const { continuation } = await policy.evaluate(0, part, spots);
    const values = stateValues(problem, problem.drivers(0, spots), continuation, choices);
    for (let row = 0; row < count; row++) mean += weights[first + row] * values[row];
  }
  return problem.discount(moment) * mean;
}

/** A situation's value. */
export async function situationValue(at: Situation): Promise<number> {
  const { policy, moment, step, factors, spots, moves, choices } = at;
  if (moment < 0) return valueBeforeStart(onItsCurve(at), moment, factors, choices);
  const { continuation } = await policy.evaluate(step, factors, spots, moves);
  return stateValues(policy.problem, policy.problem.drivers(step, spots), continuation, choices)[0];
}
