// Redraws docs/figures/*.svg, and prints the table of docs/paper.md.

import { mkdir, writeFile } from 'node:fs/promises';
import { useBackend } from '../../training/nn/backend.ts';
import { comparisonChart, controlChart, convergenceChart } from './charts.ts';
import { type Experiment, type Outcome, runExperiment } from './experiment.ts';

const FOLDER = new URL('../../docs/figures/', import.meta.url);
const NAMES = { thermal: 'Plant', battery: 'Battery' };
const CHANCES = [1, 0.64, 0.32];

const outcomes = new Map<string, Outcome>();

/** Each experiment is run once, however many figures show it. */
async function outcomeOf(asset: Experiment['asset'], dates: number, pSamp: number): Promise<Outcome> {
  const key = `${NAMES[asset]} | ${dates} | ${pSamp}`;
  if (!outcomes.has(key)) console.error(`training ${asset}, N ${dates}, p_samp ${pSamp}`);
  const outcome = outcomes.get(key) ?? (await runExperiment({ asset, dates, pSamp }, dates === 31 && pSamp === 1));
  outcomes.set(key, outcome);
  return outcome;
}

function draw(name: string, svg: string): Promise<void> {
  return writeFile(new URL(`${name}.svg`, FOLDER), svg);
}

async function drawChances(asset: Experiment['asset'], dates: number): Promise<void> {
  const runs: Outcome[] = [];
  for (const pSamp of CHANCES) runs.push(await outcomeOf(asset, dates, pSamp));
  const title = `${NAMES[asset]}: the effect of p_samp, N = ${dates}`;
  await draw(
    `${asset}-p-samp-${dates}`,
    comparisonChart(title, runs, ({ pSamp }) => `p_samp ${pSamp}`),
  );
}

async function drawDates(pSamp: number): Promise<void> {
  const runs: Outcome[] = [];
  for (const dates of [31, 61, 121]) runs.push(await outcomeOf('thermal', dates, pSamp));
  await draw(
    'thermal-dates',
    comparisonChart(`Plant: the effect of N, p_samp = ${pSamp}`, runs, ({ dates }) => `N ${dates}`),
  );
}

await useBackend('wasm');
await mkdir(FOLDER, { recursive: true });

const plant = await outcomeOf('thermal', 31, 1);
await draw('thermal-convergence', convergenceChart('Plant: convergence', plant));
for (const date of [15, 23]) {
  await draw(`thermal-control-${date}`, await controlChart(`Plant: the control at date ${date}`, plant, date));
}
await drawChances('thermal', 31);
await drawChances('thermal', 61);
await drawDates(0.64);

const battery = await outcomeOf('battery', 31, 1);
await draw('battery-convergence', convergenceChart('Battery: convergence', battery));
for (const date of [12, 25]) {
  const title = `Battery, half full: the control at date ${date}`;
  await draw(`battery-control-${date}`, await controlChart(title, battery, date, 1));
}
await drawChances('battery', 31);

console.log('| asset | N | p_samp | exact | critic | simulated gain |\n|---|---|---|---|---|---|');
for (const [key, { exact, critic, gain }] of outcomes) {
  console.log(
    `| ${key} | ${exact.toFixed(2)} | ${critic.toFixed(2)} | ${gain.mean.toFixed(2)} ± ${gain.stderr.toFixed(2)} |`,
  );
}
