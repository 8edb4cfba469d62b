import type { Problem } from '../../src/problem.ts';
import { boundPaths } from '../certify/dual.ts';
import { referenceValue } from '../dp/reference.ts';
import { trainActor } from '../learn/backward/actor.ts';
import { lookahead } from '../learn/lookahead.ts';

/** Work that any thread can do. Each is a pure function of the problem and its job, so no result depends on where it ran. */
const TASKS = { actor: trainActor, lookahead, bounds: boundPaths, reference: referenceValue };

export type Task = keyof typeof TASKS;
export type Job<Name extends Task> = Parameters<(typeof TASKS)[Name]>[1];
export type Result<Name extends Task> = Awaited<ReturnType<(typeof TASKS)[Name]>>;

/** Jobs on offer. A thread claims the next by adding 1 to `claimed`. */
export interface Offer {
  /** The number of the first job; the rest follow on. */
  first: number;
  task: Task;
  jobs: Job<Task>[];
  claimed: Int32Array;
}

export interface Reply {
  job: number;
  result?: unknown;
  error?: unknown;
}

/** Runs an offer's jobs until none is left to claim. */
export async function claimJobs(
  problem: Problem,
  { first, task, jobs, claimed }: Offer,
  reply: (reply: Reply) => unknown,
): Promise<void> {
  const run = TASKS[task] as (problem: Problem, job: unknown) => unknown;
  for (let i = Atomics.add(claimed, 0, 1); i < jobs.length; i = Atomics.add(claimed, 0, 1)) {
    const outcome: Reply = { job: first + i };
    try {
      outcome.result = await run(problem, jobs[i]);
    } catch (error) {
      outcome.error = error;
    }
    await reply(outcome);
  }
}
