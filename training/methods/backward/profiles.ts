import type { Problem } from '../../../src/problem/problem.ts';
import type { Precision } from '../quadrature.ts';

// The settings of a sweep for each kind of market, and why they are what they are.

/** How hard one backward sweep works. */
export interface Effort {
  /** The name of the profile that it came from. */
  profile: string;
  hidden: number[];
  /** The critic's outputs are mixed from this many combinations. Default: each output has its own weights. */
  rank?: number;
  /** Training points a step. */
  points: number;
  /** Points in one Adam step. */
  batch: number;
  precision: Precision;
  /** Adam steps for each time step, on average. A step already within `tolerance` takes none. */
  iterations: number;
  /** Further Adam steps for the first critic, and a falling share of them for the next few. */
  headStart: number;
  /** Further Adam steps for each bucket of a curve range, at the step where it first counts. */
  perBucket: number;
  /** Fewer Adam steps than this at one time step only shake the weights, so they are saved up. */
  shortestRun: number;
  rate: number;
  /** The share of a critic's miss that a path carries back to the step before, for a family of curves. */
  lambda?: number;
  /** The share of those paths that take a fresh curve at each step. */
  renewal?: number;
  /** The critic's error that is good enough, relative to the size of its targets. */
  tolerance: number;
  ridge: number;
  /** Policy-gradient steps for each time step, and the points in each. */
  actor: { iterations: number; points: number };
}

/** What a profile is sized by. */
interface Size {
  factors: number;
  buckets: number;
  /** The mean length of a bucket, in steps. */
  bucketSteps: number;
  steps: number;
  nodes: number;
  /** Moves from all nodes of a typical step. */
  moves: number;
  /** 1 in the first round of training, and twice as much in each later one. */
  more: number;
}

type EffortProfile = Pick<Effort, 'profile' | 'hidden' | 'points' | 'precision' | 'iterations'> & Partial<Effort>;

/** A total for the whole horizon, of which each step takes its share, within limits. */
interface Budget {
  total: number;
  least?: number;
  most: number;
}

// Over many short steps each network starts close to its answer and errors average out, while a few long steps need
// more of everything. So most budgets are totals for the horizon.
export function perStep({ total, least = 0, most }: Budget, steps: number): number {
  return Math.min(most, Math.max(least, total / steps));
}

/** Each round widens the layers by this much, which with twice the points costs about three times as much. */
const WIDENING = 1.25;

const ONE_FACTOR = {
  /** Many nodes make each unit costly, and come with stores, whose values bend gently. */
  units: { sharp: 40, gentle: 16, certain: 4 },
  gentleFrom: 41,
  /** Lattice points on each side of the mean. Long steps cross more kinks, and so need more. */
  reach: { total: 700, least: 3, most: 12 },
  radius: 4.8,
  pointsPerUnit: { total: 2000, least: 6 },
  mostPoints: 1000,
  certainPoints: 32,
  /** Moves that the whole sweep may weigh. */
  work: 1.5e9,
  /** The units start as a spline's knots, so least squares does nearly all the work. */
  iterations: { total: 400, most: 20 },
  /**
   * Past this many steps times nodes, a basis makes the files a quarter of the size for about 0.001% of the earnings.
   * If the certificate asks for another round, that round does without it.
   */
  compact: { from: 500_000, rank: 6 },
  settings: { rate: 0.05, headStart: 40 },
};

const TWO_FACTORS = {
  points: { total: 90_000, least: 500, most: 4000 },
  /** A lattice leaves far less noise than spheres at several times the cost, which long horizons can do without. */
  latticeWork: 1e8,
  /** What running the critic at one point costs, in moves. */
  criticCost: 150,
  lattice: { short: { spacing: 0.9, radius: 5.4 }, long: { spacing: 1.35, radius: 5.4 }, longFrom: 31 },
  /** One wide layer leaves a far smaller error to pile up over the steps, but doubles the weights for each node. */
  hidden: { wide: [64], compact: [24, 24], compactFrom: 100_001 },
  iterations: { total: 600, most: 60 },
  settings: { rate: 0.035, headStart: 120 },
};

