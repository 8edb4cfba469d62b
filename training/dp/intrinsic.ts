import { foresight } from '../../src/dp/bellman.ts';
import { stageAt } from '../../src/dp/stage.ts';
import { Random } from '../../src/math/random.ts';
import { mean } from '../../src/math/statistics.ts';
import { Problem } from '../../src/problem.ts';
import { canSolve, referenceValue } from './reference.ts';

const PATHS = 16;
const MOST_WORK = 5e8;

export interface Intrinsic {
  /** The best plan on the forward curve alone. */
  intrinsic: number;
  /** An estimate of the value lost by interpolating between inventory levels; 0 where volumes are whole lots. */
  gridError: number;
}

function forwards({ market }: Problem): (step: number) => Float64Array {
  return (step) => Float64Array.from(market.prices, (price) => price.forward[step]);
}

/** The forward curve, then a few simulated paths. */
function samplePaths(problem: Problem): Float64Array[] {
  const { market } = problem.reduced;
  const count = market.hasDynamics ? PATHS : 0;
  const factors = new Float64Array(count * market.factors.length);
  const random = new Random('grid error');
  return Array.from({ length: problem.grid.steps }, (_, step) => {
    const spots = Float64Array.of(...forwards(problem)(step), ...market.spots(step, factors, count));
    market.advance(step, factors, random);
    return spots;
  });
}

/** What the finer grid gains with perfect foresight. That can be half the gain under uncertainty, so it is doubled. */
function foresightGain(usual: Problem, fine: Problem): number {
  const paths = samplePaths(usual);
  const count = paths[0].length / usual.market.prices.length;
  const [before, after] = [usual, fine].map((problem) => foresight(problem, count, (step) => paths[step]));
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

/** Without a common lot, plans are also made on a finer grid, whose gain is extrapolated as a first-order error. */
export function intrinsicValue(problem: Problem): Intrinsic {
  const refinement = problem.asset.mostNodes > 150 ? 2 : 4;
  const fine = problem.asset.exact ? problem : new Problem(problem.spec, refinement);
  const [intrinsic] = foresight(fine, 1, forwards(problem));
  const gain = fine === problem ? 0 : (solverGain(problem, fine) ?? foresightGain(problem, fine));
  return { intrinsic, gridError: Math.max(0, gain) / (1 - 1 / refinement) };
}
