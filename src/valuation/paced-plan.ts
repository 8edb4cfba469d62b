import { type KnownPrices, stepBack } from '../dp/bellman.ts';
import { stageAt } from '../dp/stage.ts';
import type { Problem } from '../problem.ts';
import { Pacer } from './pacer.ts';

/** What it takes, roughly, to work out a move and to evaluate one. */
const NANOSECONDS = { compiled: 1000, evaluated: 5 };

/** About how many moves a plan from a step on has to work out, and then to evaluate. */
export function movesOfPlan(problem: Problem, from: number): { compiled: number; evaluated: number } {
  const left = problem.grid.steps - from;
  const stages = new Set(Array.from({ length: left }, (_, i) => problem.stage(from + i)));
  const moves = stageAt(problem, from + (left >> 1)).cashOf.length;
  return { compiled: stages.size * moves, evaluated: left * moves };
}

/** `plan` on one path, for a server: it pauses to let other requests run. */
export async function pacedPlan(
  problem: Problem,
  prices: KnownPrices,
  from: number,
  watch?: (step: number, after: Float64Array) => void,
): Promise<Float64Array> {
  const { steps } = problem.grid;
  const [pacer, seen] = [new Pacer(), new Set<number>()];
  let after: Float64Array = new Float64Array(problem.asset.nodes(steps).length);
  for (let step = steps - 1; ; step--) {
    watch?.(step, after);
    if (step === from) return after;
    after = stepBack(problem, step, prices(step), after);
    const work = seen.has(problem.stage(step)) ? NANOSECONDS.evaluated : NANOSECONDS.compiled;
    seen.add(problem.stage(step));
    if (pacer.due(stageAt(problem, step).cashOf.length * work)) await pacer.pause();
  }
}
