import type { Problem } from '../problem/problem.ts';
import { REACH } from './lattice.ts';
import { spreadInShocks, workOfStep } from './work.ts';

// How many points a lattice has along each axis.

/** So many for each deviation of one step's shock, within limits for one factor and for two. */
const POINTS = { perShock: 0.92, one: { fewest: 29, most: 121 }, two: { fewest: 21, most: 29 }, jumps: 41 };
/** A small problem has few kinks, whose errors do not average out, so it gets the points that this many nanoseconds buy. */
const LEAST_WORK = 1.5e6;
/** Each lattice has this many times the points of the one before, along each axis. */
export const FINER = 4 / 3;
/** A solution warns if its estimated error is above this share of the value. */
export const LARGE_ERROR = 0.002;

export function timesCounts(counts: number[], by: number): number[] {
  return counts.map((count) => Math.round(by * count));
}

/** Points that are about as far apart as one step's shock is large, or closer as far as `work` nanoseconds allow. */
export function usualCounts(problem: Problem, work = LEAST_WORK): number[] {
  const { market } = problem.reduced;
  const { fewest, most } = market.factors.length > 1 ? POINTS.two : POINTS.one;
  let counts = spreadInShocks(market).map((spread, i) => {
    if (market.factors[i].jumps) return POINTS.jumps;
    return Math.max(fewest, Math.min(most, Math.round(POINTS.perShock * 2 * REACH.outer * spread)));
  });
  const isCheap = (finer: number[]): boolean => problem.grid.steps * workOfStep(problem, finer) <= work;
  while (counts.length && isCheap(timesCounts(counts, FINER))) counts = timesCounts(counts, FINER);
  return counts;
}
