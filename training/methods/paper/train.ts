import type { Warning } from '../../../src/base/warnings.ts';
import type { Problem } from '../../../src/problem/problem.ts';
import { tf } from '../../nn/tf.ts';
import type { TrainedNetworks } from '../actor-critic.ts';
import { Learner } from './algorithm-3.ts';
import { digestOf, restoreCheckpoint, saveCheckpoint } from './checkpoint.ts';
import { type PaperOptions, settingsFor } from './settings.ts';
import { carriesRegime } from './thinning.ts';

export interface PaperRun {
  problem: Problem;
  /** The problem before training chose its levels and shadow cost, by which a checkpoint knows its run. */
  given?: Problem;
  options?: PaperOptions;
  seed: number;
  /** Gets the run's own warnings. */
  warnings?: Warning[];
  /** Called before each iteration and after the last. If it throws, the run saves its checkpoint and stops. */
  onIteration(done: number, learner: Learner): Promise<void>;
}

/** Milliseconds between checkpoints. */
const SAVE_EVERY = 5000;

/** The `paper` method. Stopped and resumed or not, the same spec, settings, seed and backend give the same bytes. */
export async function trainJointly({
  problem,
  given = problem,
  options = {},
  seed,
  warnings,
  onIteration,
}: PaperRun): Promise<TrainedNetworks> {
  const settings = settingsFor(problem, options);
  const learner = new Learner(problem, settings, seed);
  const { checkpoint } = options;
  const run = { spec: digestOf(given.spec), seed, backend: tf.getBackend(), ...settings };
  const owner = { run, given, problem };
  let saved = -Infinity;
  const save = async (): Promise<void> => {
    if (checkpoint) await saveCheckpoint(checkpoint, owner, learner);
    saved = performance.now();
  };
  const warning = checkpoint && (await restoreCheckpoint(checkpoint, owner, learner));
  if (warning) warnings?.push(warning);
  for (;;) {
    const finished = learner.iteration === settings.iterations;
    if (finished || performance.now() - saved > SAVE_EVERY) await save();
    await onIteration(learner.iteration / settings.iterations, learner).catch(async (error) => {
      await save();
      throw error;
    });
    if (finished) return { ...learner.policy, settings };
    await learner.iterate();
  }
}

/** What a user must know about a model trained with these options. */
export function paperWarnings(problem: Problem, { pSamp = 1 }: PaperOptions = {}): string[] {
  if (pSamp === 1) return [];
  const between = carriesRegime(problem) ? 'holds its regime' : 'keeps no regime from step to step, so it rests';
  return [
    `with pSamp ${pSamp} the model values an asset that ${between} between sampled dates; ` +
      "its certificate's bounds are for one that may switch on every date",
  ];
}
