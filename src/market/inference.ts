import { LeastSquares } from '../math/least-squares.ts';
import { cholesky, dot } from '../math/matrix.ts';
import { priorAt } from './law.ts';
import type { Market } from './market.ts';

/** A quoted price for delivery over the steps `first` … `end` − 1. A spot price is one for the current step alone. */
export interface Quote {
  price: number;
  first: number;
  end: number;
  value: number;
}

export interface Inference {
  factors: Float64Array;
  /** Whether the quotes leave no factor free. */
  pinned: boolean;
  /** The model's own price for each quote. It differs where there are more quotes than factors. */
  fitted: number[];
}

/** How much harder a spot price pulls than a forward, where both cannot be matched. */
const SPOT_WEIGHT = 30;
/** Small enough to match quotes, and it picks the conditional mean among the factors that do. */
const PRIOR_WEIGHT = 1e-8;

/** The Y = Σ loading·factor that gives a spot price. */
export function shiftForSpot(market: Market, price: number, step: number, spot: number): number {
  const { lognormal, forward } = market.prices[price];
  return (lognormal ? Math.log(spot / forward[step]) : spot - forward[step]) + market.driftAt(price, step);
}

/** The model's time-weighted price for a quote, and its gradient in the factors: of its logarithm, if lognormal. */
function modelled(
  market: Market,
  step: number,
  factors: Float64Array,
  { price, first, end }: Quote,
): { value: number; slopes: number[] } {
  const { times } = market.grid;
  const { lognormal } = market.prices[price];
  const slopes = market.factors.map(() => 0);
  let value = 0;
  for (let delivery = first; delivery < end; delivery++) {
    const share = (times[delivery + 1] - times[delivery]) / (times[end] - times[first]);
    const part = share * market.forward(price, step, factors, delivery);
    value += part;
    for (const [i, loading] of market.loadings(price, step, delivery).entries())
      slopes[i] += (lognormal ? part : share) * loading;
  }
  return { value, slopes: lognormal ? slopes.map((slope) => slope / value) : slopes };
}

function rankOf(root: Float64Array, size: number): number {
  return root.filter((pivot, at) => at % (size + 1) === 0 && pivot > 0).length;
}

/**
 * The factors' mean given quotes, under their law at the step (at step 0, the limit of that law). With X = mean + L·Z
 * it is the shortest Z that matches the quotes, found by Gauss–Newton: one iteration, unless a lognormal quote is an
 * average. Jump factors are treated by their mean and variance alone.
 */
export function inferFactors(market: Market, step: number, quotes: Quote[]): Inference {
  const size = market.factors.length;
  const { mean, covariance } = priorAt(market, step);
  const root = cholesky(covariance, size);
  const along = (slopes: number[]): number[] =>
    slopes.map((_, k) => slopes.reduce((sum, slope, i) => sum + slope * root[i * size + k], 0));
  const curved = quotes.some((quote) => quote.end > quote.first + 1 && market.prices[quote.price].lognormal);
  let factors = mean;
  let shocks: Float64Array = new Float64Array(size);
  let pinned = false;
  for (let iteration = 0; iteration < (curved ? 4 : 1); iteration++) {
    const squares = new LeastSquares(size);
    for (const quote of quotes) {
      const { value, slopes } = modelled(market, step, factors, quote);
      const row = along(slopes);
      const spotRow = along(market.factors.map(({ price }) => Number(price === quote.price)));
      const weight = (quote.end === step + 1 ? SPOT_WEIGHT ** 2 : 1) / (dot(spotRow, spotRow) || Infinity);
      const miss = market.prices[quote.price].lognormal ? Math.log(quote.value / value) : quote.value - value;
      squares.add(row, miss + dot(row, shocks), weight);
    }
    pinned = rankOf(cholesky(squares.normal, size, 1e-9), size) >= rankOf(root, size);
    squares.shrink(PRIOR_WEIGHT);
    shocks = squares.solve();
    factors = mean.map((centre, i) => centre + dot(root.subarray(i * size, (i + 1) * size), shocks));
  }
  return { factors, pinned, fitted: quotes.map((quote) => modelled(market, step, factors, quote).value) };
}
