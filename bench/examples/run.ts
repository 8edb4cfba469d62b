// Trains the worked examples and prints the table of docs/environments.md. An argument sets the training seed.
import type { Estimate } from '../../src/math/statistics.ts';
import { valueOfRule } from './example.ts';
import { examples } from './index.ts';

const seed = Number(process.argv[2] ?? 1);
if (!Number.isSafeInteger(seed)) {
  console.error(`seed: must be a whole number, got "${process.argv[2]}"`);
  process.exit(2);
}

function figure({ mean, stderr }: Estimate): string {
  return `${mean.toFixed(4)} ± ${stderr.toFixed(4)}`;
}

function shortfall({ mean, stderr }: Estimate, reference: number): string {
  const percent = 100 / Math.abs(reference);
  return `${((reference - mean) * percent).toFixed(1)} ± ${(stderr * percent).toFixed(1)}%`;
}

console.log('| example | algorithm | reference | learned control | its shortfall | randomised policy | naive rule |');
console.log('|---|---|---|---|---|---|---|');
for (const example of examples) {
  console.error(`Training: ${example.name}`);
  const solution = await example.learn({ seed });
  const reference = example.reference();
  const control = await solution.evaluate(example.evaluation);
  const policy = await solution.evaluate({ follow: 'policy', paths: 20_000 });
  const naive = valueOfRule(example.environment, example.naive.rule, example.naive.dates, 20_000);
  const shortfalls = [control, policy, naive].map((value) => shortfall(value, reference));
  const cells = [example.name, example.algorithm, reference.toFixed(4), figure(control), ...shortfalls];
  console.log(`| ${cells.join(' | ')} |`);
}
