import { globSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

// A layer may import itself and those before it.
const LAYERS = [
  /^src\//,
  /^training\/(files\.ts|installation\.ts|nn\/|threads\/)/,
  /^training\/market-data\//,
  /^training\/(methods|grid-solver)\//,
  /^training\/(export\/|runtime\.ts)/,
  /^training\/certify\//,
  /^training\/[\w-]+\.ts/,
  /^training\/store\//,
  /^training\/workflows\//,
  /^training\/host\//,
  /^training\/build\//,
];
const layerOf = (file) => LAYERS.findIndex((pattern) => pattern.test(file));

test('every source file is in a layer, and no import runs back up', () => {
  const files = globSync('{src,training}/**/*.ts');
  expect(files.length).toBeGreaterThan(100);
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  const upward = files.flatMap((file) =>
    [...readFileSync(file, 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g)]
      .map(([, target]) => join(dirname(file), target))
      .filter((target) => layerOf(target) > layerOf(file))
      .map((target) => `${file} imports ${target}`),
  );
  expect(upward).toEqual([]);
});
