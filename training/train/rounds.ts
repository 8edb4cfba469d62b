import type { Certificate } from '../../src/model/certificate.ts';
import { columnsOf } from '../../src/model/columns.ts';
import { sealManifest } from '../../src/model/manifest.ts';
import { distanceOutside, gridGap } from '../../src/model/verdict.ts';
import type { Problem } from '../../src/problem/problem.ts';
import { certify, startIntrinsic, startReference } from '../certify/certificate.ts';
import { startValue } from '../certify/start-value.ts';
import { warmRuntime } from '../certify/warm-runtime.ts';
import { type Bundle, exportPolicy } from '../export/bundle.ts';
import { modelOf } from '../export/runtime.ts';
import { warmStartFrom } from '../export/warm-start.ts';
import type { Resolved } from '../market-data/spec-file.ts';
import type { TrainedNetworks } from '../methods/actor-critic.ts';
import { curveSampler } from '../methods/backward/curve-sampler.ts';
import { draftOf, effortFor } from '../methods/backward/effort.ts';
import type { Effort } from '../methods/backward/profiles.ts';
import { modelSampler, pathSampler, type Sampler } from '../methods/backward/sampler.ts';
import { sweepBackward } from '../methods/backward/sweep.ts';
import { trainJointly } from '../methods/paper/train.ts';
import type { Pool } from '../threads/pool.ts';
import type { TrainOptions } from './options.ts';

export interface Run extends Resolved {
  /** The user's problem, before training chose its levels and shadow cost. */
  given: Problem;
  options: TrainOptions;
  /** True for a quick model that only has to trade well, as a backtest's many models do. */
  draft: boolean;
  seed: number;
  pool: Pool;
  /** Makes the progress callback of a phase. */
  phase(name: string): (done: number) => Promise<void>;
}

/**
 * What training tries for unasked, in percent: the gap, and how far outside the bounds the critic may be. The highest of
 * many prices has a kink between every pair of them, and a family of curves has many more inputs, so both are held to less.
 */
const AIMS = {
  usual: { gap: 0.2, outside: 0.025 },
  highestOfMany: { gap: 0.4, outside: 0.2 },
  family: { gap: 1, outside: 0.3 },
};
/** The rms error over a family of curves that is good enough, in percent. */
const FAMILY_ERROR = 0.7;
/** The last round, counted from 0: unasked, unasked for a family of curves, whose rounds are long, and with `targetGap`. */
const LAST_ROUND = { usual: 2, family: 1, asked: 4 };
/** A round that leaves more than this share of the shortfall shows that more effort does not help. */
const STALLED = 0.9;
/**
 * The bounds' standard error that is good enough. In percent of the value, it is a share of the grid's allowance, which no
 * paths can narrow, within limits. With a target gap that is in reach, it is the least of those, or a share of the target.
 */
const ACCURACY = { least: 0.015, most: 0.03, ofGrid: 1 / 3, ofTarget: 1 / 12 };

function samplerOf({ problem, paths, seed, pool }: Run, effort: Effort): Sampler {
  if (paths) return pathSampler(problem, paths.training);
  if (problem.curves) return curveSampler(problem, problem.curves, effort, seed, pool);
  return modelSampler(problem, effort, seed, pool);
}

async function learn(run: Run, round: number): Promise<TrainedNetworks> {
  const { problem, options, seed, pool, phase } = run;
  if (options.method === 'paper') {
    return trainJointly({
      problem,
      given: run.given,
      options: options.paper,
      seed,
      warnings: run.warnings,
      onIteration: phase('training'),
    });
  }
  // More effort means wider networks, which an earlier model's weights would not fit.
  const warm = options.warmStart && round === 0 ? warmStartFrom(options.warmStart, problem) : undefined;
  const full = effortFor(problem, round, warm?.hidden);
  const effort = run.draft ? draftOf(full, problem) : full;
  const onStep = phase(round ? `training again for closer bounds (round ${round + 1})` : 'training');
  return sweepBackward({ problem, effort, sampler: samplerOf(run, effort), pool, seed, warmStart: warm?.at, onStep });
}

