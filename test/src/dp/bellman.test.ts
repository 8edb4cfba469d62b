import { expect, test } from 'vitest';
import { maximise, stateValues } from '../../../src/dp/bellman.ts';
import { stageAt } from '../../../src/dp/stage.ts';
import { Random } from '../../../src/math/random.ts';
import { problemOf, STORE, specOf } from '../../support.ts';

test.each([
  { kind: 'battery', price: 'power', power: 1, capacity: 2.3, chargeEfficiency: 0.93, maxCyclesPerDay: 1, levels: 5 },
  { ...STORE, capacity: 40 },
  { ...STORE, capacity: 40, withdrawalRate: 3 },
])(
  "a stage's tables give each node of a $kind the value of its best choice, at any number of points",
  async (asset) => {
    const problem = await problemOf(specOf(asset, { horizon: { step: 'PT12H' } }));
    const [stage, random, points] = [stageAt(problem, 0), new Random(1), 11];
    const drivers = Float64Array.from({ length: points }, () => 10 * random.normal());
    const after = Float64Array.from({ length: points * stage.nextNodes }, () => 10 * random.normal());
    const values = maximise(stage, drivers, after);
    expect(maximise(stage, drivers, after, undefined, new Float64Array(2 * values.length).fill(7))).toEqual(values);
    for (const [node, state] of problem.asset.nodes(0).entries()) {
      for (const [point, value] of stateValues(problem, drivers, after, problem.choices(0, state)).entries()) {
        expect(values[point * stage.nodes + node]).toBeCloseTo(value, 8);
      }
    }
  },
);
