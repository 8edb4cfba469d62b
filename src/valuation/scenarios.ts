import { z } from 'zod';
import { InputError } from '../errors.ts';
import { Random } from '../math/random.ts';
import { type Estimate, estimate } from '../math/statistics.ts';
import type { Model } from '../model/model.ts';
import { querySchema } from './query.ts';
import { type Played, play, simulatedPaths } from './simulation.ts';
import type { Situation } from './situation.ts';

const MOST_PATHS = 20_000;
const FEWEST_PATHS = 20;
const USUAL_PATHS = 1000;
/** Paths times steps times the work of one decision: a few seconds of CPU at most, and a quarter of that by default. */
const MOST_WORK = 5e8;

export const simulationQuerySchema = querySchema.extend({
  paths: z
    .int()
    .min(FEWEST_PATHS)
    .max(MOST_PATHS)
    .optional()
    .describe('Default 1,000, or fewer for a large model. Rounded up to an even number.'),
  seed: z.int().min(0).optional().describe('Default 1.'),
});
export type SimulationQuery = z.output<typeof simulationQuerySchema>;

export interface Scenarios {
  paths: number;
  seed: number;
  steps: AsyncGenerator<Played>;
}

/** Plays the actor from a situation to the horizon's end on seeded paths, in antithetic pairs. */
export function scenarios(
  model: Model,
  query: SimulationQuery,
  { step, state, factors, spots, choices }: Situation,
): Scenarios {
  const { market, grid, asset } = model.problem;
  if (!market.hasDynamics) {
    throw new InputError(
      '',
      'this needs a price model to simulate, and the model was trained on paths; use schedule with a path',
    );
  }
  // Between nodes, each path works out its own moves.
  const decision =
    150 + model.manifest.nodes + 20 * market.factors.length + (asset.exact ? 5 : 150) * (choices.length + 2);
  const most = Math.max(FEWEST_PATHS, 2 * Math.floor(MOST_WORK / (2 * (grid.steps - step) * decision)));
  if (query.paths !== undefined && query.paths > most) {
    throw new InputError('paths', `must be at most ${most} for this model from step ${step}, got ${query.paths}`);
  }
  const paths = 2 * Math.ceil((query.paths ?? Math.min(USUAL_PATHS, Math.max(FEWEST_PATHS, most / 4))) / 2);
  const seed = query.seed ?? 1;
  const simulated = simulatedPaths(market, step, factors, paths, new Random(seed, 'scenarios'), true);
  const at = (now: number): ReturnType<typeof simulated.at> => {
    const found = simulated.at(now);
    // Quoted prices hold for the first step even where no factor can give them.
    return now > step ? found : { ...found, spots: found.spots.map((_, i) => spots[i % spots.length]) };
  };
  return { paths, seed, steps: play(model, step, grid.steps, state, { count: paths, at }) };
}

/** The two paths of a pair are not independent, so the standard error is that of the pairs' means. */
export function pairedEstimate(samples: Float64Array): Estimate {
  const pairs = new Float64Array(samples.length / 2);
  for (let i = 0; i < pairs.length; i++) pairs[i] = (samples[2 * i] + samples[2 * i + 1]) / 2;
  const result = estimate(pairs);
  if (Number.isFinite(result.mean + result.stderr)) return result;
  throw new InputError('prices', 'are too far from the forward curve to be simulated');
}
