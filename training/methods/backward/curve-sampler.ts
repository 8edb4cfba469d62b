import { maximise } from '../../../src/dp/bellman.ts';
import { stageAt } from '../../../src/dp/stage.ts';
import type { CurveRange } from '../../../src/market/curve-range.ts';
import { momentsWithLead } from '../../../src/market/law.ts';
import type { Market } from '../../../src/market/market.ts';
import { spread } from '../../../src/market/range.ts';
import { addScaled, cholesky, dot, solveLower } from '../../../src/math/matrix.ts';
import { Random } from '../../../src/math/random.ts';
import type { Problem } from '../../../src/problem/problem.ts';
import { VALUATION } from '../../../src/spec/time-grid.ts';
import type { Pool } from '../../threads/pool.ts';
import { rangeOf, weightAt } from '../design.ts';
import { criticValues } from '../lookahead.ts';
import type { Effort } from './profiles.ts';
import { lookaheadOnPool, type Sampler } from './sampler.ts';

// Training points for a family of curves: each is a path of the factors on a curve of its own.
//
// With a dozen more inputs no critic fits its targets exactly, and what one misses would be lost to all before it. So
// each path carries its critic's miss back to the step before, as TD(λ) does:
//   target(t) = E[V(t+1) | X(t)] + λ·(value of step t+1 by its targets − value by its critic).
// A path keeps its curve, so the misses that depend on the curve come back, and a later fit can still learn them.

/** The spec's own curve is asked about most. Its many paths average their noise away, so they keep their whole miss. */
const OWN_CURVE_PERCENT = 5;
/** The share of paths that start at factors of 0. */
const FROM_ZERO = 0.25;
/** How much wider than their law the other paths' factors, curve levels and curve shapes are drawn, at least and at most. */
const WIDTHS = { factors: [0.8, 1.9], level: [1, 1.5], shape: [0.5, 1.4] };
/** The share of points that have just had a spike, where a factor jumps. */
const SPIKED = 0.3;

function between([least, most]: number[], random: Random): number {
  return least + (most - least) * random.uniform();
}

/** The first paths of every hundred keep to the spec's own curve, so that any run of paths has its share of them. */
function isOnOwnCurve(path: number): boolean {
  return path % 100 < OWN_CURVE_PERCENT;
}

/** Adds independent noise where training should reach further than paths go: in calm seasons, and after spikes. */
function widen(market: Market, step: number, lead: number, factors: Float32Array, random: Random): void {
  const size = market.factors.length;
  const wanted = spread(market, step, lead);
  const reached = momentsWithLead(market, step, lead, 0).covariance;
  for (const [i, { jumps }] of market.factors.entries()) {
    const deviation = Math.sqrt(Math.max(0, wanted[i * (size + 1)] - reached[i * (size + 1)]));
    for (let at = i; deviation && at < factors.length; at += size) {
      if (!jumps || random.uniform() < SPIKED) factors[at] += WIDTHS.factors[1] * deviation * random.normal();
    }
  }
}

/** The factors of each path at each step, [count, factors]. */
function drawPaths(market: Market, lead: number, count: number, random: Random): Float32Array[] {
  const size = market.factors.length;
  const root = cholesky(momentsWithLead(market, VALUATION, lead, 0).covariance, size);
  const factors = new Float64Array(count * size);
  const widths = new Float64Array(count).fill(1);
  for (let row = 0; row < count; row++) {
    if (random.uniform() < FROM_ZERO) continue;
    widths[row] = between(WIDTHS.factors, random);
    const draws = market.factors.map(() => random.normal());
    for (let i = 0; i < size; i++) factors[row * size + i] = dot(draws, root.subarray(i * size));
  }
  return Array.from({ length: market.grid.steps }, (_, step) => {
    market.advance(step - 1, factors, random);
    const points = Float32Array.from(factors, (factor, at) => factor * widths[Math.floor(at / size)]);
    widen(market, step, lead, points, random);
    return points;
  });
}

/** Adds to each path's row of `values` its share of its row of `misses`. */
function addMisses(values: Float64Array, misses: Float64Array, shares: Float64Array): void {
  const nodes = values.length / shares.length;
  for (let path = 0; path < shares.length; path++) {
    const share = shares[path];
    for (let at = path * nodes, end = at + nodes; at < end; at++) values[at] += share * misses[at];
  }
}

export function curveSampler(problem: Problem, curves: CurveRange, effort: Effort, seed: number, pool: Pool): Sampler {
  const { market } = problem.reduced;
  const size = market.factors.length;
  const { lead } = rangeOf(market);
  const { lambda = 0, renewal = 0 } = effort;
  const moves = new Float64Array(new SharedArrayBuffer(8 * effort.points * curves.size));
  const random = new Random(seed, 'curves');
  /** The share of each path's miss that it carries back. */
  const carried = new Float64Array(effort.points);
  const paths = drawPaths(market, lead, effort.points, new Random(seed, 'paths'));
  const eachAlone = { size: 1, weights: new Float64Array(effort.points).fill(1) };
  let misses: Float64Array | undefined;
  return {
    points(step) {
      for (let path = 0; path < effort.points; path++) {
        carried[path] = isOnOwnCurve(path) ? 1 : lambda;
        if (isOnOwnCurve(path) || (misses && random.uniform() >= renewal)) continue;
        const curve = curves.draw(random, between(WIDTHS.level, random), between(WIDTHS.shape, random));
        moves.set(curve, path * curves.size);
        carried[path] = 0;
      }
      const points = Float64Array.from(paths[step]);
      const root = cholesky(spread(market, step, lead), size);
      const weights = Float32Array.from({ length: effort.points }, (_, row) =>
        weightAt(solveLower(root, size, points.slice(row * size, (row + 1) * size))),
      );
      return { points, weights, moves };
    },
    async lookahead(step, points, next) {
      const values = await lookaheadOnPool(problem, { effort, seed, pool }, { step, points, next, moves });
      if (misses) addMisses(values, misses, carried);
      return values;
    },
    async fitted(step, critic, points, targets) {
      const stage = stageAt(problem, step);
      const byCritic = await criticValues(stage, critic, points, eachAlone);
      misses = maximise(stage, points.drivers, targets);
      addScaled(misses, -1, byCritic);
    },
  };
}
