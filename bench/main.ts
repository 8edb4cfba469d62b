import { cpus } from 'node:os';
import { benchAnyCurve } from './any-curve.ts';
import { benchBacktest } from './backtest.ts';
import { benchReading } from './reading.ts';
import { benchServing } from './serving.ts';
import { benchSolve } from './solve.ts';
import { TRAINING } from './training.ts';

// `npm run bench [-- PART...]` prints the tables of docs/benchmarks.md.
const parts: Record<string, () => Promise<string>> = {
  ...TRAINING,
  solve: benchSolve,
  serving: benchServing,
  reading: benchReading,
  curves: benchAnyCurve,
  backtest: benchBacktest,
};
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
if (wanted.some((name) => !Object.hasOwn(parts, name))) {
  console.error(`the parts are ${Object.keys(parts).join(', ')}`);
  process.exit(2);
}
console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}`);
for (const name of wanted) console.log(`\n## ${name}\n\n${await parts[name]()}`);
