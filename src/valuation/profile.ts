import { z } from 'zod';
import { mean, quantile } from '../math/statistics.ts';
import type { Model } from '../model/model.ts';
import type { Choice } from '../problem.ts';
import { pairedEstimate, type SimulationQuery, scenarios } from './scenarios.ts';
import { situationOf } from './situation.ts';
import { answerOf, answerSchema, tidy, valueOfSituation } from './value.ts';

const bandSchema = z.object({ mean: z.number(), p10: z.number(), p90: z.number() });
type Band = z.output<typeof bandSchema>;

export const profileSchema = answerSchema.extend({
  value: z.number(),
  steps: z.array(
    z.object({
      step: z.int(),
      time: z.string(),
      volume: bandSchema.describe('Moved in either direction.'),
      netSales: bandSchema.describe("Sold less bought, at the asset's first price."),
      inventory: bandSchema.nullable().describe('After the step, for assets with one.'),
      cash: bandSchema.describe("In that step's money."),
    }),
  ),
  total: bandSchema
    .extend({
      stderr: z.number().describe('Of the mean.'),
      p50: z.number(),
      histogram: z.array(z.object({ from: z.number(), to: z.number(), share: z.number() })),
    })
    .describe("Total profit, discounted to the query's step. P10 is the low end: one path in ten earns less."),
  paths: z.int(),
  seed: z.int(),
  warnings: z.array(z.string()),
});
export type Profile = z.output<typeof profileSchema>;

const BINS = 20;

/** Sorts `values` in place. */
function bandOf(values: Float64Array): Band {
  values.sort();
  return { mean: tidy(mean(values), 8), p10: tidy(quantile(values, 0.1), 8), p90: tidy(quantile(values, 0.9), 8) };
}

function histogramOf(sorted: Float64Array): Profile['total']['histogram'] {
  const [least, width] = [sorted[0], (sorted[sorted.length - 1] - sorted[0]) / BINS];
  const counts = new Array<number>(width ? BINS : 1).fill(0);
  for (const value of sorted) counts[width && Math.min(BINS - 1, Math.floor((value - least) / width))]++;
  return counts.map((count, i) => ({
    from: tidy(least + i * width, 8),
    to: tidy(least + (i + 1) * width, 8),
    share: count / sorted.length,
  }));
}

/** The course that the policy is expected to take from a situation, and the spread of what it earns. */
export async function profile(model: Model, query: SimulationQuery): Promise<Profile> {
  const { grid, asset } = model.problem;
  const situation = situationOf(model, query);
  const { value, warnings } = await valueOfSituation(model, situation);
  const { paths, seed, steps: played } = scenarios(model, query, situation);
  const [totals, scratch] = [new Float64Array(paths), new Float64Array(paths)];
  const steps: Profile['steps'] = [];
  for await (const { step, discount, choices, cash } of played) {
    for (let path = 0; path < paths; path++) totals[path] += discount * cash[path];
    const band = (read: (choice: Choice) => number): Band => {
      for (let path = 0; path < paths; path++) scratch[path] = read(choices[path]);
      return bandOf(scratch);
    };
    steps.push({
      step,
      time: grid.instant(step),
      volume: band((choice) => choice.volume),
      netSales: band((choice) => choice.cash[1]),
      inventory: asset.bounds.inventory ? band((choice) => choice.next.inventory) : null,
      cash: bandOf(cash),
    });
  }
  const stderr = tidy(pairedEstimate(totals).stderr, 3);
  const total = { ...bandOf(totals), stderr, p50: tidy(quantile(totals, 0.5), 8), histogram: histogramOf(totals) };
  return { ...answerOf(model, situation.step), value, steps, total, paths, seed, warnings };
}
