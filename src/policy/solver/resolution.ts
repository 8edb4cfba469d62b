import { InputError, orFault } from '../../base/errors.ts';
import { mean } from '../../math/statistics.ts';
import { Problem, valueAt } from '../../problem/problem.ts';
import { type Keyed, keptProblem } from '../../query/changed-problem.ts';
import { FINER, timesCounts } from '../../solver/counts.ts';
import { costOf, fits, requireRoom } from './limits.ts';
import type { Solution } from './solution.ts';

// The solver chooses its own grid. It solves on a coarser one too, takes the difference for its error, and refines for
// as long as that is large and refining is quick.

/** The error that is small enough, as a share of the value, for the lattice and for the asset's levels each. */
const AIM = 5e-4;
/** Two lattices can agree by luck, so no estimate of theirs is under this share of the value. */
const LEAST_ERROR = 5e-4;
/** The error that is left, for each unit that two lattices differ by. It would be 9/7 if it fell with the spacing squared. */
const ERROR_A_DIFFERENCE = 2;
/** No finer grid is tried that takes more nanoseconds than this. */
const MOST_REFINING = 2.5e8;
/** A value below this share of one step's turnover is as good as none, and its error is held against that. */
const NEGLIGIBLE = 1e-3;
/** Each grid of levels has twice those of the one before, and up to four times its moves. */
const MOVES_GROWTH = 4;
/** The sweeps that a question must be able to afford: on two lattices, on coarser levels, and once more for its route. */
const SWEEPS = 3;
/** Those of a value with its deltas, and of each vega. A grid that cannot afford them all is made coarser. */
const RISK_SWEEPS = { deltas: 4.5, vega: 2 };
/** A grid is made coarser so many times at most, and each about halves its work. */
const MOST_COARSENINGS = 5;
/** Levels are given up first while there are more states than this, as they then cost little accuracy. */
const AMPLE_STATES = 100;
/** No axis of a lattice is given fewer points. */
const FEWEST_POINTS = 15;

/** A value that is too small to matter to an asset. */
export function negligibleValue({ asset, market, grid }: Problem): number {
  const step = grid.steps >> 1;
  const nodes = asset.nodes(step);
  const sizes = asset.prices.map((price) => Math.abs(market.prices[price].forward[step]));
  const moves = [nodes[0], nodes[nodes.length - 1]].flatMap((state) => asset.moves(step, state));
  const turnovers = moves.map(({ cash }) =>
    cash.slice(1).reduce((sum, units, k) => sum + Math.abs(units) * sizes[k], 0),
  );
  return NEGLIGIBLE * turnovers.reduce((most, turnover) => Math.max(most, turnover));
}

function scaled(solution: Solution, by: number): Solution {
  return solution.withLattice({ counts: timesCounts(solution.options.counts, by) });
}

/** The solution with `refinement` times the asset's usual levels, if the asset can have them. */
function withLevels(solution: Solution, { key, problem }: Keyed, refinement: number): Solution | undefined {
  const build = (): Problem => new Problem(problem.spec, { refinement });
  const terms = orFault(() => keptProblem(`${key} ×${refinement}`, problem.spec, solution.request.allowance, build));
  return terms instanceof InputError ? undefined : solution.withTerms(terms);
}

function sweepsWithRisk({ counts }: Solution['options']): number {
  return RISK_SWEEPS.deltas + RISK_SWEEPS.vega * counts.length;
}

function isQuick({ problem, options, request }: Solution, growth = 1): boolean {
  const { work, bytes, moves } = costOf(problem, options.counts, request.from);
  const cost = { work: growth * work, bytes: Math.sqrt(growth) * bytes, moves: growth * moves };
  return cost.work <= MOST_REFINING && fits(cost) && request.allowance.affords(sweepsWithRisk(options) * cost.work);
}

function isAffordable({ problem, options, request }: Solution): boolean {
  const cost = costOf(problem, options.counts, request.from);
  return fits(cost) && sweepsWithRisk(options) * cost.work <= request.allowance.mostWork;
}

