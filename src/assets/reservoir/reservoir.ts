import { z } from 'zod';
import { show } from '../../errors.ts';
import type { TimeGrid } from '../../spec/time-grid.ts';
import { type Location, onNode } from '../asset.ts';
import { type Band, feasibleBands } from './bands.ts';
import { chooseLevels, type LevelOptions } from './levels.ts';
import { type ReservoirRules, rest, toleranceOf } from './rules.ts';

export const levelsField = z
  .int()
  .min(3)
  .max(2001)
  .optional()
  .describe('Inventory levels to aim for, where sizes share no lot. More are slower and more exact.');

/** The index of the last of the rising `values` that is at most `value`, or −1. */
function indexBelow(values: number[], value: number): number {
  let low = -1;
  for (let high = values.length - 1; low < high; ) {
    const middle = (low + high + 1) >> 1;
    if (values[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Places a value on or between rising `values`, by linear interpolation. */
export function interpolate(values: number[], value: number, tolerance: number): Location | undefined {
  const below = indexBelow(values, value + tolerance);
  if (below < 0) return undefined;
  if (value - values[below] <= tolerance) return onNode(below);
  if (below === values.length - 1) return undefined;
  const weight = (value - values[below]) / (values[below + 1] - values[below]);
  return { nodes: [below, below + 1], weights: [1 - weight, weight] };
}

/** An inventory's levels at each step, and the moves between them. */
export class Reservoir {
  readonly exact: boolean;
  readonly tolerance: number;
  /** The levels of a step with no limit in force. */
  readonly allLevels: number[];
  readonly #rules: ReservoirRules;
  readonly #bands: Band[];
  readonly #needs: Band[];
  readonly #levels = new Map<number, number[]>();

  constructor(rules: ReservoirRules, grid: TimeGrid, options: LevelOptions) {
    this.#rules = rules;
    this.tolerance = toleranceOf(rules);
    ({ bands: this.#bands, needs: this.#needs } = feasibleBands(rules, grid));
    const { heights, exact } = chooseLevels(rules, grid.steps, options);
    this.allLevels = heights.map((height) => rules.bottom.value + height);
    this.exact = exact;
  }

  /** The levels inside a step's feasible band, with the band's own ends. */
  levels(step: number): number[] {
    const band = this.#bands[step];
    if (band.low === this.#rules.bottom && band.high === this.#rules.top) return this.allLevels;
    let levels = this.#levels.get(step);
    if (!levels) {
      const [low, high] = [band.low.value, band.high.value];
      const inner = this.allLevels.filter((level) => level > low + this.tolerance && level < high - this.tolerance);
      levels = high - low > this.tolerance ? [low, ...inner, high] : [low];
      if (this.#levels.size * this.allLevels.length > 100_000) this.#levels.clear();
      this.#levels.set(step, levels);
    }
    return levels;
  }

  locate(step: number, inventory: number): Location | undefined {
    return interpolate(this.levels(step), inventory, this.tolerance);
  }

  /**
   * The volumes worth considering, from the largest fall to the largest rise: both ends, no move, and a move to each
   * level between. Values are linear between levels, so no other volume does better.
   */
  changes(step: number, inventory: number, mostDown = Infinity): { change: number; inventory: number }[] {
    const { tolerance } = this;
    const levels = this.levels(step + 1);
    const { up, down } = this.#rules.flow(step, inventory);
    const resting = rest(this.#rules, step, inventory);
    const low = Math.max(resting - Math.min(down, mostDown), levels[0]);
    const high = Math.min(resting + up, levels[levels.length - 1]);
    if (low > high + 2 * tolerance) return [];
    const ends = [Math.min(low, levels[levels.length - 1])];
    const add = (end: number): void => {
      if (end > ends[ends.length - 1] + tolerance && end <= high + tolerance) ends.push(end);
    };
    for (let i = indexBelow(levels, low) + 1; i < levels.length && levels[i] < high; i++) {
      if (resting < levels[i]) add(resting);
      add(levels[i]);
    }
    add(resting);
    add(high);
    return ends.map((end) => ({ inventory: end, change: Math.abs(end - resting) > tolerance ? end - resting : 0 }));
  }

  signature(step: number): string {
    const [now, next] = [this.#bands[step], this.#bands[step + 1]];
    const flows = [this.allLevels[0], ...this.#rules.breaks].flatMap((at) => Object.values(this.#rules.flow(step, at)));
    return [now.low.value, now.high.value, next.low.value, next.high.value, ...flows].join();
  }

  whyStuck(step: number, inventory: number): string {
    const { low, high } = this.#needs[step];
    const [limit, side, miss] = inventory < low.value ? [low, 'least', 'short'] : [high, 'most', 'over'];
    return (
      `${show(inventory)} can no longer meet ${limit.source}: step ${step} needs at ${side} ${show(limit.value)}, ` +
      `so it is ${show(Math.abs(limit.value - inventory))} ${miss}`
    );
  }
}
