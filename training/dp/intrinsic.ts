import { foresight } from '../../src/dp/bellman.ts';
import { Random } from '../../src/math/random.ts';
import { mean } from '../../src/math/statistics.ts';
import { Problem } from '../../src/problem.ts';

const PATHS = 8;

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

/**
 * Without a common lot, plans are also solved on a finer grid. The difference, taken with perfect foresight, where
 * the value's kinks are sharpest, and extrapolated as a first-order error, estimates what the usual grid loses.
 */
export function intrinsicValue(problem: Problem): Intrinsic {
  if (problem.asset.exact) return { intrinsic: foresight(problem, 1, forwards(problem))[0], gridError: 0 };
  const refinement = problem.asset.mostNodes > 150 ? 2 : 4;
  const paths = samplePaths(problem);
  const count = paths[0].length / problem.market.prices.length;
  const [usual, fine] = [problem, new Problem(problem.spec, refinement)].map((one) =>
    foresight(one, count, (step) => paths[step]),
  );
  const losses = fine.map((value, path) => value - usual[path]);
  return { intrinsic: fine[0], gridError: Math.max(0, losses[0], mean(losses)) / (1 - 1 / refinement) };
}