/** The solution with half the levels or on a coarser lattice, whichever has more to spare. */
function coarser(solution: Solution, terms: Keyed): Solution | undefined {
  const { asset, refinement } = solution.problem;
  const sparser = scaled(solution, 1 / FINER);
  const { counts } = sparser.options;
  const sparesPoints = counts.length > 0 && Math.min(...counts) >= FEWEST_POINTS;
  if (sparesPoints && asset.mostNodes <= AMPLE_STATES) return sparser;
  const fewer = withLevels(solution, terms, refinement / 2);
  if (fewer && fewer.problem.asset.mostNodes < asset.mostNodes) return fewer;
  return sparesPoints ? sparser : undefined;
}

/** The usual grid, or a coarser one where the request cannot afford that. */
function withinMeans(usual: Solution): Solution {
  const { problem, options, request, terms } = usual;
  const cost = costOf(problem, options.counts, request.from);
  requireRoom(problem, request.from, cost, SWEEPS, request.allowance, 2 ** (MOST_COARSENINGS - 1));
  let solution = usual;
  for (let times = 0; times < MOST_COARSENINGS && !isAffordable(solution); times++) {
    const next = coarser(solution, terms);
    if (!next) break;
    solution = next;
  }
  const least = costOf(solution.problem, solution.options.counts, request.from);
  requireRoom(solution.problem, request.from, least, SWEEPS, request.allowance);
  return solution;
}

interface Comparison {
  /** How far the two solutions' values are apart, on average over the states. */
  error: number;
  /** The value that the error is held against. */
  scale: number;
  isSmall: boolean;
}

async function compare(coarse: Solution, fine: Solution, factors: Float64Array): Promise<Comparison> {
  const step = fine.request.from;
  const rough = (await coarse.evaluate(step, factors, 1)).continuation;
  const exact = (await fine.evaluate(step, factors, 1)).continuation;
  const { asset } = fine.problem;
  const sameNodes = asset === coarse.problem.asset;
  const nodes = asset.nodes(step + 1);
  const errors = nodes.flatMap((state, node) => {
    if (sameNodes) return Math.abs(rough[node] - exact[node]);
    const location = coarse.problem.asset.locate(step + 1, state);
    return location ? Math.abs(valueAt(location, rough) - exact[node]) : [];
  });
  const error = errors.length ? mean(errors) : 0;
  // A full store is worth its contents too, so the error is held against the spec's own state where that is less.
  const typical = mean(exact.subarray(0, nodes.length).map(Math.abs));
  const initial = asset.locate(step + 1, asset.initial);
  const scale = initial ? Math.min(typical, Math.abs(valueAt(initial, exact))) : typical;
  return { error, scale, isSmall: error <= AIM * scale || error <= AIM * negligibleValue(fine.terms.problem) };
}

/** A solution on a grid that is fine enough for some factors at the request's step, and the estimate of its error. */
export async function refined(usual: Solution, factors: Float64Array): Promise<{ solution: Solution; error: number }> {
  const { terms } = usual;
  const start = withinMeans(usual);
  const { problem, options } = start;
  let solution = scaled(start, 1 / FINER);
  let ofLevels = 0;
  if (!problem.asset.exact) {
    const fewer = withLevels(solution, terms, problem.refinement / 2);
    const differs = fewer && fewer.problem.asset.mostNodes < problem.asset.mostNodes;
    let found = differs ? await compare(fewer, solution, factors) : undefined;
    for (
      let refinement = 2 * problem.refinement;
      !found || (!found.isSmall && isQuick(scaled(solution, FINER), MOVES_GROWTH));
      refinement *= 2
    ) {
      const finer = withLevels(solution, terms, refinement);
      if (!finer || finer.problem.asset.mostNodes <= solution.problem.asset.mostNodes) break;
      found = await compare(solution, finer, factors);
      solution = finer;
    }
    ofLevels = found?.error ?? 0;
  }
  if (!options.counts.length) return { solution, error: ofLevels };
  let finer = solution.withLattice({ counts: options.counts });
  let found = await compare(solution, finer, factors);
  while (!found.isSmall && isQuick(scaled(finer, FINER))) {
    solution = finer;
    finer = scaled(finer, FINER);
    found = await compare(solution, finer, factors);
  }
  return { solution: finer, error: ofLevels + Math.max(ERROR_A_DIFFERENCE * found.error, LEAST_ERROR * found.scale) };
}
