import { maximise, stateValues } from '../dp/bellman.ts';
import { stageAt } from '../dp/stage.ts';
import { scaleBy } from '../math/matrix.ts';
import type { Problem } from '../problem.ts';
import { Pacer } from './pacer.ts';
import type { ResolvedQuery } from './resolve.ts';
import { tidy } from './value.ts';

/** Moves that one request may work out, and may then evaluate. */
const MOST_MOVES = { compiled: 1e6, evaluated: 3e8 };
/** What each of those takes, roughly, for pacing. */
const NANOSECONDS = { compiled: 1000, evaluated: 5 };

/** The best plan on the forward curve as a query implies it, or null if that would take too long. */
export async function intrinsicValue(problem: Problem, from: ResolvedQuery): Promise<number | null> {
  const { market, grid, asset } = problem;
  const left = grid.steps - from.step;
  const unseen = new Set(Array.from({ length: left }, (_, i) => problem.stage(from.step + i)));
  const moves = stageAt(problem, (from.step + grid.steps) >> 1).cashOf.length;
  if (unseen.size * moves > MOST_MOVES.compiled || left * moves > MOST_MOVES.evaluated) return null;

  const curves = market.curves(from.moment, from.factors, from.spots);
  const pacer = new Pacer();
  let after: Float64Array = new Float64Array(asset.nodes(grid.steps).length);
  for (let step = grid.steps - 1; step > from.step; step--) {
    const discount = problem.discount(step - 1);
    after = maximise(stageAt(problem, step), problem.drivers(step, curves(step)), after);
    scaleBy(after, discount);
    const isNew = unseen.delete(problem.stage(step));
    if (pacer.due(moves * NANOSECONDS[isNew ? 'compiled' : 'evaluated'])) await pacer.pause();
  }
  const [value] = stateValues(problem, problem.drivers(from.step, from.spots), after, from.choices);
  return tidy(value * (from.moment < 0 ? problem.discount(from.moment) : 1), 10);
}
