import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { InputError } from '../../../../src/base/errors.ts';
import { withChanges } from '../../../../src/problem/changes.ts';
import { resolveSpec } from '../../../../training/market-data/spec-file.ts';
import { settingsFor } from '../../../../training/methods/paper/settings.ts';
import { checkOptions } from '../../../../training/train/options.ts';
import { PLANT, problemOf, STORE, specOf, trained } from '../../../support.ts';

const folder = mkdtempSync(join(tmpdir(), 'paper-'));
afterAll(() => rmSync(folder, { recursive: true }));

const RELEASED = 'test/fixtures/checkpoints-format-2';
const SPEC = specOf(STORE, { horizon: { steps: 4 } });

function run(paper = {}, options = {}, spec = SPEC) {
  return trained(spec, { method: 'paper', skipCertificate: true, paper: { iterations: 20, ...paper }, ...options });
}

test('a run that is stopped and resumed gives the bytes of one that never stopped', async () => {
  const checkpoint = join(folder, 'stopped');
  const stop = new AbortController();
  const onProgress = ({ done }) => done >= 0.4 && stop.abort();
  await expect(run({ checkpoint }, { signal: stop.signal, onProgress })).rejects.toThrow(/aborted/);

  const progress = [];
  const resumed = await run({ checkpoint }, { onProgress: ({ done }) => progress.push(done) });
  expect([progress[0], progress.at(-1), progress.length]).toEqual([0.4, 1, 13]);
  const whole = await run();
  expect(resumed.files).toEqual(whole.files);
  expect(resumed.manifest.version).toBe(whole.manifest.version);
  expect((await run({}, { seed: 2 })).files).not.toEqual(whole.files);
});

test('a checkpoint of another run is refused, and left as it was', async () => {
  const checkpoint = join(folder, 'other');
  await run({ checkpoint });
  const bytes = readFileSync(checkpoint);
  await expect(run({ checkpoint, pSamp: 0.5 })).rejects.toThrow('pSamp was 1 and is now 0.5');
  await expect(run({ checkpoint }, { seed: 2 })).rejects.toThrow('seed was 1 and is now 2');
  const wider = specOf({ ...STORE, capacity: 5 }, { horizon: { steps: 4 } });
  await expect(run({ checkpoint }, {}, wider)).rejects.toThrow('the spec has changed');
  expect(readFileSync(checkpoint)).toEqual(bytes);

  writeFileSync(checkpoint, bytes.subarray(0, -1));
  await expect(run({ checkpoint })).rejects.toThrow(/damaged/);
});

/** Resumes a copy of a checkpoint that was written by the release of format 2. */
async function fromFormat2(name, change = {}) {
  const checkpoint = join(mkdtempSync(join(folder, 'released-')), name);
  copyFileSync(`${RELEASED}/${name}.checkpoint`, checkpoint);
  const spec = withChanges(JSON.parse(readFileSync(`${RELEASED}/${name}.json`, 'utf8')), change);
  const progress = [];
  const onProgress = ({ done }) => progress.push(done);
  const model = await run({ checkpoint, iterations: 3, batch: 32 }, { onProgress }, spec);
  return {
    model,
    progress,
    spec,
    files: readdirSync(dirname(checkpoint)).map((file) => join(dirname(checkpoint), file)),
  };
}

test("a released checkpoint resumes, and gives that release's model", async () => {
  const { model, progress } = await fromFormat2('even');
  expect(progress).toEqual([1]);
  expect(model.manifest.version).toBe('cac58bedc1c2152e');
  await expect(fromFormat2('even', { 'asset.injectionCost': 0.1 })).rejects.toThrow('the spec has changed');
});

test('a released checkpoint on other levels is kept, and its run repeated', async () => {
  const { model, progress, spec, files } = await fromFormat2('levels');
  expect(model.warningCodes).toContain('checkpoint-replayed');
  expect(progress[0]).toBe(0);
  expect(model.files).toEqual((await run({ iterations: 3, batch: 32 }, {}, spec)).files);
  expect(readFileSync(files.find((file) => file.endsWith('.old')))).toEqual(
    readFileSync(`${RELEASED}/levels.checkpoint`),
  );
});

