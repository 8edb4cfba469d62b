import { coded, type Warning } from '../base/warnings.ts';
import type { Market } from '../market/market.ts';
import { dot } from '../math/matrix.ts';
import { mean } from '../math/statistics.ts';
import type { Period } from '../spec/fields.ts';
import { formatInstant, MILLISECONDS, VALUATION } from '../spec/time-grid.ts';
import type { Problem } from './problem.ts';

// A spec's numbers in units that a reader can judge, since a slip of units gives a valid spec and a wrong value.

/** A price that forgets this many half-lives within a step has no memory left to model: its slowest factor, or any. */
const HALF_LIVES_A_STEP = { slowest: 2, any: 8 };
/** A price whose fastest factor has a half-life of this many horizons does not revert at all. */
const HORIZONS_A_HALF_LIFE = 100;
/** Spreads that are too wide to be meant: in log price within a month and within five years, and in forwards. */
const WIDE = { inMonth: 1, inYears: 1.5, inForwards: 3 };
/** No traded energy price is this calm, as a share of its level per square root of a year. */
const LEAST_VOLATILITY = 0.04;
const USUAL_MONTHS = [1, 2, 3, 4, 6, 12];
const MINUTE = 60_000;
const MONTH = 31 * MILLISECONDS.day;
const UNITS = Object.entries({
  year: MILLISECONDS.year,
  day: MILLISECONDS.day,
  hour: MILLISECONDS.hour,
  minute: MINUTE,
});

function rounded(value: number): string {
  return String(Number(value.toPrecision(3)));
}

function durationText(time: number): string {
  const [name, length] = UNITS.find(([, size]) => time >= 2 * size) ?? ['second', 1000];
  const count = rounded(time / length);
  return `${count} ${name}${count === '1' ? '' : 's'}`;
}

/** Each of a price's factors' half-life in milliseconds, and whether it is a spike. */
function halfLives(market: Market, price: number): { time: number; spike: boolean }[] {
  return market.factors
    .filter((factor, i) => factor.price === price && market.isRandom(i))
    .map(({ meanReversion, jumps }) => ({
      time: (Math.LN2 / meanReversion) * MILLISECONDS[market.unit],
      spike: Boolean(jumps),
    }));
}

/** The standard deviation of the last step's price, or of its logarithm. */
function finalSpread(market: Market, price: number): number {
  const last = market.grid.steps - 1;
  const { covariance } = market.moments(VALUATION, last);
  const loadings = market.loadings(price, last, last);
  const variance = loadings.reduce(
    (sum, loading, i) => sum + loading * dot(loadings, covariance.subarray(i * loadings.length)),
    0,
  );
  return Math.sqrt(Math.max(0, variance));
}

function spreadText(market: Market, price: number): string {
  const { lognormal, forward } = market.prices[price];
  const spread = finalSpread(market, price);
  const last = rounded(forward[forward.length - 1]);
  return `${last} with a standard deviation of ${lognormal ? `${rounded(100 * spread)}% in log price` : rounded(spread)}`;
}

function modelledPrices({ market, asset, spec }: Problem): number[] {
  return asset.prices.filter((price) => spec.market.prices[market.prices[price].name].factors);
}

/** What was understood: the horizon's dates, each factor's half-life, and each price's spread at the end. */
export function describeSpec(problem: Problem): string[] {
  const { grid, market, spec } = problem;
  const valued = grid.valuedEarly ? `, valued at ${formatInstant(grid.valuedAt)}` : '';
  const steps = `${grid.steps} step${grid.steps > 1 ? 's' : ''} of ${durationText(grid.times[1] - grid.times[0])}`;
  const prices = modelledPrices(problem).map((price) => {
    const { name } = market.prices[price];
    const lives = halfLives(market, price).map(({ time, spike }) =>
      time < Infinity ? `${spike ? 'spikes with ' : ''}a half-life of ${durationText(time)}` : 'no mean reversion',
    );
    const listed = lives.length > 1 ? lives.map((life, i) => `factor ${i + 1} has ${life}`) : lives;
    return lives.length ? `${name}: ${listed.join(', ')}; ends at ${spreadText(market, price)}` : `${name}: certain`;
  });
  return [
    `${spec.id}: ${steps}, from ${grid.instant(0)} to ${formatInstant(grid.times[grid.steps])}${valued}`,
    ...prices,
  ];
}

