import { stateSchema } from '../../src/assets/kinds.ts';
import { InputError, within } from '../../src/base/errors.ts';
import { finish } from '../../src/base/pacer.ts';
import { addWarnings } from '../../src/base/warnings.ts';
import { forwardPrices } from '../../src/dp/plan.ts';
import { specSchema } from '../../src/problem/spec.ts';
import { TimeGrid } from '../../src/spec/time-grid.ts';
import { validate } from '../../src/spec/validation.ts';
import { type DayOrders, type DayQuery, dayOrders, dayQuerySchema } from '../../src/valuation/trading/day-orders.ts';
import { endOfDay, startOfDay } from '../../src/valuation/trading/delivery-day.ts';
import { realisedPrices } from '../market-data/prices/realised.ts';
import { resolveSpec } from '../market-data/spec-file.ts';
import type { PriceSeries } from '../market-data/time/series.ts';
import { specOn } from './backtest/period.ts';
import { gridBetween, planningProblem } from './backtest/window.ts';
import { startingFrom, stateFieldsOf } from './state.ts';

export interface DayOptions extends Omit<DayQuery, 'published'> {
  /** The state that the day starts in. */
  state: object;
  /** The folder that the spec's files are relative to. */
  baseDir: string;
  /** Prices that cover the day. */
  published?: PriceSeries;
}

/** One day's orders or schedule straight from a spec, whose horizon is moved to that day and whose files are read again. */
export async function scheduleDay(document: unknown, options: DayOptions): Promise<DayOrders> {
  const { state, baseDir, published, ...asked } = options;
  const query = validate(dayQuerySchema, asked);
  const written = validate(specSchema, document);
  const usual = new TimeGrid(written.horizon);
  const date = query.date ?? query.sent?.date ?? usual.date(startOfDay(usual, 0));
  const given = await within('--state', async () => validate(stateSchema, state));
  const spec = startingFrom(specOn(written, date), given);
  const { problem: resolved, warnings = [] } = await resolveSpec(spec, baseDir, { beforeAuction: true });
  if (!resolved.market.hasDynamics) {
    throw new InputError('market.prices', 'need a forward curve for an auction; give "model": "normal" and a forward');
  }
  const problem = planningProblem(resolved.spec);
  const { grid, asset } = problem;
  if (published) query.published = realisedPrices(published, gridBetween(grid, 0, endOfDay(grid, 0)));
  return addWarnings(finish(dayOrders(problem, forwardPrices(problem), 0, asset.initial, query)), warnings);
}

/** The fields of a day's closing state that the next day can start from. A battery's regime is not one of them. */
export function nextState(document: unknown, { closing }: DayOrders): [field: string, value: unknown][] {
  const fields: string[] = stateFieldsOf(validate(specSchema, document));
  return Object.entries(closing).filter(([field]) => fields.includes(field));
}
