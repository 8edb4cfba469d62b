import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { coded, type Warned, type Warning, warned } from '../../src/base/warnings.ts';
import { keepStagesForTraining } from '../../src/dp/stage.ts';
import type { Certificate } from '../../src/model/certificate.ts';
import type { Model } from '../../src/model/model.ts';
import { doubtsAbout } from '../../src/model/verdict.ts';
import type { Problem } from '../../src/problem/problem.ts';
import { withEnoughLevels } from '../../src/solver/grid-error.ts';
import { alongBestPlan } from '../../src/solver/intrinsic.ts';
import { pathsOf } from '../certify/bounds.ts';
import type { Bundle } from '../export/bundle.ts';
import { modelOf } from '../export/runtime.ts';
import type { Resolved } from '../market-data/spec-file.ts';
import { paperWarnings } from '../methods/paper/train.ts';
import { useBackend } from '../nn/backend.ts';
import { Pool } from '../threads/pool.ts';
import { trainOnHistory } from './history.ts';
import { checkOptions, type TrainOptions } from './options.ts';
import { trainRounds } from './rounds.ts';
import { withShadowCost } from './shadow-cost.ts';

/** Its warnings are reasons to doubt it: those of its spec, wide bounds, a value outside them, a missed target gap. */
export interface Trained extends Bundle, Warned {}

const MOST_THREADS = 8;
/** Steps times nodes, below which a thread takes longer to start than it could save in a one-factor sweep. */
const SMALL_SWEEP = 100_000;

function usualThreads({ reduced, grid, asset, curves }: Problem, { skipCertificate }: TrainOptions): number {
  const small = !curves && reduced.groups.length <= 1 && grid.steps * asset.mostNodes < SMALL_SWEEP;
  return small && skipCertificate ? 1 : Math.min(MOST_THREADS, availableParallelism());
}

/** Settles what training takes as given: the inventory levels, and a cycle budget's shadow cost. */
function prepared(given: Resolved, { seed, backend, threads, signal }: TrainOptions): Promise<Problem> {
  const trial = async (problem: Problem): Promise<Model> =>
    modelOf(await trainResolved({ ...given, problem }, { seed, backend, threads, signal, skipCertificate: true }));
  const paths = given.paths && pathsOf(given.problem, given.paths.training);
  return withShadowCost(alongBestPlan(withEnoughLevels(given.problem)), trial, paths);
}

function doubtsOf(problem: Problem, options: TrainOptions, certificate: Certificate | null): Warning[] {
  const warnings = certificate ? doubtsAbout(certificate) : [];
  warnings.push(...coded('sampled-dates', paperWarnings(problem, options.paper)));
  if (certificate?.gap && certificate.gap > (options.targetGap ?? Infinity)) {
    const message = `the target gap of ${options.targetGap}% was not met: the best was ${certificate.gap.toPrecision(2)}%`;
    warnings.push({ code: 'target-gap-missed', message });
  }
  if (problem.curves && problem.asset.budget) {
    const message =
      "the cycle budget's shadow cost is that of the spec's own curve, so on others the value is an upper bound";
    warnings.push({ code: 'shadow-cost-of-own-curve', message });
  }
  return warnings;
}

/**
 * Trains a resolved spec into a model in memory. The same spec, seed and backend give the same bytes. A `draft` takes
 * less effort, for callers that train many models and judge them only by what they earn.
 */
export async function trainResolved(
  given: Resolved,
  options: TrainOptions = {},
  { draft = false } = {},
): Promise<Trained> {
  checkOptions(options, given);
  keepStagesForTraining();
  if (given.histories) return trainOnHistory(given, options);
  const backend = await useBackend(options.backend ?? 'auto');
  const problem = await prepared(given, options);
  // Workers run wasm, so a GPU run keeps to one thread.
  const pool = new Pool(problem, backend === 'wasm' ? (options.threads ?? usualThreads(problem, options)) : 1);
  const phase =
    (name: string) =>
    async (done: number): Promise<void> => {
      options.onProgress?.({ phase: name, done });
      // Lets in the workers' replies and any interrupt.
      await setImmediate();
      options.signal?.throwIfAborted();
    };
  try {
    const warnings = [...(given.warnings ?? [])];
    const bundle = await trainRounds({
      ...given,
      warnings,
      given: given.problem,
      problem,
      options,
      draft,
      seed: options.seed ?? 1,
      pool,
      phase,
    });
    return {
      ...bundle,
      ...warned([...warnings, ...doubtsOf(problem, options, bundle.manifest.certificate)]),
    };
  } finally {
    await pool.close();
  }
}
