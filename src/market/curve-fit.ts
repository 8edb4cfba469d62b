import { LeastSquares } from '../math/least-squares.ts';
import { cholesky, dot } from '../math/matrix.ts';
import { type QuotedCurve as AnyQuotedCurve, matchQuotes, priceOfQuote } from './bucket-moves.ts';
import type { CurveRange, PriceRange } from './curve-range.ts';
import type { Quote } from './inference.ts';
import type { Market } from './market.ts';
import { spread } from './range.ts';
import { stripOf } from './strip.ts';

type QuotedCurve = AnyQuotedCurve<PriceRange>;

/** The curve and the factors that a query's prices describe. */
export interface CurveFit {
  moves: Float64Array;
  factors: Float64Array;
  /** The price that they give each spot quote, then each forward quote. It differs where they cannot all be matched. */
  fitted: number[];
}

/** The market as of a moment. `market` is on the spec's own curve, and `lead` is the model's `range.lead`. */
export interface QuotedMarket {
  market: Market;
  curves: CurveRange;
  lead: number;
  moment: number;
  spots: Quote[];
  forwards: Quote[];
}

/** How closely a spot is held, and a forward that only factors can match, in standard deviations of the price. */
const SLACK = { spot: 1e-4, forward: 3e-3 };
/** Gauss–Newton stops after a step this small, in standard deviations. What is then left is far smaller. */
const CONVERGED = 3e-4;
const MOST_ITERATIONS = 8;

/**
 * Quotes fix the later buckets whatever the factors are, so what is left to find is how the factors and the current
 * bucket share a spot price. The fit takes the likeliest share under the law of both, counted from the market that the
 * quotes give alone, so that the spot which they imply changes nothing. Its unknowns are the factors' standard normal
 * shocks, then the current buckets that no forward quote fixes.
 */
class Fitter {
  readonly moves: Float64Array;
  readonly factors: Float64Array;
  readonly #given: QuotedMarket;
  readonly #step: number;
  readonly #quoted: QuotedCurve[];
  /** The quotes that buckets do not match. */
  readonly #targets: Quote[];
  readonly #freeBuckets: number[];
  /** Factors are root·shocks. A price with forward quotes and no spot keeps its factors at 0. */
  readonly #root: Float64Array;
  readonly #shocks: Float64Array;
  readonly #forwards: Float64Array[] = [];
  /** By quoted curve: the scores that cost nothing, and the scores' slopes. They are the same at every iteration. */
  #priors?: { scores: Float64Array; slopes: number[][] }[];