function stepWarning({ spec: { horizon }, grid }: Problem): string | undefined {
  const [, clock, count] = /^P(T?)(\d+)M$/i.exec(horizon.step) ?? [];
  if (!count) return undefined;
  if (!clock && !USUAL_MONTHS.includes(Number(count))) {
    return `horizon.step ${horizon.step} is ${count} months; ${count} minutes is PT${count}M`;
  }
  const brief = grid.times[grid.steps] - grid.times[0] < 2 * MILLISECONDS.hour;
  if (!clock || !brief || !USUAL_MONTHS.includes(Number(count))) return undefined;
  return `horizon.step ${horizon.step} is in minutes; in months it is P${count}M`;
}

/** What is odd about a price's factors, if anything is. */
function oddity(market: Market, price: number): string | undefined {
  const { times, steps, valuedAt } = market.grid;
  const { lognormal, forward } = market.prices[price];
  const lives = halfLives(market, price).flatMap(({ time, spike }) => (spike ? [] : time));
  if (!lives.length) return undefined;
  const step = times[1] - times[0];
  const horizon = times[steps] - valuedAt;
  const fastest = Math.min(...lives);
  const slowest = Math.max(...lives);
  if (step > HALF_LIVES_A_STEP.slowest * slowest || step > HALF_LIVES_A_STEP.any * fastest) {
    return `has a half-life of ${durationText(fastest)}, far shorter than a step`;
  }
  const level = lognormal ? 1 : mean(forward.map(Math.abs));
  const inLogs =
    horizon <= MONTH ? WIDE.inMonth : WIDE.inYears * Math.sqrt(Math.max(1, horizon / (5 * MILLISECONDS.year)));
  if (level && finalSpread(market, price) > (lognormal ? inLogs : WIDE.inForwards * level)) {
    return `ends at ${spreadText(market, price)}, after ${durationText(horizon)}`;
  }
  if (fastest < Infinity && fastest > HORIZONS_A_HALF_LIFE * horizon) {
    return `has a half-life of ${durationText(fastest)}, far longer than the horizon`;
  }
  const rates = market.factors.map((factor, i) =>
    factor.price === price ? market.diffusion.meanRates[i * (market.factors.length + 1)] : 0,
  );
  const yearly = Math.sqrt((Math.max(...rates) * MILLISECONDS.year) / MILLISECONDS[market.unit]) / level;
  return yearly < LEAST_VOLATILITY ? `has a volatility of only ${rounded(100 * yearly)}% a year` : undefined;
}

/** Where a slip of units is likely. */
export function unitWarnings(problem: Problem): Warning[] {
  const { market } = problem;
  const ofPrices = modelledPrices(problem).flatMap((price) => {
    const odd = oddity(market, price);
    const advice = `check that its factors are per ${market.unit}, as market.ratesPer says`;
    return odd ? `${market.prices[price].name} ${odd}; ${advice}` : [];
  });
  return coded('doubtful-units', [stepWarning(problem) ?? [], ofPrices].flat());
}

/** What is doubtful about a spec's terms, whichever command reads it. */
export function specWarnings(problem: Problem): Warning[] {
  return [...unitWarnings(problem), ...(problem.asset.warnings ?? [])];
}

/** The dated terms that miss the horizon. A spec's calendar may run past it, but a change is meant to have an effect. */
export function idleTerms({ spec, grid }: Problem): Warning[] {
  const { periods = [], outages = [] } = spec.asset as Record<'periods' | 'outages', Period[] | undefined>;
  const horizon = `${grid.instant(0)} to ${formatInstant(grid.times[grid.steps])}`;
  return [...periods, ...outages].flatMap(({ from, to }) => {
    const [first, end] = grid.span({ from, to }, 'asset');
    const message = `the period from ${from} to ${to} changes nothing, as the horizon runs from ${horizon}`;
    return first < end ? [] : { code: 'outside-horizon', message };
  });
}

/** What a review finds in changed terms, and did not in those that they were made from. */
export function addedWarnings(review: (problem: Problem) => Warning[], before: Problem, after: Problem): Warning[] {
  if (after === before) return [];
  const known = new Set(review(before).map(({ message }) => message));
  return review(after).filter(({ message }) => !known.has(message));
}
