import { show } from '../../base/errors.ts';
import { Pacer } from '../../base/pacer.ts';
import type { Warning } from '../../base/warnings.ts';
import { stateValues } from '../../dp/bellman.ts';
import { allowedChoices } from '../../dp/walk.ts';
import type { CurveRange } from '../../market/curve-range.ts';
import { type Evaluation, Model } from '../../model/model.ts';
import type { Problem } from '../../problem/problem.ts';
import { addedWarnings, idleTerms, unitWarnings } from '../../problem/review.ts';
import type { Allowance } from '../../query/allowance.ts';
import { changedProblem, type Subject } from '../../query/changed-problem.ts';
import { quotedMarket } from '../../query/market-state.ts';
import type { Query } from '../../query/query.ts';
import { resolveState } from '../../query/state.ts';
import { LARGE_ERROR, usualCounts } from '../../solver/counts.ts';
import { factorsAtStep } from '../before-start.ts';
import { filteredPath } from '../filtered-path.ts';
import type { Policy, PriceLine, PricePath, Seen, Situation } from '../policy.ts';
import { withBudgetMet } from './budget.ts';
import { requireSolvable, spendOnSweep } from './limits.ts';
import { solverLine } from './price-line.ts';
import { negligibleValue, refined } from './resolution.ts';
import { exactDeltas, exactVegas } from './risk.ts';
import { Solution } from './solution.ts';
import { bucketsFor } from './terms.ts';

/** The first step's lattice is as wide as the factors spread over this share of the horizon, as in training. */
const LEAD_SHARE = 1 / 8;
/** Roughly the nanoseconds that it takes to read one node's value off the lattice, along one axis. */
const NODE_NANOSECONDS = 8;

/** The grid solver on one market. */
class SolverPolicy implements Policy {
  readonly engine = 'solver';
  readonly problem: Problem;
  readonly workOfRow: number;
  readonly #solution: Solution;

  /** `curves` are buckets on the solution's own curves. */
  constructor(solution: Solution, curves?: CurveRange) {
    this.#solution = solution;
    this.problem = curves ? solution.problem.withCurves(curves) : solution.problem;
    this.workOfRow = NODE_NANOSECONDS * this.problem.asset.mostNodes * 4 ** (solution.options.counts.length - 1);
  }

  evaluate(step: number, factors: Float64Array, spots: Float64Array, moves?: Float64Array): Promise<Evaluation> {
    if (moves) return this.onCurve(moves).evaluate(step, factors, spots);
    return this.#solution.evaluate(step, factors, spots.length / this.problem.market.prices.length);
  }

