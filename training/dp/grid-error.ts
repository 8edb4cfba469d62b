import { foresight, type KnownPrices, maximise, plan } from '../../src/dp/bellman.ts';
import { stageAt } from '../../src/dp/stage.ts';
import { InputError, orFault } from '../../src/errors.ts';
import { LIMITS } from '../../src/limits.ts';
import { Random } from '../../src/math/random.ts';
import { mean } from '../../src/math/statistics.ts';
import { Problem, valueAt } from '../../src/problem.ts';
import { canSolve, referenceValue } from './reference.ts';

// What interpolating between inventory levels costs, judged by a finer grid.

const PATHS = 16;
const MOST_WORK = 5e8;
/** The root mean square error over all states that is small enough, as a share of the start value. */
const AIM = 5e-4;
/** Past this many moves over the horizon, and this many more for each step, training would be slow. */
const MOST_MOVES = { horizon: 3e5, step: 1000 };

/** The forward curve, then a few simulated paths. */
function samplePaths(problem: Problem): { count: number; spots: KnownPrices } {
  const { market } = problem.reduced;
  const count = market.hasDynamics && market.factors.length ? PATHS : 0;
  const factors = new Float64Array(count * market.factors.length);
  const random = new Random('grid error');
  const paths = Array.from({ length: problem.grid.steps }, (_, step) => {
    const forwards = market.prices.map((price) => price.forward[step]);
    const spots = Float64Array.of(...forwards, ...market.spots(step, factors, count));
    market.advance(step, factors, random);
    return spots;
  });
  return { count: count + 1, spots: (step) => paths[step] };
}

/** What the finer grid gains with perfect foresight. That can be half the gain under uncertainty, hence the 2. */
function foresightGain(usual: Problem, fine: Problem): number {
  const { count, spots } = samplePaths(usual);
  const [before, after] = [usual, fine].map((problem) => foresight(problem, count, spots));
  return 2 * Math.max(after[0] - before[0], mean(after) - mean(before));
}

/** What the finer grid gains in the grid solver, on few enough prices to be quick: their own error cancels. */
function solverGain(usual: Problem, fine: Problem): number | undefined {
  const { steps } = usual.grid;
  const size = usual.reduced.groups.length;
  const nodes = size > 1 ? 15 : 61;
  const affordable = canSolve(usual) && steps * nodes ** size * stageAt(fine, steps >> 1).cashOf.length < MOST_WORK;
  return affordable ? referenceValue(fine, nodes) - referenceValue(usual, nodes) : undefined;
}

/** The mean over the paths of the best plan's value from each node of each step. */
function nodeValues(problem: Problem): Float64Array[] {
  const { count, spots } = samplePaths(problem);
  const weights = new Float64Array(count).fill(1 / count);
  const values: Float64Array[] = [];
  plan(problem, count, spots, 0, (step, after) => {
    values[step] = maximise(stageAt(problem, step), problem.drivers(spots(step)), after, { size: count, weights });
  });
  return values;
}

/** How far the coarser grid's values lie from the finer one's, over all states. */
function distance(coarse: Problem, fine: Problem): { mean: number; rootMeanSquare: number } {
  const [rough, exact] = [coarse, fine].map(nodeValues);
  let [count, sum, squares] = [0, 0, 0];
  for (let step = 0; step < exact.length; step += Math.ceil(exact.length / 25)) {
    for (const [node, state] of fine.asset.nodes(step).entries()) {
      const location = coarse.asset.locate(step, state);
      const error = location ? Math.abs(valueAt(location, rough[step]) - exact[step][node]) : 0;
      count++;
      sum += error;
      squares += error ** 2;
    }
  }
  return { mean: sum / count, rootMeanSquare: Math.sqrt(squares / count) };
}

/**
 * The start value's loss, extrapolated as a first-order error from a grid `refinement` times finer. One state may gain
 * nothing by luck, so it is taken to lose at least what states do on average. The finer grid misses kinks too, and the
 * result widens a bound, so it is doubled.
 */
export function gridErrorOf(usual: Problem, fine: Problem, refinement: number): number {
  const gain = solverGain(usual, fine) ?? foresightGain(usual, fine);
  return (2 * Math.max(gain, distance(usual, fine).mean)) / (1 - 1 / refinement);
}

/** Unless the spec sets `levels`, doubles them while that moves the values and stays quick. The result's spec has them. */
export function withEnoughLevels(given: Problem): Problem {
  const { asset, grid, spec } = given;
  if (asset.exact || 'levels' in spec.asset) return given;
  const most = MOST_MOVES.horizon / grid.steps + MOST_MOVES.step;
  // One step may be an outage, or pinned by a limit.
  const moves = (problem: Problem): number =>
    Math.max(...[1, 2, 3].map((quarter) => stageAt(problem, (quarter * grid.steps) >> 2).cashOf.length));
  const { count, spots } = samplePaths(given);
  let enough: number | undefined;
  let problem = given;
  while (2 * moves(problem) < most) {
    const levels = 2 * (problem.asset.levels as number) - 1;
    if (levels > LIMITS.levels) break;
    const fine = orFault(() => new Problem({ ...spec, asset: { ...spec.asset, levels } as typeof spec.asset }));
    if (fine instanceof InputError || moves(fine) > most) break;
    enough ??= AIM * Math.abs(mean(foresight(given, count, spots)));
    if (distance(problem, fine).rootMeanSquare <= enough) break;
    problem = fine;
  }
  return problem;
}