test('levels that an earlier release wrote into the spec do not count as a change to it', async () => {
  const { model } = await fromFormat2('levels', { 'asset.levels': null });
  expect(model.warningCodes).toContain('checkpoint-replayed');
});

test('a released checkpoint with a cycle budget resumes, though another shadow cost is found now', async () => {
  const { model, progress, spec, files } = await fromFormat2('budget');
  expect(progress).toEqual([1]);
  expect(model.warningCodes).toContain('checkpoint-unchecked');
  // The name holds the start of the hash of that release's own export.
  expect([...model.files.keys()]).toEqual(['steps-0-2.e7e8e1ca.onnx']);

  // It is saved again with the digest of the user's own spec, and from then on it is checked.
  const paper = { checkpoint: files[0], iterations: 3, batch: 32 };
  expect((await run(paper, {}, spec)).warningCodes).toBeUndefined();
  await expect(run(paper, {}, withChanges(spec, { 'asset.wearCost': 2.9 }))).rejects.toThrow('the spec has changed');
});

test('a checkpoint that cannot be kept is refused before any training', async () => {
  const onProgress = () => expect.unreachable();
  await expect(run({ checkpoint: join(folder, 'no', 'file') }, { onProgress })).rejects.toThrow(/can be written/);
  await expect(run({ checkpoint: folder }, { onProgress })).rejects.toThrow(/can be read/);
});

test.each([
  [{ paper: { pSamp: 0.5 } }, /paper.pSamp: belongs to the paper method/],
  [{ method: 'paper', paper: { pSamp: 0 } }, /paper.pSamp: must be above 0, got 0/],
  [{ method: 'paper', paper: { pSamp: 1.5 } }, /paper.pSamp: must be at most 1/],
  [{ method: 'paper', paper: { preset: 'slow' } }, /paper.preset: must be one of fast, plant, battery/],
  [{ method: 'paper', paper: { iteration: 5 } }, /did you mean "iterations"/],
  [{ method: 'paper', targetGap: 0.1 }, /targetGap: is for the backward method/],
  [{ method: 'paper', warmStart: {} }, /warmStart: is for the backward method/],
])('the options %j are refused', async (options, message) => {
  await expect(trained(SPEC, options)).rejects.toThrow(InputError);
  await expect(trained(SPEC, options)).rejects.toThrow(message);
});

test('paths from a file are refused, as states cannot be drawn from them', async () => {
  const resolved = { ...(await resolveSpec(SPEC)), paths: {} };
  expect(() => checkOptions({ method: 'paper' }, resolved)).toThrow(/needs a price model/);
});

test("the presets have the paper's batch size and rates, and an option overrides its preset", async () => {
  const problem = await problemOf(specOf(PLANT));
  const published = { batch: 10_000, actorRate: 0.00015, rateDecay: 1, entropy: 0, controlVariate: false };
  expect(settingsFor(problem, { preset: 'plant' })).toMatchObject({ ...published, criticRate: 0.03 });
  expect(settingsFor(problem, { preset: 'battery' })).toMatchObject({ ...published, criticRate: 0.05 });
  expect(settingsFor(problem, { preset: 'plant', batch: 50 }).batch).toBe(50);
});

test('the command line passes its flags on, and refuses them without the method', () => {
  const [spec, checkpoint] = ['spec.json', 'flags'].map((name) => join(folder, name));
  writeFileSync(spec, JSON.stringify(SPEC));
  const command = ['training/host/cli/main.ts', 'train', spec, '--out', folder, '--skip-certificate'];
  const flags = [
    '--p-samp',
    '0.5',
    '--iterations',
    '3',
    '--preset',
    'plant',
    '--batch',
    '40',
    '--checkpoint',
    checkpoint,
  ];
  const cli = (...more) => spawnSync(process.execPath, [...command, ...flags, ...more], { encoding: 'utf8' });
  expect(cli()).toMatchObject({ status: 2, stderr: expect.stringContaining('add --method paper') });
  expect(cli('--method', 'paper', '--critic-rate', '0.01').status).toBe(0);
  expect(JSON.parse(readFileSync(checkpoint, 'latin1').split('\n')[1])).toMatchObject({
    iteration: 3,
    run: { pSamp: 0.5, batch: 40, actorRate: 0.00015, criticRate: 0.01 },
  });
});