/** How many times over its aims a certificate is; at most 1 is good enough. */
function shortfallOf(certificate: Certificate, { asset, curves }: Problem, targetGap?: number): number {
  const grid = gridGap(certificate);
  const gap = certificate.gap ?? 0;
  const ordinary = asset.followsHighest && asset.prices.length > 2 ? AIMS.highestOfMany : AIMS.usual;
  const aims = curves ? AIMS.family : ordinary;
  // No effort closes the grid's share of the gap.
  const closable = targetGap !== undefined && targetGap > grid ? targetGap - grid : aims.gap + grid;
  const ofFamily = (certificate.family?.rmsError ?? 0) / (FAMILY_ERROR + grid);
  return Math.max((gap - grid) / closable, distanceOutside(certificate) / (aims.outside + grid), ofFamily);
}

/** As a share of the value. */
function accuracyFor(gridError: number, value: number, targetGap?: number): number {
  const { least, most, ofGrid, ofTarget } = ACCURACY;
  const grid = gridError && (100 * gridError) / Math.abs(value);
  if (targetGap !== undefined && targetGap > grid) return Math.min(least, ofTarget * targetGap) / 100;
  return Math.min(most, Math.max(least, ofGrid * grid)) / 100;
}

function lastRoundOf({ problem, paths, options }: Run): number {
  if (options.method === 'paper' || paths) return 0;
  if (options.targetGap !== undefined) return LAST_ROUND.asked;
  return problem.curves ? LAST_ROUND.family : LAST_ROUND.usual;
}

/** A trained and exported policy, which can be sealed with any certificate. */
interface Candidate {
  round: number;
  policy: TrainedNetworks;
  seal(certificate: Certificate | null): Promise<Bundle>;
}

async function candidateOf(run: Run, round: number, policy: TrainedNetworks): Promise<Candidate> {
  const { problem, options, seed } = run;
  const { blocks, files } = await exportPolicy(problem, policy);
  const content = {
    method: options.method ?? 'backward',
    seed,
    certificate: null,
    range: policy.range,
    nodes: problem.asset.mostNodes,
    files: blocks,
    spec: problem.spec,
    training: { ...policy.settings },
    ...problem.encoding,
    columns: columnsOf(problem),
  };
  return {
    round,
    policy,
    seal: async (certificate) => ({ manifest: await sealManifest({ ...content, certificate }), files }),
  };
}

/** Trains, exports and certifies, with more effort each round until the certificate is good enough or stops improving. */
export async function trainRounds(run: Run): Promise<Bundle> {
  const { problem, paths, options, seed, pool, phase } = run;
  const { targetGap } = options;
  if (options.skipCertificate) return (await candidateOf(run, 0, await learn(run, 0))).seal(null);
  await warmRuntime(pool);
  const intrinsic = await startIntrinsic(pool);
  const first = await learn(run, 0);
  // The grid solver runs on another thread while this one exports the policy and plays it.
  const benchmarks = { intrinsic, reference: await startReference(problem, pool) };
  async function certified({ round, policy, seal }: Candidate, draw: string | number): Promise<Certificate> {
    const critics = policy.steps.map(({ scaling, critic }) => ({ scaling, critic }));
    const model = modelOf(await seal(null));
    const accuracy = accuracyFor((await intrinsic()).gridError, await startValue(model), targetGap);
    const settings = { critics, pool, seed, round, stream: [draw], accuracy, phase };
    return certify(model, benchmarks, settings, paths?.heldOut);
  }

  let best: { candidate: Candidate; shortfall: number } | undefined;
  for (let round = 0; ; round++) {
    const candidate = await candidateOf(run, round, round ? await learn(run, round) : first);
    const certificate = await certified(candidate, round);
    const shortfall = shortfallOf(certificate, problem, targetGap);
    const stalled = best && shortfall > STALLED * best.shortfall && targetGap === undefined;
    if (!best || shortfall < best.shortfall) best = { candidate, shortfall };
    if (shortfall > 1 && !stalled && round < lastRoundOf(run)) continue;
    // The best of several certificates was partly the luckiest, so the round that is kept meets fresh paths.
    return best.candidate.seal(round ? await certified(best.candidate, 'kept') : certificate);
  }
}
