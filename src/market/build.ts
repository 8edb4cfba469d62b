import { InputError, show } from '../errors.ts';
import type { TimeGrid } from '../spec/time-grid.ts';
import { type Factor, Market } from './market.ts';
import { checkMarket, type MarketSpec } from './schema.ts';

/** Past this, nearly all of a lognormal price's mean comes from paths too rare to sample. */
const MOST_LOG_DEVIATION = 3;
const MOST_JUMPS_A_STEP = 20;

function checkScale(market: Market): void {
  const { grid, unit } = market;
  for (const { jumps, price } of market.factors) {
    const count = (jumps?.rate ?? 0) * grid.length(0, unit);
    if (count <= MOST_JUMPS_A_STEP) continue;
    throw new InputError(
      `market.prices.${market.prices[price].name}.factors`,
      `give ${show(count)} jumps a step, and the limit is ${MOST_JUMPS_A_STEP}; jumps.rate is per ${unit}`,
    );
  }
  for (const [price, { name, lognormal }] of market.prices.entries()) {
    const deviation = Math.sqrt(2 * Math.max(0, market.driftAt(price, grid.steps - 1)));
    if (!lognormal || deviation <= MOST_LOG_DEVIATION) continue;
    throw new InputError(
      `market.prices.${name}.factors`,
      `give the log price a standard deviation of ${deviation.toPrecision(3)} by the last step, and the limit is ` +
        `${MOST_LOG_DEVIATION}; under lognormal a volatility of 20% is 0.2, and market.ratesPer is ${unit}`,
    );
  }
}

export function buildMarket(spec: MarketSpec, grid: TimeGrid): Market {
  checkMarket(spec, grid.steps);
  const entries = Object.entries(spec.prices);
  const prices = entries.map(([name, { model, forward }]) => ({
    name,
    lognormal: model === 'lognormal',
    forward: Array.isArray(forward) ? Float64Array.from(forward) : new Float64Array(grid.steps).fill(Number(forward)),
  }));
  // A price from paths has one factor: its distance from the paths' mean.
  const factors = entries.flatMap(([, { factors, paths }], price): (Factor & { volatility?: number })[] =>
    paths
      ? [{ price, meanReversion: 0, deviation: paths.deviation }]
      : (factors ?? []).map((one) => ({ ...one, price })),
  );
  const covarianceRate = Float64Array.from(
    factors.flatMap((a, i) =>
      factors.map((b, j) => (spec.correlation?.[i][j] ?? Number(i === j)) * (a.volatility ?? 0) * (b.volatility ?? 0)),
    ),
  );
  const market = new Market({ grid, unit: spec.ratesPer, prices, factors, covarianceRate });
  checkScale(market);
  return market;
}

export interface Reduction {
  market: Market;
  /** For each of its factors, the original factors that it is the sum of. */
  groups: number[][];
}

/**
 * The smallest market with the same law for the prices in `used`. Factors of one price that revert at one speed add
 * up to a single factor, exactly; factors of other prices, and those that never move, drop out.
 */
export function reduceMarket(market: Market, used: number[]): Reduction {
  const size = market.factors.length;
  const byKey = new Map<string, number[]>();
  for (const [i, { price, meanReversion, jumps }] of market.factors.entries()) {
    const key = jumps ? `jump ${i}` : `${price} ${meanReversion}`;
    if (used.includes(price) || !market.hasDynamics) byKey.set(key, [...(byKey.get(key) ?? []), i]);
  }
  const rate = (a: number[], b: number[]): number =>
    a.reduce((sum, i) => b.reduce((inner, j) => inner + market.covarianceRate[i * size + j], sum), 0);
  const groups = [...byKey.values()].filter(
    (group) => !market.hasDynamics || market.factors[group[0]].jumps || rate(group, group) > 0,
  );
  const factors = groups.map((group) => market.factors[group[0]]);
  const covarianceRate = Float64Array.from(groups.flatMap((a) => groups.map((b) => rate(a, b))));
  return { market: new Market({ ...market, factors, covarianceRate }), groups };
}
