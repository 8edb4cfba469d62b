import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { bundlePackage } from '../../training/build/package.ts';
import { STORE, specOf, trained } from '../support.ts';
import { desk, plantSpec } from './workflows/retrain/support.ts';

// Other tests run the source. These run what users install, in which the code has moved between files.

const root = mkdtempSync(join(tmpdir(), 'package-'));
afterAll(() => rmSync(root, { recursive: true }));
cpSync('package.json', join(root, 'package.json'));
symlinkSync(resolve('node_modules'), join(root, 'node_modules'));
await bundlePackage(join(root, 'dist'));

const node = async (...args) => (await promisify(execFile)(process.execPath, args, { cwd: root })).stdout;
const CLI = 'dist/training/host/cli/main.js';
const spec = specOf(STORE, { horizon: { steps: 40 }, market: { ratesPer: 'year' } });
writeFileSync(join(root, 'small.json'), JSON.stringify(spec));

test('on two threads, the built command trains the very model that the source does on one', async () => {
  const { version } = JSON.parse(await node(CLI, 'train', 'small.json', '--threads', '2', '--json'));
  expect(version).toBe((await trained(spec)).manifest.version);
});

test('it retrains in a process of its own', async () => {
  const { portfolio } = desk([plantSpec('plant')]);
  expect(await node(CLI, 'retrain', portfolio, '--store', 'store')).toContain('plant: published');
});

test("its exports load by the package's name, and bad input is an InputError in words", async () => {
  const script = `
    import { InputError, solve } from 'switchyard';
    const error = await solve(${JSON.stringify({ ...spec, id: 7 })}).catch((error) => error);
    const others = [await import('switchyard/learn'), await import('switchyard/client')];
    console.log(JSON.stringify([error instanceof InputError, error.message, others.map(Object.keys)]));`;
  const names = [await import('../../training/methods/episodic/index.ts'), await import('../../src/client/index.ts')];
  expect(JSON.parse(await node('--input-type=module', '-e', script))).toEqual([
    true,
    expect.stringMatching(/^id: must be text/),
    names.map((module) => Object.keys(module).sort()),
  ]);
});
