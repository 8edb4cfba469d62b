import { type Asset, indexOfName, type State } from '../assets/asset.ts';
import { InputError, show } from '../errors.ts';
import type { Model } from '../model/model.ts';
import type { Choice } from '../problem.ts';
import { type Allowance, type MarketState, marketState, newAllowance, stepOf } from './market-state.ts';
import type { Query } from './query.ts';

/** A query, checked and with its defaults filled in. */
export interface Situation extends MarketState {
  step: number;
  state: State;
  /** Never empty. */
  choices: Choice[];
  warnings: string[];
}

const COUNTERS = ['throughput', 'starts'] as const;

function bounded(asset: Asset, query: Query, key: 'inventory' | 'throughput' | 'starts'): number {
  const value = query[key];
  if (value === undefined) return asset.initial[key];
  const range = asset.bounds[key];
  if (!range) {
    if (value === 0) return 0;
    throw new InputError(key, `is no part of this asset's state, got ${value}; leave it out`);
  }
  // Inventories summed by a caller carry rounding.
  const slack = 1e-9 * (range[1] - range[0]);
  if (value >= range[0] - slack && value <= range[1] + slack) return Math.min(range[1], Math.max(range[0], value));
  throw new InputError(key, `must be from ${show(range[0])} to ${show(range[1])}, got ${value}`);
}

function stateFrom(asset: Asset, query: Query): State {
  const { initial, regimes } = asset;
  const { regime } = query;
  return {
    regime: regime === undefined ? initial.regime : indexOfName(regimes, regime, 'regime', 'regime'),
    inventory: bounded(asset, query, 'inventory'),
    stepsInRegime: query.stepsInRegime ?? (regime === undefined ? initial.stepsInRegime : Infinity),
    throughput: bounded(asset, query, 'throughput'),
    starts: bounded(asset, query, 'starts'),
  };
}

/** Why a market state is outside what the model was trained on, if it is. */
export function rangeWarning(model: Model, step: number, { factors, spots }: MarketState): string | undefined {
  const distance = model.distance(step, factors);
  const { radius } = model.manifest.range;
  if (distance > radius) {
    const how =
      distance < 1000
        ? `${distance.toFixed(1)} standard deviations out, past ${radius.toFixed(1)}`
        : 'where its prices never go';
    return `the market is outside the range the model was trained on (${how}), so the answer is extrapolated`;
  }
  const { market, asset, reduced } = model.problem;
  const moved = asset.prices.find((price) => {
    const forward = market.prices[price].forward[step];
    return (
      Math.abs(spots[price] - forward) > 1e-6 * Math.abs(forward) + 1e-9 &&
      !reduced.market.factors.some((f) => f.price === price)
    );
  });
  if (moved === undefined) return undefined;
  return `${market.prices[moved].name} has no volatility, so the market is outside the range the model was trained on: later steps are valued on its forward curve`;
}

export function situationOf(model: Model, query: Query, allowance: Allowance = newAllowance()): Situation {
  const { problem } = model;
  const { asset } = problem;
  const step = stepOf(problem.grid, query);
  const state = stateFrom(asset, query);
  const choices = problem.choices(step, state);
  if (!choices.length) throw new InputError('inventory', asset.whyStuck?.(step, state) ?? 'leaves no allowed action');
  const warnings = [...model.doubts];
  const { factors, spots } = marketState(problem.market, step, query, warnings, allowance);
  const outside = rangeWarning(model, step, { factors, spots });
  if (outside) warnings.push(outside);
  const rough = asset.doubt?.(step, state);
  if (rough) warnings.push(rough);
  for (const key of COUNTERS) {
    if (step && asset.bounds[key] && query[key] === undefined)
      warnings.push(`${key} is not given, and is taken as ${state[key]}`);
  }
  return { step, state, choices, factors, spots, warnings };
}
