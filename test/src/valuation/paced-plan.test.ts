import { expect, test } from 'vitest';
import { plan } from '../../../src/dp/bellman.ts';
import { pacedPlan } from '../../../src/valuation/paced-plan.ts';
import { problemOf, STORE, specOf } from '../../support.ts';

test('a long plan lets other work run, and is the plan that it would be without pauses', async () => {
  const spec = specOf({ ...STORE, capacity: 1000 }, { horizon: { steps: 400 }, market: { discountRate: 0.1 } });
  const problem = await problemOf(spec);
  const prices = (step) => Float64Array.of(100 + 10 * Math.sin(step));
  let other = false;
  setImmediate(() => {
    other = true;
  });
  expect(await pacedPlan(problem, prices, 3)).toEqual(plan(problem, 1, prices, 3));
  expect(other).toBe(true);
});
