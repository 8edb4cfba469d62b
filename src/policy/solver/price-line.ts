import { Allowance } from '../../query/allowance.ts';
import { quotedMarket } from '../../query/market-state.ts';
import { REACH } from '../../solver/lattice.ts';
import type { PriceLine, Situation } from '../policy.ts';
import { axisOf, type ModelAxis, marketsBetween, pinSpots, queryAt } from '../price-line.ts';
import { reducedFactors, Solution } from './solution.ts';

/** A line stops just inside the part of a lattice that is trusted. */
const INSIDE = 0.99;
/** The most markets that are solved for one line. */
const MOST_KNOTS = 11;
/** A cubic passes through this many knots. */
const STENCIL = 4;

/** The weights of the cubic through knots 0 to 3, at `u`. */
function cubicWeights(u: number): number[] {
  return [
    (-(u - 1) * (u - 2) * (u - 3)) / 6,
    (u * (u - 2) * (u - 3)) / 2,
    (-u * (u - 1) * (u - 3)) / 2,
    (u * (u - 1) * (u - 2)) / 6,
  ];
}

/** One price's axis, the positions to cover, and the market at a position. */
interface Line extends Pick<PriceLine, 'from' | 'to'> {
  at: Situation;
  price: number;
  axis: ModelAxis;
  read(position: number): ReturnType<typeof quotedMarket>;
}

/** Where only the factors move, one solution holds the whole line. */
function onOneLattice(solution: Solution, { at, price, axis, from, to, read }: Line): PriceLine {
  const markets = marketsBetween(at, price, axis, { from, to, knots: [read(from), read(to)] });
  return {
    ...axis,
    from,
    to,
    trusts: (position) =>
      solution.lattice.holds(at.step, reducedFactors(solution.problem, markets([position]).factors)),
    async evaluate(positions) {
      const { factors, spots } = markets(positions);
      return { spots, outputs: await solution.evaluate(at.step, factors, positions.length) };
    },
  };
}

/** Otherwise each price is a market of its own. A few are solved, the query's among them, and the rest lie on cubics. */
function onSolvedKnots(solution: Solution, { at, price, axis, read, ...span }: Line): PriceLine {
  const { terms, options, request, problem } = solution;
  const from = Math.min(span.from, axis.current);
  const to = Math.max(span.to, axis.current);
  const spacing = Math.max(axis.deviation, (to - from) / (MOST_KNOTS - 2));
  const first = Math.floor((from - axis.current) / spacing);
  const last = Math.ceil((to - axis.current) / spacing);
  const knots = new Map<number, { spots: Float64Array; values: ArrayLike<number> }>();

  async function knotAt(index: number): Promise<{ spots: Float64Array; values: ArrayLike<number> }> {
    const known = knots.get(index);
    if (known) return known;
    const { factors, spots, prices } = read(axis.current + index * spacing);
    const own = new Solution(terms, { ...options, origin: undefined }, request);
    const moved = (prices ? own.withPrices(prices) : own).around(at.step, factors);
    const knot = { spots, values: (await moved.evaluate(at.step, factors, 1)).continuation };
    knots.set(index, knot);
    return knot;
  }

  async function evaluate(positions: number[]): ReturnType<PriceLine['evaluate']> {
    const width = problem.asset.mostNodes;
    const prices = at.spots.length;
    const values = new Float64Array(positions.length * width);
    const spots = new Float64Array(positions.length * prices);
    for (const [row, position] of positions.entries()) {
      const along = (position - axis.current) / spacing;
      const start = Math.max(first, Math.min(last + 1 - STENCIL, Math.floor(along) - 1));
      for (const [i, weight] of cubicWeights(along - start).entries()) {
        const knot = await knotAt(start + i);
        for (let node = 0; node < width; node++) values[row * width + node] += weight * knot.values[node];
        for (let other = 0; other < prices; other++) spots[row * prices + other] += weight * knot.spots[other];
      }
    }
    pinSpots(at, price, axis, positions, spots);
    return { spots, outputs: { continuation: values, scores: values, temperature: Number.MIN_VALUE } };
  }
  return { ...axis, from, to, trusts: () => true, evaluate };
}

/** The solver as one spot price moves. */
export function solverLine(solution: Solution, at: Situation, price: number): PriceLine {
  const { terms, options, problem } = solution;
  const axis = axisOf(at, price, options.lead ?? 0);
  const middle = axis.centre - problem.market.driftAt(price, at.step);
  const reach = INSIDE * REACH.inner * axis.deviation;
  const read: Line['read'] = (position) =>
    quotedMarket(terms.problem, at.step, queryAt(at, price, axis, position), [], new Allowance());
  const line = problem === terms.problem && !options.origin ? onOneLattice : onSolvedKnots;
  return line(solution, { at, price, axis, from: middle - reach, to: middle + reach, read });
}
