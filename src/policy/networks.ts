import type { Warning } from '../base/warnings.ts';
import { CURVE_RADIUS } from '../market/curve-range.ts';
import type { Evaluation, Model } from '../model/model.ts';
import type { Problem } from '../problem/problem.ts';
import { Allowance } from '../query/allowance.ts';
import { type MarketState, trainedMarket, UNMATCHED } from '../query/market-state.ts';
import type { Query } from '../query/query.ts';
import { resolveState } from '../query/state.ts';
import { factorsAtStep } from './before-start.ts';
import { filteredPath } from './filtered-path.ts';
import type { Policy, PriceLine, PricePath, Seen, Situation } from './policy.ts';
import { axisOf, marketsBetween, queryAt } from './price-line.ts';

/** The codes of the warnings that say that a market is not one that the networks were trained for. */
export const OUTSIDE = { market: 'market-outside-range', curve: 'curve-outside-range', certain: 'certain-price-moved' };

/** With forward quotes, a line's markets are inferred at as many prices as this many nanoseconds allow. */
const KNOTS = { fewest: 9, most: 129, work: 2e7 };
/** A line stops just inside the range of training. */
const INSIDE = 0.999;
/** A distance past this says only that the factors cannot reach the market. */
const FAR = 1000;

/** A model's per-step actor and critic. */
class Networks implements Policy {
  readonly engine = 'networks';
  readonly problem: Problem;
  readonly workOfRow: number;
  readonly #model: Model;

  constructor(model: Model) {
    this.#model = model;
    this.problem = model.problem;
    this.workOfRow = model.workOfRow;
  }

  evaluate(step: number, factors: Float64Array, spots: Float64Array, moves?: Float64Array): Promise<Evaluation> {
    return this.#model.evaluate(step, factors, spots, moves);
  }

  onCurve(moves: Float64Array): Policy {
    return new Networks(this.#model.onCurve(moves));
  }

  doubtsAbout(moment: number, market: MarketState): Warning[] {
    const step = Math.max(0, moment);
    const ofFactors = this.#outsideRange(moment, market.factors) ?? this.#certainPriceMoved(step, market);
    const ofCurve = market.moves && this.#outsideCurveRange(step, market.moves);
    return [ofFactors, ofCurve].filter((doubt) => doubt !== undefined);
  }

  priceLine(at: Situation, price: number): PriceLine {
    const { lead, radius } = this.#model.manifest.range;
    const axis = axisOf(at, price, lead);
    const reach = radius * axis.deviation;
    const from = axis.centre - reach;
    const read = (position: number, warnings: Warning[], allowance = new Allowance()): MarketState =>
      trainedMarket(this.problem, lead, at.step, queryAt(at, price, axis, position), warnings, allowance);
    // Without quotes the market is linear in the position, so two knots are exact.
    let count = 2;
    if (at.query.forwards) {
      const trial = new Allowance();
      read(axis.centre, [], trial);
      count = Math.max(KNOTS.fewest, Math.min(KNOTS.most, Math.floor(KNOTS.work / trial.onQuotes)));
    }
    const spacing = (2 * reach) / (count - 1);
    const warnings = Array.from({ length: count }, (): Warning[] => []);
    const knots = warnings.map((own, i) => read(from + i * spacing, own));
    const matched = warnings.map((own) => !own.some(({ code }) => UNMATCHED.includes(code)));
    const markets = marketsBetween(at, price, axis, { from, to: axis.centre + reach, knots });
    const middle = axis.centre - this.problem.market.driftAt(price, at.step);
    return {
      ...axis,
      from: middle - INSIDE * reach,
      to: middle + INSIDE * reach,
      trusts: (position) => {
        const knot = Math.max(0, Math.min(count - 1, (position - from) / spacing));
        // Whatever a price with no volatility is now, its later ones are those of training.
        const doubts = this.doubtsAbout(at.step, markets([position])).filter(({ code }) => code !== OUTSIDE.certain);
        return matched[Math.floor(knot)] && matched[Math.ceil(knot)] && !doubts.length;
      },
      evaluate: async (positions) => {
        const { factors, spots, moves } = markets(positions);
        return { spots, outputs: await this.evaluate(at.step, factors, spots, moves) };
      },
    };
  }

  async *follow(at: Situation, path: PricePath): AsyncGenerator<Seen> {
    const outside: number[] = [];
    for (const [step, market] of filteredPath(this.problem.market, at, path)) {
      if (this.doubtsAbout(step, market).length) outside.push(step);
      const { scores } = await this.evaluate(step, market.factors, market.spots);
      yield { spots: market.spots, scores };
    }
    if (!outside.length) return;
    const message = `the path is outside the range the model was trained on at ${outside.length} steps, first at step ${outside[0]}`;
    at.warnings.push({ code: 'path-outside-range', message });
  }

  #outsideRange(moment: number, factors: Float64Array): Warning | undefined {
    const expected = factorsAtStep(this.problem.market, moment, factors);
    const distance = this.#model.distance(Math.max(0, moment), expected);
    const { radius } = this.#model.manifest.range;
    if (!(distance > radius)) return undefined;
    const how =
      distance < FAR
        ? `${distance.toFixed(1)} standard deviations out, past ${radius.toFixed(1)}`
        : 'where its prices never go';
    const message = `the market is outside the range the model was trained on (${how}), so the answer is extrapolated`;
    return { code: OUTSIDE.market, message };
  }