const MANY_FACTORS = {
  pointsPerFactor: { total: 50_000, least: 100 },
  points: { base: 1000, most: 24_000 },
  spheres: { total: 30, least: 1, most: 3 },
  /** No spline spans this many dimensions, so a second layer and many Adam steps have to find the bends. */
  hidden: [40, 40],
  iterations: { total: 1800, most: 180 },
  /** Many nodes come with stores, whose values bend gently even over a few steps. */
  gentle: { fromNodes: 65, mostPoints: 2500, mostIterations: 20 },
  /** A short run of Adam steps at the full rate leaves the weights worse than it found them. */
  rate: { least: 0.006, most: 0.02 },
  settings: { batch: 1500, shortestRun: 30 },
};

/** One successor a point is noisy, so the networks are kept small and stiff. */
const OWN_PATHS = { units: { base: 6, perFactor: 2 }, settings: { batch: 4000, ridge: 1e-4, headStart: 0 } };

const CURVE_FAMILY = {
  /** A value is a sum of gentle bends along spreads between buckets, which one wide layer fits better than two. */
  units: { base: 56, perBucket: 1.4, perFactor: 8, most: 160 },
  /** Each point is a curve, and with fewer of them the critic learns its sample and not the family. */
  pointsPerUnit: { least: 32, most: 64 },
  /** Moves that the whole sweep may weigh, and what a hidden unit costs at one point, in moves. */
  work: 1e10,
  unitCost: 6,
  /** Fitting a point costs as much as so many successors, so fewer of them buy no more points. */
  leastSuccessors: 9,
  /** From three factors on, the critic's error far outweighs its targets' noise, so points and Adam steps are what pay. */
  manyFactors: { from: 3, effort: 1.6 },
  /** The critic's own error is far above a coarse lattice's, unless steps are few and long. */
  lattices: { short: { spacing: 0.7, radius: 4.6 }, long: { spacing: 1.7, radius: 4.25 }, longFrom: 25 },
  /** So wide a layer makes a weight for every node too much to store. */
  rank: { from: 37, base: 16, perNode: 1 / 24 },
  iterations: { total: 3300, most: 45 },
  perBucket: { total: 1500, most: 100 },
  /**
   * A critic's miss is remembered for most of a bucket: any longer, and the misses' noise outweighs them. Some of the
   * forgetting is done by giving paths fresh curves, so that the hidden layers cannot learn one sample by heart.
   */
  memory: { ofBucket: 0.6, byRenewal: 0.45 },
  /** A low rate ends closest. A short horizon has too few Adam steps to get there, so its rate is higher. */
  rate: { low: 0.005, enoughSteps: 2800 },
  settings: { shortestRun: 40, ridge: 1e-8, tolerance: 1e-4 },
};

/** Draws of a step's spikes, given that it has any. */
const JUMPS = { fewFactors: 32, manyFactors: 16 };

function oneFactor({ factors, steps, nodes, moves, more }: Size): EffortProfile {
  const { units: choices, gentleFrom, radius, pointsPerUnit, mostPoints, certainPoints, work, compact } = ONE_FACTOR;
  const uncertain = nodes >= gentleFrom ? choices.gentle : choices.sharp;
  const units = factors ? uncertain : choices.certain;
  const [widened] = widen([units], more);
  const reach = Math.round(perStep(ONE_FACTOR.reach, steps));
  const total = Math.min(work / ((2 * reach + 1) * moves), pointsPerUnit.total * widened);
  const points = Math.round(perStep({ total, least: pointsPerUnit.least * widened, most: mostPoints }, steps));
  return {
    profile: 'one factor',
    hidden: [units],
    rank: factors && more === 1 && steps * nodes >= compact.from ? compact.rank : undefined,
    points: factors ? points : certainPoints / more,
    precision: { lattice: { spacing: radius / (reach + 0.5), radius }, spheres: 1, jumps: JUMPS.fewFactors },
    iterations: perStep(ONE_FACTOR.iterations, steps),
    ...ONE_FACTOR.settings,
  };
}

