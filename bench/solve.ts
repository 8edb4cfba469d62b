import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inProject } from '../training/build/paths.ts';
import { CLI, MAIN, OTHER, ratio, seconds, specPath } from './command.ts';
import { inTurns, table } from './process.ts';
import { median, timed, VARS } from './serving-calls.ts';
import { startMetered } from './serving-meters.ts';

// `solve` on the command line against the Worker's solver. The command runs once and ends, so it is held against a
// fresh Worker's first solution, before which the solver's code is not compiled either.

const SPECS = [
  'gas-year',
  'swing-quarter',
  'battery-week',
  'ccgt-week',
  'four-steps-with-spikes',
  'swing-in-berlin',
  'datasheet-battery',
];
const ROUNDS = 3;

/** In CPU seconds. */
async function firstSolution(id: string): Promise<number> {
  const body = `{"spec":${readFileSync(specPath(id), 'utf8')}}`;
  const api = await startMetered({ models: inProject('models'), vars: VARS });
  try {
    await timed(api, 1, '/v1/models');
    return (await timed(api, 1, '/v1/solve/value', body))[1] / 1000;
  } finally {
    await api.close();
  }
}

async function rowOf(id: string): Promise<string[]> {
  const solve = [...CLI, 'solve', specPath(id)];
  const others = OTHER ? [solve.with(1, join(OTHER, MAIN))] : [];
  const [start, run, other] = inTurns([[...CLI, '--version'], solve, ...others], ROUNDS);
  const firsts: number[] = [];
  for (let round = 0; round < ROUNDS; round++) firsts.push(await firstSolution(id));
  const own = run.cpuSeconds - start.cpuSeconds;
  const row = [id, seconds(run.seconds), seconds(own), seconds(median(firsts)), ratio(own, median(firsts))];
  return other ? [...row, ratio(other.seconds, run.seconds)] : row;
}

export async function benchSolve(): Promise<string> {
  const rows: string[][] = [];
  for (const id of SPECS) rows.push(await rowOf(id));
  const against = OTHER ? ['speed over the other checkout'] : [];
  return table(['`solve`', 'time', 'CPU, less its start', "a Worker's first solution", 'ratio', ...against], rows);
}