  #certainPriceMoved(step: number, { spots, moves }: MarketState): Warning | undefined {
    const { market, asset, reduced, curves } = this.problem;
    const moved = asset.prices.find((price) => {
      if (reduced.market.factors.some((factor) => factor.price === price)) return false;
      const forwards = Float64Array.from(market.prices, ({ forward }) => forward[step]);
      if (moves) curves?.moveSpots(step, forwards, moves);
      return Math.abs(spots[price] - forwards[price]) > 1e-6 * Math.abs(forwards[price]) + 1e-9;
    });
    if (moved === undefined) return undefined;
    const message = `${market.prices[moved].name} has no volatility, so the market is outside the range the model was trained on: later steps are valued on its forward curve`;
    return { code: OUTSIDE.certain, message };
  }

  #outsideCurveRange(step: number, moves: Float64Array): Warning | undefined {
    const { curves, market } = this.problem;
    for (const range of curves?.ranges ?? []) {
      const distance = range.distance(step, moves);
      if (distance <= CURVE_RADIUS) continue;
      const how = distance < FAR ? `${distance.toFixed(1)} standard deviations out, past ${CURVE_RADIUS}` : 'far out';
      const { name } = market.prices[range.price];
      const message = `the ${name} curve is outside the range the model was trained on (${how}), so the answer is extrapolated; retrain on it, or widen curveRange`;
      return { code: OUTSIDE.curve, message };
    }
    return undefined;
  }
}

const policies = new WeakMap<Model, Policy>();

/** A model's networks as a policy. It is the same one each time, so that a batch's rows can be run together. */
export function networksOf(model: Model): Policy {
  let policy = policies.get(model);
  if (!policy) {
    policy = new Networks(model);
    policies.set(model, policy);
  }
  return policy;
}

/** A query as a model's per-step networks answer it. */
export function onNetworks(model: Model, query: Query, now?: number, allowance = new Allowance()): Situation {
  const { problem, manifest, name } = model;
  const policy = networksOf(model);
  const { moment, step, state, choices, warnings } = resolveState(problem, query, now);
  warnings.unshift(...model.doubts);
  const market = trainedMarket(problem, manifest.range.lead, moment, query, warnings, allowance);
  warnings.push(...policy.doubtsAbout(moment, market));
  const { factors, spots, moves } = market;
  return { model: name, query, policy, moment, step, state, choices, factors, spots, moves, warnings };
}
