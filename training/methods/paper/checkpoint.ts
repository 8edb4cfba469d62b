import { createHash } from 'node:crypto';
import { readFile, rename } from 'node:fs/promises';
import * as z from 'zod';
import { InputError, messageOf } from '../../../src/base/errors.ts';
import { LIMITS } from '../../../src/base/limits.ts';
import type { Warning } from '../../../src/base/warnings.ts';
import type { Problem } from '../../../src/problem/problem.ts';
import { needsSearch } from '../../../src/solver/shadow-cost.ts';
import { writeWhole } from '../../system/files.ts';
import type { Learner } from './algorithm-3.ts';

// A checkpoint is three parts, split by newlines: the SHA-256 of the rest, a header in JSON, and the learner's memory.

const FIELD = 'paper.checkpoint';
const headerSchema = z.object({
  iteration: z.int().min(0),
  run: z.record(z.string(), z.unknown()),
  /** The grids that the networks' outputs stand for. Format 2's checkpoints lack them. */
  grids: z.unknown().optional(),
});
type Header = z.output<typeof headerSchema>;

/** What must be the same for a run to resume, by name. */
type Identity = Record<string, unknown>;

/** The run that a checkpoint belongs to. */
export interface Owner {
  run: Identity;
  /** The user's problem, and that with the levels and shadow cost that training chose. */
  given: Problem;
  problem: Problem;
}

function digest(content: Uint8Array | string): string {
  return createHash('sha256').update(content).digest('hex');
}

export function digestOf(spec: object): string {
  return digest(JSON.stringify(spec));
}

function bytesOf({ memory }: Learner): Uint8Array[] {
  return memory.map((values) => new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
}

export async function saveCheckpoint(file: string, { run, problem }: Owner, learner: Learner): Promise<void> {
  const header = Buffer.from(`${JSON.stringify({ iteration: learner.iteration, run, grids: problem.grids })}\n`);
  const content = Buffer.concat([header, ...bytesOf(learner)]);
  await writeWhole(file, Buffer.concat([Buffer.from(`${digest(content)}\n`), content])).catch((error) => {
    throw new InputError(FIELD, `${file} must be a file that can be written (${error.code ?? messageOf(error)})`);
  });
}

function splitLine(bytes: Buffer): [string, Buffer] {
  const end = bytes.indexOf('\n');
  return [bytes.toString('utf8', 0, end), bytes.subarray(end + 1)];
}

function requireSameRun(file: string, saved: Identity, run: Identity): void {
  const changes = Object.keys({ ...saved, ...run }).flatMap((key) => {
    const then = JSON.stringify(saved[key]);
    const now = JSON.stringify(run[key]);
    return then === now ? [] : [key === 'spec' ? 'the spec has changed' : `${key} was ${then} and is now ${now}`];
  });
  if (changes.length) {
    throw new InputError(FIELD, `${file} is from another run: ${changes.join(', ')}; undo that, or name a new file`);
  }
}

function differsOnlyInLevels(saved: unknown, { spec }: Problem): boolean {
  const { levels: _, ...terms } = spec.asset as { levels?: number };
  const isSaved = (asset: object): boolean => digestOf({ ...spec, asset }) === saved;
  if (isSaved(terms)) return true;
  for (let levels = 2; levels <= LIMITS.levels; levels++) if (isSaved({ ...terms, levels })) return true;
  return false;
}

/**
 * How the saved run's spec compares with this one's. Format 2 took its digest after training had written its own levels
 * and shadow cost into the spec. Every number of levels can be tried, but not every cost.
 */
function compareSpecs(
  { run, grids }: Header,
  { given, problem }: Owner,
): 'same' | 'other levels' | 'unknown' | 'changed' {
  if (run.spec === digestOf(problem.spec)) return 'same';
  if (grids) return run.spec === digestOf(given.spec) ? 'same' : 'changed';
  if (differsOnlyInLevels(run.spec, problem)) return 'other levels';
  return needsSearch(given) ? 'unknown' : 'changed';
}

/** Weights for other levels cannot be used, so the run is made again from its seed. The old file is kept. */
async function setAside(file: string, { iteration }: Header): Promise<Warning> {
  const kept = `${file}.${Date.now()}.old`;
  await rename(file, kept);
  const message = `${file} was made on another grid of states, so its ${iteration} iterations are run again; it is kept as ${kept}`;
  return { code: 'checkpoint-replayed', message };
}

/** Puts the learner where the file left off. With no file, or one for other levels, it stays at its start. */
export async function restoreCheckpoint(file: string, owner: Owner, learner: Learner): Promise<Warning | undefined> {
  const { run, problem } = owner;
  const bytes = await readFile(file).catch((error) => {
    if (error.code === 'ENOENT') return undefined;
    throw new InputError(FIELD, `${file} must be a file that can be read (${error.code ?? messageOf(error)})`);
  });
  if (!bytes) return undefined;
  const [hash, content] = splitLine(bytes);
  if (hash !== digest(content)) throw new InputError(FIELD, `${file} is damaged or is no checkpoint; name a new file`);
  const [line, memory] = splitLine(content);
  const header = headerSchema.parse(JSON.parse(line));
  const spec = compareSpecs(header, owner);
  requireSameRun(file, { ...header.run, spec: spec === 'changed' ? null : run.spec }, run);
  const parts = bytesOf(learner);
  const fits = parts.reduce((sum, part) => sum + part.length, 0) === memory.length;
  const hasOtherGrids = header.grids && JSON.stringify(header.grids) !== JSON.stringify(problem.grids);
  if (!fits || spec === 'other levels' || hasOtherGrids) return setAside(file, header);
  let at = 0;
  for (const part of parts) {
    part.set(memory.subarray(at, at + part.length));
    at += part.length;
  }
  learner.iteration = header.iteration;
  if (spec === 'same') return undefined;
  const message = `${file} is from an earlier release, and with a cycle budget its spec cannot be checked; if you have changed the spec since, train again with a new file`;
  return { code: 'checkpoint-unchecked', message };
}
