import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { range, scratchFiles } from '../../market-data/files.ts';

const write = scratchFiles();
const byHour = range(24).map((hour) => ({ 3: 11.3, 19: 141.7 })[hour] ?? 60 + hour / 10);
const spec = {
  id: 'daily',
  horizon: { start: '2024-10-26T22:00:00Z', timeZone: 'Europe/Berlin', step: 'PT1H', steps: 49 },
  market: { ratesPer: 'hour', prices: { power: { model: 'normal', forward: { byHour }, factors: [] } } },
  asset: { kind: 'battery', price: 'power', power: 1.3, capacity: 2.9, wearCost: 4.1, maxCyclesPerDay: 1.5 },
};
const file = write(JSON.stringify(spec), 'battery.json');

function auction(...flags) {
  const words = ['training/host/cli/main.ts', 'auction', file, ...flags];
  const run = spawnSync(process.execPath, words, { encoding: 'utf8' });
  expect(run.status, run.stderr).toBe(0);
  return run;
}

test("the state that one day's note gives starts the next day", () => {
  const sent = write(auction('--state', 'inventory=0.7', '--orders', 'groups').stdout, 'bids.csv');
  const { stderr } = auction('--state', 'inventory=0.7', '--sent', sent, '--accepted', 'none');
  const state = /the day ends in --state (.*)/.exec(stderr)[1].split(' ');
  const { opening } = JSON.parse(auction('--date', '2024-10-28', '--json', '--state', ...state).stdout);
  expect(opening.inventory).toBe(0.7);
});
