import type { Problem } from '../problem.ts';

// A model's inputs, one row a query: the factors; the asset's prices; and, for a payoff on the highest of several
// prices, those prices again from highest to lowest, which spares the networks from learning to sort.

function isRanked({ asset }: Problem): boolean {
  return asset.payoff !== undefined && asset.prices.length > 1;
}

/** How many inputs follow the factors. */
export function priceInputCount(problem: Problem): number {
  return problem.asset.prices.length * (isRanked(problem) ? 2 : 1);
}

/** Inputs [count, factors + prices] from factors [count, factors] and spot prices [count, market's prices]. */
export function modelInputs(problem: Problem, factors: Float64Array, spots: Float64Array): Float32Array {
  const { prices } = problem.asset;
  const spotCount = problem.market.prices.length;
  const count = spots.length / spotCount;
  const size = factors.length / count;
  const width = size + priceInputCount(problem);
  const ranked = isRanked(problem);
  const inputs = new Float32Array(count * width);
  for (let row = 0; row < count; row++) {
    const first = row * width + size;
    const firstRank = first + prices.length;
    for (let i = 0; i < size; i++) inputs[first - size + i] = factors[row * size + i];
    for (let k = 0; k < prices.length; k++) {
      const price = spots[row * spotCount + prices[k]];
      inputs[first + k] = price;
      if (!ranked) continue;
      let at = firstRank + k;
      for (; at > firstRank && inputs[at - 1] < price; at--) inputs[at] = inputs[at - 1];
      inputs[at] = price;
    }
  }
  return inputs;
}
