import { expect, test } from 'vitest';
import { normalCdf, normalQuantile, quickNormalQuantile } from '../../../src/math/normal.ts';
import { Random } from '../../../src/math/random.ts';
import { deviation, estimate } from '../../../src/math/statistics.ts';

test('the quantile inverts the distribution function', () => {
  expect(normalCdf(1.959963984540054)).toBeCloseTo(0.975, 12);
  for (const p of [1e-6, 0.01, 0.3, 0.5, 0.9, 0.99999]) expect(normalCdf(normalQuantile(p)) / p).toBeCloseTo(1, 7);
});

test('the quick quantile is near the exact one, and gives the same variance', () => {
  const levels = Array.from({ length: 50_001 }, (_, i) => (i + 0.5) / 50_001);
  const [quick, exact] = [levels.map(quickNormalQuantile), levels.map(normalQuantile)];
  expect(Math.max(...quick.map((x, i) => Math.abs(x - exact[i])))).toBeLessThan(1e-3);
  expect(Math.abs(deviation(quick) ** 2 - deviation(exact) ** 2)).toBeLessThan(2e-5);
});

test('a stream repeats, differs from its neighbours, and has normal moments', () => {
  expect(new Random(1, 'a', 2).bits()).toBe(new Random(1, 'a', 2).bits());
  expect(new Random(1, 'a', 2).bits()).not.toBe(new Random(1, 'a', 3).bits());
  const draws = Array.from({ length: 20_000 }, (_, stream) => new Random(7, stream).normal());
  const { mean, stderr } = estimate(draws);
  expect(Math.abs(mean)).toBeLessThan(4 * stderr);
  expect(deviation(draws)).toBeCloseTo(1, 1);
});