function twoFactors({ steps, nodes, moves }: Size): EffortProfile {
  const { hidden, lattice: lattices, latticeWork, criticCost } = TWO_FACTORS;
  const points = Math.round(perStep(TWO_FACTORS.points, steps));
  const lattice = steps >= lattices.longFrom ? lattices.long : lattices.short;
  const affordable = steps * points * (moves + criticCost) < latticeWork;
  return {
    profile: 'two factors',
    hidden: steps * nodes >= hidden.compactFrom ? hidden.compact : hidden.wide,
    points,
    precision: { lattice: affordable ? lattice : undefined, spheres: 2, jumps: JUMPS.fewFactors },
    iterations: perStep(TWO_FACTORS.iterations, steps),
    ...TWO_FACTORS.settings,
  };
}

function manyFactors({ factors, steps, nodes }: Size): EffortProfile {
  const { pointsPerFactor, points, rate, gentle } = MANY_FACTORS;
  const isGentle = nodes >= gentle.fromNodes;
  const iterations = Math.min(perStep(MANY_FACTORS.iterations, steps), isGentle ? gentle.mostIterations : Infinity);
  const least = points.base + pointsPerFactor.least * factors;
  const most = isGentle ? Math.max(least, gentle.mostPoints) : points.most;
  return {
    profile: 'many factors',
    hidden: MANY_FACTORS.hidden,
    points: Math.round(perStep({ total: pointsPerFactor.total * factors, least, most }, steps)),
    precision: { spheres: Math.round(perStep(MANY_FACTORS.spheres, steps)), jumps: JUMPS.manyFactors },
    iterations,
    rate: Math.max(rate.least, rate.most * Math.sqrt(iterations / MANY_FACTORS.iterations.most)),
    ...MANY_FACTORS.settings,
  };
}

function ownPaths({ factors }: Size): EffortProfile {
  const { units, settings } = OWN_PATHS;
  const hidden = [units.base + units.perFactor * factors];
  return { profile: 'own paths', hidden, points: 0, precision: { spheres: 0, jumps: 0 }, iterations: 0, ...settings };
}

function curveFamily({ factors, buckets, bucketSteps, steps, nodes, moves }: Size): EffortProfile {
  const { units: width, pointsPerUnit, work, rank, lattices, memory, rate, manyFactors: many } = CURVE_FAMILY;
  const effort = factors >= many.from ? many.effort : 1;
  const spheres = factors >= many.from && steps >= lattices.longFrom ? 1 : 2;
  const iterations = effort * perStep(CURVE_FAMILY.iterations, steps);
  const perBucket = effort * perStep(CURVE_FAMILY.perBucket, buckets);
  const forgotten = 1 / (1 + memory.ofBucket * bucketSteps);
  const units = Math.min(width.most, width.base + width.perBucket * buckets + width.perFactor * factors);
  const lattice = factors <= 1 ? lattices[steps >= lattices.longFrom ? 'long' : 'short'] : undefined;
  const successors = lattice ? (2 * lattice.radius) / lattice.spacing : 1 + 2 * spheres * factors;
  const total = work / (Math.max(CURVE_FAMILY.leastSuccessors, successors) * (moves + CURVE_FAMILY.unitCost * units));
  return {
    profile: 'curve family',
    hidden: [units],
    rank: nodes >= rank.from ? Math.round(rank.base + rank.perNode * nodes) : undefined,
    points: Math.round(
      perStep({ total, least: effort * pointsPerUnit.least * units, most: pointsPerUnit.most * units }, steps),
    ),
    precision: { lattice, spheres, jumps: JUMPS.manyFactors },
    iterations,
    perBucket,
    rate: rate.low * Math.sqrt(Math.max(1, rate.enoughSteps / (iterations * steps + perBucket * buckets))),
    lambda: 1 - (1 - memory.byRenewal) * forgotten,
    renewal: memory.byRenewal * forgotten,
    ...CURVE_FAMILY.settings,
  };
}

/** Widths stay multiples of 4, which wasm's SIMD kernels like. */
export function widen(hidden: number[], more: number): number[] {
  return hidden.map((width) => 4 * Math.round((width * WIDENING ** Math.log2(more)) / 4));
}

export function profileOf(problem: Problem, size: Size): EffortProfile {
  if (!problem.market.hasDynamics) return ownPaths(size);
  if (size.buckets) return curveFamily(size);
  if (size.factors <= 1) return oneFactor(size);
  return size.factors === 2 ? twoFactors(size) : manyFactors(size);
}
