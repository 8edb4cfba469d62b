import { InputError, show } from '../../errors.ts';
import type { TimeGrid } from '../../spec/time-grid.ts';
import { type Limit, type ReservoirRules, rest, toleranceOf } from './rules.ts';

/** The inventories from which every later limit can still be met, and the limits that bind at each end. */
export interface Band {
  low: Limit;
  high: Limit;
}

/**
 * Walks the edges in order and gives the last inventory before `slack` first turns negative. Stepped ratchets can
 * leave feasible islands beyond that point; leaving them out keeps a band one interval.
 */
function lastFeasible(edges: number[], slack: (inventory: number) => number, tolerance: number): number {
  for (let i = 1; i < edges.length; i++) {
    const [from, to] = [edges[i - 1], edges[i]];
    // A rate may jump at an edge, so the line is taken through two inner points.
    const [near, far] = [slack(0.75 * from + 0.25 * to), slack(0.25 * from + 0.75 * to)];
    const [first, last] = [1.5 * near - 0.5 * far, 1.5 * far - 0.5 * near];
    if (last >= -tolerance && first >= -tolerance) continue;
    const inward = Math.sign(from - to);
    if (first < -tolerance && i === 1) return from - inward * first;
    const edge = first <= 0 ? from : from + ((to - from) * first) / (first - last);
    return slack(edge) >= -tolerance ? edge : edge + inward * 1000 * tolerance;
  }
  // A ratchet's row at the very end has a rate of its own.
  const end = edges[edges.length - 1];
  return slack(end) >= -tolerance ? end : end + Math.sign(edges[0] - end) * 1000 * tolerance;
}

function bandBefore(rules: ReservoirRules, step: number, after: Band): Band {
  const { bottom, top } = rules;
  const tolerance = toleranceOf(rules);
  const edges = [bottom.value, ...rules.breaks.filter((at) => at > bottom.value && at < top.value), top.value];
  const rise = (at: number): number => rest(rules, step, at) + rules.flow(step, at).up - after.low.value;
  const fall = (at: number): number => after.high.value - rest(rules, step, at) + rules.flow(step, at).down;
  const low = lastFeasible(edges.toReversed(), rise, tolerance);
  const high = lastFeasible(edges, fall, tolerance);
  return {
    low: low > bottom.value + tolerance ? { value: low, source: after.low.source } : bottom,
    high: high < top.value - tolerance ? { value: high, source: after.high.source } : top,
  };
}

/** Follows the reachable inventories forward, and names the first limit that they miss. */
function clash(rules: ReservoirRules, grid: TimeGrid, fallback: Limit): InputError {
  const tolerance = toleranceOf(rules);
  const start = { value: rules.initial, source: `asset.initialInventory (${show(rules.initial)})` };
  const cite = ({ value, source }: Limit, step: number): string => `${source} (${show(value)} on ${grid.date(step)})`;
  let [least, most] = [start, start];
  for (let step = 0; step < grid.steps; step++) {
    const floor = rules.floors.get(step) ?? rules.bottom;
    const ceiling = rules.ceilings.get(step) ?? rules.top;
    most = { ...most, value: rest(rules, step, most.value) + rules.flow(step, most.value).up };
    least = { ...least, value: rest(rules, step, least.value) - rules.flow(step, least.value).down };
    if (most.value > ceiling.value) most = { value: ceiling.value, source: cite(ceiling, step) };
    if (most.value < floor.value - tolerance) {
      return new InputError(
        floor.source,
        `${show(floor.value)} cannot be reached by the end of ${grid.label(step)}: ${most.source} and ` +
          `${rules.rateSources.up} allow at most ${show(most.value)}, which is ${show(floor.value - most.value)} short`,
      );
    }
    if (least.value < floor.value) least = { value: floor.value, source: cite(floor, step) };
    if (least.value > ceiling.value + tolerance) {
      return new InputError(
        ceiling.source,
        `${show(ceiling.value)} cannot be kept to by the end of ${grid.label(step)}: ${least.source} and ` +
          `${rules.rateSources.down} leave at least ${show(least.value)}, which is ${show(least.value - ceiling.value)} over`,
      );
    }
  }
  return new InputError(
    fallback.source,
    `clashes with asset.ratchets from ${grid.label(0)}: no plan is sure to meet it`,
  );
}

/**
 * `bands[step]` holds the inventories that the step before may end with; `needs[step]` those that can go on from the
 * step, whether or not they broke the last step's own limits.
 */
export function feasibleBands(rules: ReservoirRules, grid: TimeGrid): { bands: Band[]; needs: Band[] } {
  const tolerance = toleranceOf(rules);
  const bands = new Array<Band>(grid.steps + 1);
  const needs = new Array<Band>(grid.steps + 1);
  for (let step = grid.steps; step >= 0; step--) {
    const need = step < grid.steps ? bandBefore(rules, step, bands[step + 1]) : { low: rules.bottom, high: rules.top };
    const [floor, ceiling] = [rules.floors.get(step - 1), rules.ceilings.get(step - 1)];
    const low = floor && floor.value > need.low.value ? floor : need.low;
    const high = ceiling && ceiling.value < need.high.value ? ceiling : need.high;
    if (low.value > high.value + tolerance) throw clash(rules, grid, low);
    needs[step] = need;
    bands[step] = { low, high };
  }
  if (rules.initial < bands[0].low.value - tolerance) throw clash(rules, grid, bands[0].low);
  if (rules.initial > bands[0].high.value + tolerance) throw clash(rules, grid, bands[0].high);
  return { bands, needs };
}