  constructor(given: QuotedMarket) {
    const { market, curves, moment, lead, spots, forwards } = given;
    const size = market.factors.length;
    this.#given = given;
    this.#step = Math.max(0, moment);
    this.moves = new Float64Array(curves.size);
    this.factors = new Float64Array(size);
    this.#shocks = new Float64Array(size);
    this.#quoted = curves.ranges
      .map((range) => ({
        range,
        strip: stripOf(market, range.price, moment),
        quotes: forwards.filter(({ price }) => price === range.price),
      }))
      .filter(({ quotes }) => quotes.length);
    this.#targets = [...spots, ...forwards.filter(({ price }) => !curves.rangeOf(price))];
    const hasSpot = (price: number): boolean => spots.some((spot) => spot.price === price);
    this.#freeBuckets = this.#quoted.flatMap(({ range: { price, bucketOf }, quotes }) => {
      const current = bucketOf[this.#step];
      return hasSpot(price) && !quotes.some(({ first }) => bucketOf[first] === current) ? current : [];
    });
    const isQuoted = (price: number): boolean => this.#curveOf(price) !== undefined;
    const isGiven = (price: number): boolean => isQuoted(price) || this.#targets.some((quote) => quote.price === price);
    // A quoted curve is read by itself. Only prices that are left out follow it.
    const isApart = (a: number, b: number): boolean => isQuoted(a) && (!hasSpot(a) || (a !== b && isGiven(b)));
    const covariance = spread(market, moment, lead).map((entry, at) => {
      const [a, b] = [at % size, Math.floor(at / size)].map((factor) => market.factors[factor].price);
      return isApart(a, b) || isApart(b, a) ? 0 : entry;
    });
    this.#root = cholesky(covariance, size);
  }

  run(): void {
    this.#matchQuotes();
    for (let iteration = 0; this.#targets.length && iteration < MOST_ITERATIONS; iteration++) {
      const change = this.#newtonStep();
      const size = this.factors.length;
      for (let k = 0; k < size; k++) this.#shocks[k] += change[k];
      for (let i = 0; i < size; i++) this.factors[i] = dot(this.#root.subarray(i * size, (i + 1) * size), this.#shocks);
      for (const [k, bucket] of this.#freeBuckets.entries()) this.moves[bucket] += change[size + k];
      this.#matchQuotes();
      if (change.every((one) => Math.abs(one) < CONVERGED)) return;
    }
  }

  priceOf(quote: Quote): number {
    const { market, curves, moment } = this.#given;
    const curve = this.#curveOf(quote.price);
    const strip = stripOf(market, quote.price, moment);
    this.#forwards[quote.price] ??= strip.forwards(this.factors);
    const forwards = this.#forwards[quote.price];
    return curve
      ? priceOfQuote(curves.buckets, curve, forwards, this.moves, quote)
      : strip.mean(forwards, quote.first, quote.end);
  }

  #curveOf(price: number): QuotedCurve | undefined {
    return this.#quoted.find(({ range }) => range.price === price);
  }

  #matchQuotes(): void {
    const { curves, moment } = this.#given;
    this.#forwards.length = 0;
    for (const curve of this.#quoted) {
      const { price, from, bucketOf } = curve.range;
      this.#forwards[price] = curve.strip.forwards(this.factors);
      // Before the horizon starts, no bucket is the current one.
      matchQuotes(curves.buckets, curve, this.#forwards[price], moment < 0 ? from - 1 : bucketOf[moment], this.moves);
    }
  }

  /** The slopes of a price over some deliveries in each unknown, before any bucket moves. */
  #slopes(price: number, first: number, end: number): number[] {
    const strip = stripOf(this.#given.market, price, this.#given.moment);
    const size = this.factors.length;
    const slopes = new Array<number>(size + this.#freeBuckets.length).fill(0);
    for (let i = 0; i < size; i++) {
      const loading = strip.meanLoading(i, first, end);
      for (let k = 0; loading && k <= i; k++) slopes[k] += loading * this.#root[i * size + k];
    }
    return slopes;
  }

  /** The slopes of a bucket's move in each unknown. A bucket that is held at a price undoes what the factors do to it. */
  #bucketSlopes(bucket: number, { range, quotes }: QuotedCurve): number[] {
    const { first, end } = this.#given.curves.buckets[bucket];
    const size = this.factors.length;
    const free = this.#freeBuckets.indexOf(bucket);
    if (free >= 0) return unit(size + this.#freeBuckets.length, size + free);
    const quote = quotes.find((one) => range.bucketOf[one.first] === bucket);
    const from = Math.max(first, this.#step, quote?.first ?? 0);
    return this.#slopes(range.price, from, Math.min(end, quote?.end ?? end)).map((slope) => -slope);
  }

  /** For each of a curve's normal scores, its slope in each unknown. */
  #slopesOfScores(curve: QuotedCurve): number[][] {
    const { range } = curve;
    const current = range.bucketOf[this.#step];
    const ofBuckets: number[][] = [];
    for (let bucket = current; bucket < range.to; bucket++) ofBuckets[bucket] = this.#bucketSlopes(bucket, curve);
    const byUnknown = ofBuckets[current].map((_, k) =>
      range.scores(
        ofBuckets.map((row) => row[k]),
        current,
      ),
    );
    return Array.from({ length: range.to - current }, (_, i) => byUnknown.map((column) => column[i]));
  }

  /**
   * The scores of the curve as the quotes alone give it. A free current bucket may also follow the spot at no cost, as
   * far as the later buckets would have it go.
   */
  #priorOf(curve: QuotedCurve): { scores: Float64Array; slopes: number[][] } {
    const { range, strip } = curve;
    const current = range.bucketOf[this.#step];
    const scores = range.scores(this.moves, current);
    const slopes = this.#slopesOfScores(curve);
    const free = this.#freeBuckets.indexOf(current);
    const spot = this.#given.spots.find(({ price }) => price === range.price);
    if (free < 0 || !spot) return { scores, slopes };
    // The current bucket's score comes last, and is 0 at its likeliest move.
    const last = scores.length - 1;
    const score = scores[last];
    const followed =
      score + slopes[last][this.factors.length + free] * strip.moveBetween(this.priceOf(spot), spot.value);
    scores[last] = Math.max(Math.min(0, score), Math.min(Math.max(0, score), followed));
    return { scores, slopes };
  }

  #newtonStep(): Float64Array {
    const { market, moment } = this.#given;
    const size = this.factors.length + this.#freeBuckets.length;
    const squares = new LeastSquares(size);
    for (const [k, shock] of this.#shocks.entries()) squares.add(unit(size, k), -shock);
    this.#priors ??= this.#quoted.map((curve) => this.#priorOf(curve));
    for (const [k, { range }] of this.#quoted.entries()) {
      const prior = this.#priors[k];
      const scores = range.scores(this.moves, range.bucketOf[this.#step]);
      for (let i = 0; i < scores.length; i++) squares.add(prior.slopes[i], prior.scores[i] - scores[i]);
    }
    for (const quote of this.#targets) {
      const { price, first, end, value } = quote;
      const curve = this.#curveOf(price);
      const own = this.#slopes(price, first, end);
      const ofBucket = curve && this.#bucketSlopes(curve.range.bucketOf[first], curve);
      const spot = this.#slopes(price, this.#step, this.#step + 1);
      const variance = dot(spot, spot) + (curve?.range.shape ?? 0) ** 2 || Infinity;
      const slack = end === moment + 1 ? SLACK.spot : SLACK.forward;
      const miss = stripOf(market, price, moment).moveBetween(this.priceOf(quote), value);
      squares.add(
        own.map((slope, k) => slope + (ofBucket?.[k] ?? 0)),
        miss,
        1 / (slack ** 2 * variance),
      );
    }
    return squares.solve();
  }
}

function unit(size: number, index: number): number[] {
  return Array.from({ length: size }, (_, k) => Number(k === index));
}

/**
 * Reads a query's prices on a model with a curve range. For a price with a range and forward quotes, each quote is
 * matched by moving its buckets, later buckets with no quote keep the spec's prices, and the factors and the current
 * bucket explain the spot. Any other price's quotes are left to the factors.
 */
export function fitCurve(given: QuotedMarket): CurveFit {
  const fitter = new Fitter(given);
  fitter.run();
  const fitted = [...given.spots, ...given.forwards].map((quote) => fitter.priceOf(quote));
  return { moves: fitter.moves, factors: fitter.factors, fitted };
}
