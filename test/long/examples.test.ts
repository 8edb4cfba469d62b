import { expect, test } from 'vitest';
import { examples } from '../../bench/examples/index.ts';

test.each(examples)('$name comes within 2% of its reference', { timeout: 600_000 }, async (example) => {
  const reference = example.reference();
  const solution = await example.learn();
  const { mean, stderr } = await solution.evaluate(example.evaluation);
  expect(stderr).toBeLessThan(0.004 * Math.abs(reference));
  expect(reference - mean).toBeLessThan(0.02 * Math.abs(reference));
  // No control beats the optimum.
  expect(mean).toBeLessThan(reference + 3 * stderr);
});
