import { type Asset, discountOver, type Linear, type Location, type Move, type State } from './assets/asset.ts';
import { buildAsset } from './assets/kinds.ts';
import { InputError } from './errors.ts';
import { LIMITS } from './limits.ts';
import { buildMarket, type Reduction, reduceMarket } from './market/build.ts';
import type { Market } from './market/market.ts';
import type { Spec } from './spec/spec.ts';
import { TimeGrid } from './spec/time-grid.ts';

/** A move, and where it lands among the next step's nodes. */
export interface Choice extends Move, Location {}

const MOST_CACHED_CHOICES = 2_000;

/** Evaluates money against one row of `drivers`, which starts at `offset`. */
export function money(linear: Linear, drivers: ArrayLike<number>, offset = 0): number {
  let sum = linear[0];
  for (let k = 1; k < linear.length; k++) sum += linear[k] * drivers[offset + k - 1];
  return sum;
}

/** Reads a location out of one row of node values, which starts at `offset`. */
export function valueAt({ nodes, weights }: Location, values: ArrayLike<number>, offset = 0): number {
  let sum = 0;
  for (let i = 0; i < nodes.length; i++) sum += weights[i] * values[offset + nodes[i]];
  return sum;
}

/** The choice with the most cash plus value after it; the first, among equals. */
export function bestChoice(
  choices: Choice[],
  drivers: ArrayLike<number>,
  driverOffset: number,
  values: ArrayLike<number>,
  valueOffset: number,
): Choice {
  let best = choices[0];
  let most = -Infinity;
  for (const choice of choices) {
    const total = money(choice.cash, drivers, driverOffset) + valueAt(choice, values, valueOffset);
    if (total > most) {
      most = total;
      best = choice;
    }
  }
  return best;
}

function checkSize(states: number, steps: number): void {
  const advice = 'lower the minimum times, the caps or the levels';
  if (states > LIMITS.states) {
    throw new InputError('asset', `has ${states} states a step, and the limit is ${LIMITS.states}; ${advice}`);
  }
  if (states * steps > LIMITS.stepStates) {
    throw new InputError(
      'asset',
      `${states} states at ${steps} steps pass the limit of ${LIMITS.stepStates}; ${advice}`,
    );
  }
}

/** A resolved spec as a switching problem: a time grid, a market and an asset's rules. */
export class Problem {
  readonly spec: Spec;
  readonly grid: TimeGrid;
  readonly market: Market;
  readonly asset: Asset;
  /** The market with only the factors that the value depends on. Training and solving work in it. */
  readonly reduced: Reduction;
  readonly driverCount: number;
  readonly #stages: Int32Array;
  readonly #stageOfSignature = new Map<string, number>();
  readonly #choices = new Map<number, Choice[]>();
  #cached = 0;

  constructor(spec: Spec, refinement = 1) {
    this.spec = spec;
    this.grid = new TimeGrid(spec.horizon);
    this.market = buildMarket(spec.market, this.grid);
    const priceNames = Object.keys(spec.market.prices);
    this.asset = buildAsset(spec.asset, {
      grid: this.grid,
      priceNames,
      discountRate: spec.market.discountRate,
      refinement,
    });
    if (refinement === 1) checkSize(this.asset.mostNodes, this.grid.steps);
    this.reduced = reduceMarket(this.market, this.asset.prices);
    this.driverCount = this.asset.payoff ? 1 : this.asset.prices.length;
    this.#stages = new Int32Array(this.grid.steps).fill(-1);
  }

  /** What money at the next step is worth at this one. */
  discount(step: number): number {
    return discountOver({ grid: this.grid, discountRate: this.spec.market.discountRate }, step);
  }

  /** What cash is linear in, [count, drivers], from spot prices [count, prices]. */
  drivers(spots: Float64Array): Float64Array {
    const { prices, payoff } = this.asset;
    const width = this.market.prices.length;
    const drivers = new Float64Array((spots.length / width) * this.driverCount);
    const own = new Array<number>(prices.length);
    for (let row = 0; row * width < spots.length; row++) {
      for (let k = 0; k < prices.length; k++) own[k] = spots[row * width + prices[k]];
      if (payoff) drivers[row] = payoff.value(own);
      else for (let k = 0; k < own.length; k++) drivers[row * own.length + k] = own[k];
    }
    return drivers;
  }

  /** A number shared by steps with the same nodes and moves. */
  stage(step: number): number {
    if (this.#stages[step] < 0) {
      const signature = this.asset.signature(step);
      if (!this.#stageOfSignature.has(signature)) this.#stageOfSignature.set(signature, step);
      this.#stages[step] = this.#stageOfSignature.get(signature) ?? step;
    }
    return this.#stages[step];
  }

  /** The allowed choices from any state, on a node or not. It is empty where a constraint is out of reach. */
  choices(step: number, state: State): Choice[] {
    const location = this.asset.locate(step, state);
    if (location?.nodes.length !== 1) return this.#findChoices(step, state);
    const key = this.stage(step) * this.asset.mostNodes + location.nodes[0];
    let choices = this.#choices.get(key);
    if (!choices) {
      choices = this.#findChoices(step, state);
      this.#cached += choices.length;
      if (this.#cached > MOST_CACHED_CHOICES) {
        this.#choices.clear();
        this.#cached = choices.length;
      }
      this.#choices.set(key, choices);
    }
    return choices;
  }

  #findChoices(step: number, state: State): Choice[] {
    return this.asset.moves(step, state).map(({ volume, cash, cost, next }) => {
      const location = this.asset.locate(step + 1, next);
      if (!location) throw new Error(`a move at step ${step} left the feasible states`);
      return { volume, cash, cost, next, nodes: location.nodes, weights: location.weights };
    });
  }
}
