import { expect, test } from 'vitest';
import { FactorFilter } from '../../../src/market/filter.ts';
import { inferFactors } from '../../../src/market/inference.ts';
import { Random } from '../../../src/math/random.ts';
import { estimate } from '../../../src/math/statistics.ts';
import { successors } from '../../../training/methods/quadrature.ts';
import { problemOf, STORE, specOf } from '../../support.ts';

const FAST = { meanReversion: 1.2, volatility: 0.3 };
const SLOW = { meanReversion: 0, volatility: 0.05 };
const SPIKES = { meanReversion: 2, jumps: { rate: 0.3, mean: 0.6, deviation: 0.3 } };
const marketOf = async (price, correlation) =>
  (await problemOf(specOf(STORE, { price, market: { correlation } }))).market;

function expectMean(samples, truth) {
  const { mean, stderr } = estimate(samples);
  expect(Math.abs(mean - truth)).toBeLessThan(4 * stderr + 1e-7 * Math.abs(truth));
}

test('steps of one length have the same move to the last bit, whichever of them is asked for first', async () => {
  const spec = specOf(STORE, { horizon: { steps: 365 }, market: { ratesPer: 'year' } });
  const roots = [];
  for (const step of [0, 100, 363]) roots.push((await problemOf(spec)).market.transition(step).root[0]);
  expect(new Set(roots).size).toBe(1);
});

test.each(['lognormal', 'normal'])(
  '%s spot prices average to the forward, with correlation and spikes',
  async (model) => {
    const market = await marketOf({ model, factors: [FAST, SLOW, SPIKES] }, [
      [1, -0.5, 0],
      [-0.5, 1, 0],
      [0, 0, 1],
    ]);
    const [count, random] = [40_000, new Random(1)];
    const factors = new Float64Array(3 * count);
    for (let step = 0; step < 6; step++) market.advance(step, factors, random);
    expectMean(market.spots(6, factors, count), 100);
  },
);

test.each([
  ['one factor', [FAST]],
  ['two', [FAST, SLOW]],
  ['three', [FAST, SLOW, { ...FAST, meanReversion: 3 }]],
  ['spikes', [FAST, SPIKES, { ...SPIKES, meanReversion: 1 }]],
])('the quadrature for %s is unbiased for the next price', async (_, factors) => {
  const market = await marketOf({ factors });
  const [count, start] = [4000, factors.map(() => 0.1)];
  const precision = { lattice: { spacing: 0.9, radius: 6.3 }, spheres: 1, jumps: 4 };
  const next = successors(
    market,
    2,
    Float64Array.from(Array(count).fill(start).flat()),
    count,
    precision,
    new Random(2),
  );
  const spots = market.spots(3, next.factors, count * next.size);
  const means = new Float64Array(count);
  for (const [i, spot] of spots.entries()) means[Math.floor(i / next.size)] += next.weights[i] * spot;
  expectMean(means, market.forward(0, 2, start, 3));
});

test('a spot price alone is shared between factors by their variances', async () => {
  const market = await marketOf({ model: 'normal', factors: [FAST, SLOW] });
  const { factors, pinned } = inferFactors(market, 4, [{ price: 0, first: 4, end: 5, value: 101 }]);
  const [fast, slow] = [(0.09 * (1 - Math.exp(-9.6))) / 2.4, 0.0025 * 4];
  expect(pinned).toBe(false);
  expect(factors[0]).toBeCloseTo(fast / (fast + slow), 4);
  expect(factors[0] + factors[1]).toBeCloseTo(1, 8);
});

test('a spot price and a forward average pin two factors down', async () => {
  const market = await marketOf({ factors: [FAST, SLOW] });
  const truth = [0.3, -0.08];
  const at = (delivery) => market.forward(0, 2, truth, delivery);
  const quotes = [
    { price: 0, first: 2, end: 3, value: at(2) },
    { price: 0, first: 3, end: 6, value: (at(3) + at(4) + at(5)) / 3 },
  ];
  const { factors, pinned } = inferFactors(market, 2, quotes);
  expect(pinned).toBe(true);
  for (const [i, factor] of truth.entries()) expect(factors[i]).toBeCloseTo(factor, 6);
});

test('a move that lasts is put down to the slow factor', async () => {
  const filter = new FactorFilter(await marketOf({ model: 'normal', factors: [FAST, SLOW] }), 0);
  const slow = Array.from({ length: 12 }, () => filter.observe(new Map([[0, 101]]))[1]);
  expect(slow[0]).toBeLessThan(0.05);
  expect(slow[11]).toBeGreaterThan(0.7);
});
