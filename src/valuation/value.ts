import { z } from 'zod';
import type { State } from '../assets/asset.ts';
import { InputError } from '../errors.ts';
import type { Evaluation, Model } from '../model/model.ts';
import { type Choice, money, valueAt } from '../problem.ts';
import { newAllowance } from './market-state.ts';
import type { Query } from './query.ts';
import { type Situation, situationOf } from './situation.ts';

export const actionSchema = z.object({
  regime: z.string(),
  volume: z.number().describe('What this step moves; never negative.'),
  switch: z.boolean().describe('Whether the regime changes.'),
  cost: z.number().describe('The switching cost, which the value already counts.'),
});
export type Action = z.output<typeof actionSchema>;

/** What every answer about one model at one step begins with. */
export const answerSchema = z.object({
  model: z.object({ id: z.string(), version: z.string() }),
  step: z.int(),
  time: z.string().describe("The step's start."),
});
export type Answer = z.output<typeof answerSchema>;

export const resultSchema = answerSchema.extend({
  value: z.number().describe("Expected cash from this step on, before its decision, in this step's money."),
  action: actionSchema.describe("The actor's most probable choice."),
  alternatives: z.array(actionSchema.extend({ value: z.number(), probability: z.number() })),
  warnings: z.array(z.string()),
});
export type Result = z.output<typeof resultSchema>;

/** Outputs in one call to the networks. */
const MOST_OUTPUTS = 250_000;

export function answerOf({ manifest: { id, version }, problem }: Model, step: number): Answer {
  return { model: { id, version }, step, time: problem.grid.instant(step) };
}

/** Drops digits that are only rounding, which also makes answers shorter. */
export function tidy(value: number, digits = 12): number {
  if (Number.isInteger(value)) return value + 0;
  const scale = 10 ** Math.min(22, Math.max(0, digits - Math.ceil(Math.log10(Math.abs(value)))));
  return Math.round(value * scale) / scale + 0;
}

/** A choice as users see it. `offset` is where its row of `drivers` starts. */
export function actionOf(
  { problem }: Model,
  state: State,
  choice: Choice,
  drivers: ArrayLike<number>,
  offset = 0,
): Action {
  return {
    regime: problem.asset.regimes[choice.next.regime],
    volume: tidy(choice.volume),
    switch: choice.next.regime !== state.regime,
    cost: tidy(money(choice.cost, drivers, offset)),
  };
}

function resultOf(model: Model, situation: Situation, drivers: Float64Array, outputs: Evaluation, row: number): Result {
  const { step, state, choices, warnings } = situation;
  const from = row * model.problem.driverCount;
  const at = row * model.manifest.nodes;
  let [value, top, best] = [-Infinity, -Infinity, 0];
  const alternatives = choices.map((choice, i) => {
    const cash = money(choice.cash, drivers, from);
    const score = cash + valueAt(choice, outputs.scores, at);
    const worth = tidy(cash + valueAt(choice, outputs.continuation, at), 10);
    if (!Number.isFinite(score + worth))
      throw new InputError('prices', 'are too far from the forward curve to be valued');
    value = Math.max(value, worth);
    if (score > top) [top, best] = [score, i];
    const { regime, volume, switch: changes, cost } = actionOf(model, state, choice, drivers, from);
    return { regime, volume, switch: changes, cost, value: worth, probability: score };
  });
  let total = 0;
  for (const alternative of alternatives) {
    alternative.probability = Math.exp((alternative.probability - top) / outputs.temperature);
    total += alternative.probability;
  }
  for (const alternative of alternatives)
    alternative.probability = Math.round((1e9 * alternative.probability) / total) / 1e9;
  const { model: name, time } = answerOf(model, step);
  return {
    model: name,
    step,
    time,
    value,
    action: actionOf(model, state, choices[best], drivers, from),
    alternatives,
    warnings,
  };
}

export async function valueOfSituation(model: Model, situation: Situation): Promise<Result> {
  const outputs = await model.evaluate(situation.step, situation.factors, situation.spots);
  return resultOf(model, situation, model.problem.drivers(situation.spots), outputs, 0);
}

/** The value and the recommended action. */
export async function value(model: Model, query: Query): Promise<Result> {
  return valueOfSituation(model, situationOf(model, query));
}

function orFault<T>(work: () => T): T | InputError {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** Values many queries, with one call to the networks for each step. A bad row gets its error in its place. */
export async function valueBatch(model: Model, queries: (Query | InputError)[]): Promise<(Result | InputError)[]> {
  const { problem, manifest } = model;
  const [size, width] = [problem.market.factors.length, problem.market.prices.length];
  const results = new Array<Result | InputError>(queries.length);
  const allowance = newAllowance();
  const byStep = new Map<number, { index: number; situation: Situation }[]>();
  for (const [index, query] of queries.entries()) {
    const situation = query instanceof InputError ? query : orFault(() => situationOf(model, query, allowance));
    if (situation instanceof InputError) results[index] = situation;
    else if (!byStep.get(situation.step)?.push({ index, situation }))
      byStep.set(situation.step, [{ index, situation }]);
  }
  const stride = Math.ceil(MOST_OUTPUTS / Math.max(64, manifest.nodes));
  // In order of step, each block of the model loads once.
  for (const [step, all] of [...byStep].sort(([a], [b]) => a - b)) {
    for (let first = 0; first < all.length; first += stride) {
      const rows = all.slice(first, first + stride);
      const [factors, spots] = [new Float64Array(rows.length * size), new Float64Array(rows.length * width)];
      for (const [row, { situation }] of rows.entries()) {
        factors.set(situation.factors, row * size);
        spots.set(situation.spots, row * width);
      }
      const [outputs, drivers] = [await model.evaluate(step, factors, spots), problem.drivers(spots)];
      for (const [row, { index, situation }] of rows.entries()) {
        results[index] = orFault(() => resultOf(model, situation, drivers, outputs, row));
      }
    }
  }
  return results;
}
