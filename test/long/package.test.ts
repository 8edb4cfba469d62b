import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

// Installs the last commit as users do, so it needs the npm registry.

const root = mkdtempSync(join(tmpdir(), 'package-'));
afterAll(() => rmSync(root, { recursive: true }));

// npm's own settings and the checkout's tools must not leak into the empty folder.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_/.test(name)));
env.PATH = process.env.PATH.split(':')
  .filter((folder) => !folder.includes('node_modules'))
  .join(':');
const run = (cwd, command, ...words) => execFileSync(command, words, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

function emptyProject(name, more = {}) {
  const folder = join(root, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ type: 'module', ...more }));
  return folder;
}

const NODES = ['20.20.2', '22.22.0', '24.21.0'];
const nodeOf = (version) => join(root, version, 'node_modules/node/bin/node');
beforeAll(() => {
  for (const version of NODES)
    run(emptyProject(version, { allowScripts: { node: true } }), 'npm', 'install', `node@${version}`);
}, 600_000);

function tarball() {
  run(root, 'git', 'clone', resolve('.'), 'clone');
  run(join(root, 'clone'), 'npm', 'ci');
  run(join(root, 'clone'), 'npm', 'pack', '--pack-destination', root);
  return join(
    root,
    readdirSync(root).find((name) => name.endsWith('.tgz')),
  );
}

describe.each([
  ['tarball', tarball],
  ['git', () => `git+file://${resolve('.')}`],
])('installed from a %s', (name, source) => {
  const folder = join(root, name);
  const bin = join(folder, 'node_modules/.bin/switchyard');
  beforeAll(() => run(emptyProject(name), 'npm', 'install', source()), 900_000);

  test.each(NODES)('init, train, value and serve run on Node %s', async (version) => {
    const cli = (...words) => run(folder, nodeOf(version), bin, ...words);
    cli('init', `${version}.yaml`);
    const { certificate } = JSON.parse(cli('train', `${version}.yaml`, '--out', version, '--json'));
    expect(JSON.parse(cli('value', `${version}/my-battery`)).value).toBeCloseTo(certificate.value, 3);
    const server = spawn(nodeOf(version), [bin, 'serve', '--models', version, '--port', '0'], { cwd: folder, env });
    try {
      const [url] = String(await once(server.stderr, 'data')).match(/http\S+/);
      expect((await (await fetch(`${url}/v1/models/my-battery/value`)).json()).value).toBeCloseTo(certificate.value, 3);
      expect((await fetch(`${url}/site/main.js`)).status).toBe(200);
    } finally {
      server.kill();
    }
  });

  test('each entry point loads and has types', () => {
    const lines = [
      "import { openModel } from 'switchyard';",
      "import { SwitchyardClient } from 'switchyard/client';",
      "import { learnOnGrid } from 'switchyard/learn';",
      'console.log(typeof openModel, typeof SwitchyardClient, typeof learnOnGrid);',
    ];
    writeFileSync(join(folder, 'use.js'), lines.join('\n'));
    expect(run(folder, nodeOf(NODES[0]), 'use.js')).toBe('function function function\n');
    const misuse = [
      "const model = await openModel('x');",
      '// @ts-expect-error',
      "await model.value({ step: 'one' });",
    ];
    writeFileSync(join(folder, 'use.ts'), [...lines, ...misuse].join('\n'));
    const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2023'];
    expect(run(folder, process.execPath, resolve('node_modules/.bin/tsc'), ...flags, 'use.ts')).toBe('');
  });
});
