import * as z from 'zod';
import { mean } from '../math/statistics.ts';
import { tidy } from './value.ts';

// The mean and the outer deciles of a figure over the paths. Sorting every path at every step would take longer than
// the simulation does.

export const bandSchema = z.object({ mean: z.number(), p10: z.number(), p90: z.number() });
export type Band = z.output<typeof bandSchema>;

/** `pairAt` gives the values of a rank, from 0, and of the next one. */
function bandFrom(average: number, count: number, pairAt: (rank: number) => [number, number]): Band {
  const [p10, p90] = [0.1, 0.9].map((probability) => {
    const position = probability * (count - 1);
    const [below, above] = pairAt(Math.floor(position));
    return tidy(below + (position % 1) * (above - below), 8);
  });
  return { mean: tidy(average, 8), p10, p90 };
}

/** Hoare's selection: reorders `values` so that none before `rank` is larger than it, and none after is smaller. */
function select(values: Float64Array, rank: number): number {
  let left = 0;
  let right = values.length - 1;
  while (left < right) {
    const pivot = values[rank];
    let i = left;
    let j = right;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const held = values[i];
      values[i++] = values[j];
      values[j--] = held;
    }
    if (j < rank) left = i;
    if (rank < i) right = j;
  }
  return values[rank];
}

/** It reorders `values`. */
export function bandOf(values: Float64Array): Band {
  return bandFrom(mean(values), values.length, (rank) => {
    const below = select(values, rank);
    let above = Infinity;
    for (let i = rank + 1; i < values.length; i++) if (values[i] < above) above = values[i];
    return [below, above];
  });
}

/** The band of a figure that takes `values[i]` on `counts[i]` paths. */
export function bandOfCounts(values: number[], counts: number[]): Band {
  const byValue = new Map<number, number>();
  let [sum, paths] = [0, 0];
  for (let i = 0; i < values.length; i++) {
    byValue.set(values[i], (byValue.get(values[i]) ?? 0) + counts[i]);
    sum += values[i] * counts[i];
    paths += counts[i];
  }
  const rising = new Float64Array([...byValue.keys()]).sort();
  function valueAt(rank: number): number {
    let [i, passed] = [-1, 0];
    while (passed <= rank) passed += byValue.get(rising[++i]) ?? Infinity;
    return rising[i];
  }
  return bandFrom(sum / paths, paths, (rank) => [valueAt(rank), valueAt(rank + 1)]);
}