  onCurve(moves: Float64Array): Policy {
    return new SolverPolicy(this.#solution.withPrices((this.problem.curves as CurveRange).movedPrices(moves)));
  }

  doubtsAbout(): Warning[] {
    return [];
  }

  priceLine(at: Situation, price: number): PriceLine {
    return solverLine(this.#solution, at, price);
  }

  async *follow(at: Situation, path: PricePath): AsyncGenerator<Seen> {
    let solution = this.#solution;
    for (const [step, { factors, spots }] of filteredPath(this.problem.market, at, path)) {
      solution = solution.around(step, factors);
      yield { spots, scores: (await solution.evaluate(step, factors, 1)).scores };
    }
  }

  deltas(at: Situation): Promise<Float64Array[]> {
    return exactDeltas(this.#solution, at);
  }

  vegas(at: Situation): Promise<number[]> {
    return exactVegas(this.#solution, at, (solution) => new SolverPolicy(solution));
  }
}

const QUERY_NANOSECONDS = { fixed: 200_000, node: 3000, step: 300 };

/** `value` is that at the query's step, which before the horizon starts only gives a scale. */
function errorWarnings(problem: Problem, moment: number, error: number, value: number): Warning[] {
  if (error <= LARGE_ERROR * Math.abs(value) || error <= LARGE_ERROR * negligibleValue(problem)) return [];
  const share = value && moment >= 0 ? ` (${((100 * error) / Math.abs(value)).toPrecision(2)}% of it)` : '';
  const message = `the solver's value may be off by ${show(Number(error.toPrecision(2)))}${share}; confirm it with the solve command, and a larger asset.levels if that warns too`;
  return [{ code: 'solver-error', message }];
}

const reviews = new WeakMap<Problem, Warning[]>();

/** What is doubtful about terms that came with the request. A model's own were reviewed when it was trained. */
function doubtsAboutTerms(subject: Subject, problem: Problem): Warning[] {
  let found = reviews.get(problem);
  if (!found) {
    const ofUnits =
      subject instanceof Model ? addedWarnings(unitWarnings, subject.problem, problem) : unitWarnings(problem);
    found = [...ofUnits, ...addedWarnings(idleTerms, subject.problem, problem)];
    reviews.set(problem, found);
  }
  return found;
}

/** A model's shadow cost was found for its own terms and curves. One that a user gives is kept. */
function needsShadowCost(
  subject: Subject,
  { asset: { budget } }: Problem,
  { set = {} }: Query,
  isMoved: boolean,
): boolean {
  if (!budget) return false;
  if (budget.shadowCost === undefined) return true;
  return subject instanceof Model && isMoved && !Object.hasOwn(set, 'asset.shadowCost');
}

/** Roughly the nanoseconds that a query takes when its solution is already there: most go on judging its error. */
function workOfQuery({ asset, grid }: Problem): number {
  return QUERY_NANOSECONDS.fixed + QUERY_NANOSECONDS.node * asset.mostNodes + QUERY_NANOSECONDS.step * grid.steps;
}

/** A query as the grid solver answers it. */
export async function onSolver(
  subject: Subject,
  query: Query,
  now: number | undefined,
  allowance: Allowance,
): Promise<Situation> {
  if (!allowance.solves || !subject.problem.market.hasDynamics || !query.set)
    requireSolvable(subject.problem, allowance);
  // A request that waits must not hold its problem meanwhile.
  await allowance.enterSolver();
  spendOnSweep(allowance, workOfQuery(subject.problem));
  const terms = changedProblem(subject, query.set ?? {}, allowance);
  const { problem } = terms;
  requireSolvable(problem, allowance);
  const { moment, step, state, warnings } = resolveState(problem, query, now);
  const { factors, spots, prices } = quotedMarket(problem, moment, query, warnings, allowance);
  const { market, grid } = problem;
  const lead = Math.max(market.elapsed(1), LEAD_SHARE * market.elapsed(grid.steps));
  const request = { allowance, pacer: new Pacer(), from: step };
  const own = new Solution(terms, { counts: usualCounts(problem), lead }, request);
  const usual = (prices ? own.withPrices(prices) : own).around(moment, factors);
  const expected = factorsAtStep(market, moment, factors);

  async function valueOn(solution: Solution): Promise<number> {
    const { continuation } = await solution.evaluate(step, expected, 1);
    const choices = allowedChoices(solution.problem, step, state);
    return stateValues(solution.problem, solution.problem.drivers(step, spots), continuation, choices)[0];
  }

  const { solution: fine, error } = await refined(usual, expected);
  const isMoved = problem !== subject.problem || prices !== undefined;
  const solution = needsShadowCost(subject, problem, query, isMoved) ? await withBudgetMet(fine, valueOn) : fine;
  warnings.push(
    ...doubtsAboutTerms(subject, problem),
    ...errorWarnings(problem, moment, error, await valueOn(solution)),
  );
  const policy = new SolverPolicy(solution, bucketsFor(problem).withPrices(solution.problem.market.prices));
  const choices = allowedChoices(policy.problem, step, state);
  return { model: subject.name, query, policy, moment, step, state, choices, factors, spots, error, warnings };
}
