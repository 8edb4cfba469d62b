import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Certificate } from '../src/model/certificate.ts';
import type { Spec } from '../src/problem/spec.ts';
import { inProject } from '../training/build/paths.ts';
import { openModel } from '../training/index.ts';
import { loadSpec } from '../training/market-data/spec-file.ts';
import { CLI, MAIN, ORDINARY, OTHER, ratio, seconds, specPath } from './command.ts';
import { inTurns, type Timed, table, timed, typical } from './process.ts';
import { buildStOpt } from './stopt.ts';

const QUICK = '--skip-certificate';

const error = (value: number, truth: number): string => `${(100 * (value / truth - 1)).toFixed(3)}%`;
const train = (spec: string, folder: string, ...flags: string[]): string[] => [
  ...CLI,
  'train',
  spec,
  '--out',
  folder,
  '--json',
  ...flags,
];
const startValue = async ({ output }: Timed): Promise<number> =>
  (await (await openModel(JSON.parse(output).folder)).value()).value;

/** A spec, changed and saved in `folder`. Its curves repeat over a longer horizon. */
function variant(id: string, folder: string, change: (spec: Spec) => void): string {
  const spec: Spec = JSON.parse(readFileSync(specPath(id), 'utf8'));
  change(spec);
  for (const price of Object.values(spec.market.prices)) {
    const curve = [price.forward].flat().map(Number);
    price.forward = Array.from({ length: spec.horizon.steps }, (_, step) => curve[step % curve.length]);
  }
  const path = join(folder, `variant-${readdirSync(folder).length}.json`);
  writeFileSync(path, JSON.stringify(spec));
  return path;
}

async function againstOthers(folder: string): Promise<string> {
  const spec = specPath('gas-year');
  const { driver, input } = buildStOpt((await loadSpec(spec)).problem, 10_000, folder);
  const commands = [
    [driver],
    [driver, 'tuned'],
    train(spec, folder),
    train(spec, folder, QUICK),
    [...CLI, 'solve', spec, '--json'],
  ];
  const [stopt, tuned, certified, ours, grid] = inTurns(commands, 3, input);
  const truth = JSON.parse(grid.output).value;
  const stoptError = ({ output }: Timed): string => {
    const [value, stderr] = output.split(' ').map(Number);
    return `${error(value, truth)} ± ${((100 * stderr) / truth).toFixed(2)}%`;
  };
  const row = (name: string, run: Timed, miss: string): string[] => [
    name,
    seconds(run.seconds),
    seconds(run.cpuSeconds),
    ratio(stopt.seconds, run.seconds),
    ratio(tuned.seconds, run.seconds),
    miss,
  ];
  return table(
    ['gas-year', 'time', 'CPU', 'speed over StOpt', 'over tuned StOpt', 'error against the grid'],
    [
      row('StOpt, 10,000 paths', stopt, stoptError(stopt)),
      row('the same, tuned', tuned, stoptError(tuned)),
      row('`train`, with its certificate', certified, error(JSON.parse(certified.output).certificate.value, truth)),
      row(`\`train ${QUICK}\``, ours, error(await startValue(ours), truth)),
      row('`solve`', grid, ''),
    ],
  );
}

function shipped(folder: string): string {
  const rows = readdirSync(inProject('models')).map((id) => {
    const run = timed(train(specPath(id), folder));
    const { value, reference, gap }: Certificate = JSON.parse(run.output).certificate;
    const grid =
      reference === null
        ? ['', '']
        : [error(value, reference), seconds(timed([...CLI, 'solve', specPath(id)]).seconds)];
    return [id, seconds(run.seconds), `${Math.round(run.megabytes)} MB`, `${gap?.toFixed(3)}%`, ...grid];
  });
  return table(
    ['model', '`train`, with its certificate', 'peak memory', 'gap', 'error against the grid', '`solve`'],
    rows,
  );
}

const certificateIn = ({ output }: Timed): Certificate => JSON.parse(output).certificate;

function accuracyOf(run: Timed): string {
  const { gap, family } = certificateIn(run);
  return `gap ${gap?.toFixed(3)}%${family ? `, rms ${family.rmsError.toFixed(3)}%` : ''}`;
}

function ordinary(folder: string): string {
  const gasYear = typical(train(specPath('gas-year'), folder));
  const rows = [...ORDINARY, 'gas-any-curve'].map((id) => {
    const command = train(specPath(id), folder);
    const run = timed(command);
    const own = [
      id,
      seconds(run.seconds),
      seconds(run.cpuSeconds),
      ratio(run.seconds, gasYear.seconds),
      accuracyOf(run),
    ];
    if (!OTHER) return own;
    const other = timed(command.with(1, join(OTHER, MAIN)));
    return [...own, ratio(other.seconds, run.seconds), ratio(other.cpuSeconds, run.cpuSeconds), accuracyOf(other)];
  });
  const against = OTHER ? ['speed over the other checkout', 'by CPU', 'its certificate'] : [];
  return table(['`train`, with its certificate', 'time', 'CPU', 'in gas-years', 'certificate', ...against], rows);
}

/** Specs whose terms multiply their states. Each is to take under three minutes, with a gap under 1%. */
function manyStates(folder: string): string {
  const rows = ['swing-gas-year', 'reserve-week'].map((id) => {
    const run = timed(train(inProject(`bench/specs/${id}.json`), folder));
    return [id, seconds(run.seconds), seconds(run.cpuSeconds), accuracyOf(run)];
  });
  return table(['`train`, with its certificate', 'time', 'CPU', 'certificate'], rows);
}

function threeFactorFamily(folder: string): string {
  const spec = variant('three-factor-year', folder, ({ market }) => {
    market.prices.p.curveRange = { by: 'month', level: 0.12, shape: 0.05 };
  });
  const run = timed(train(spec, folder));
  const figures = [seconds(run.seconds), `${Math.round(run.megabytes)} MB`, accuracyOf(run)];
  return table(
    ['model', 'time', 'peak memory', 'certificate'],
    [['three-factor-year, for any monthly curve', ...figures]],
  );
}

function scaling(folder: string): string {
  const time = (spec: string, ...flags: string[]): number => typical(train(spec, folder, ...flags)).seconds;
  const gas = time(specPath('gas-year'), QUICK);
  const longer = variant('gas-year', folder, ({ horizon }) => Object.assign(horizon, { steps: 10 * horizon.steps }));
  const larger = variant('gas-year', folder, ({ asset }) => Object.assign(asset, { capacity: 1e7 }));
  const plant = specPath('ccgt-week');
  const rolled = variant('ccgt-week', folder, ({ horizon, market }) => {
    const curve = [market.prices.power.forward].flat().map((price) => 1.03 * Number(price));
    market.prices.power.forward = [...curve.slice(24), ...curve.slice(0, 24)];
    horizon.start = new Date(Date.parse(horizon.start) + 86_400_000).toISOString();
  });
  // Ten steps to a day, so that buckets by step are ten times as many as by day.
  const [byDay, byStep] = (['day', 'step'] as const).map((by) =>
    variant('battery-any-curve', folder, ({ horizon, market }) => {
      Object.assign(horizon, { step: 'PT2H24M', steps: 50 });
      Object.assign(market.prices.power.curveRange ?? {}, { by });
    }),
  );
  const once = (spec: string): number => timed(train(spec, folder, QUICK)).seconds;
  const month = (steps: number, levels: number): string =>
    variant('three-factor-month', folder, ({ horizon, market, asset }) => {
      horizon.steps = steps;
      Object.assign(market.prices.p.factors?.[2] ?? {}, { loading: { seasonal: { peak: '02-01', amplitude: 0.5 } } });
      Object.assign(asset, { levels });
    });
  const threeFactors = once(month(30, 33));
  const rows: [string, number, number][] = [
    ['gas-year: ten times the steps', gas, time(longer, QUICK)],
    ['gas-year: ten times the capacity, at the same rates', gas, time(larger, QUICK)],
    ['three-factor-month: ten times the steps', threeFactors, once(month(300, 33))],
    ['three-factor-month: ten times the levels', threeFactors, once(month(30, 330))],
    ['battery-any-curve over five days: ten times the buckets', once(byDay), once(byStep)],
    [
      'ccgt-week with its certificate: two threads for one',
      time(plant, '--threads', '1'),
      time(plant, '--threads', '2'),
    ],
    [
      'ccgt-week, a day later and 3% dearer: a warm start',
      time(rolled, QUICK),
      time(rolled, QUICK, '--warm-start', inProject('models/ccgt-week')),
    ],
  ];
  return table(
    ['change', 'before', 'after', 'ratio'],
    rows.map(([name, before, after]) => [name, seconds(before), seconds(after), (after / before).toFixed(2)]),
  );
}

/** The most that a model of a year of hours is likely to be: one factor, and a daily cap that multiplies the states. */
function withDailyCap(spec: Spec): void {
  const { power } = spec.market.prices;
  power.factors = power.factors?.slice(0, 1);
  const terms = { power: 50, capacity: 100, roundTripEfficiency: 0.88, maxCyclesPerDay: 1.5 };
  Object.assign(spec, { asset: { kind: 'battery', price: 'power', ...terms } });
}

function hourlyYear(folder: string): string {
  const models = { 'battery-week': () => {}, 'a one-factor battery with a daily cycle cap': withDailyCap };
  const rows = Object.entries(models).map(([name, change]) => {
    const spec = variant('battery-week', folder, (given) => {
      given.horizon.steps = 8760;
      change(given);
    });
    const run = timed(train(spec, folder));
    const { certificate, folder: saved } = JSON.parse(run.output);
    const bytes = readdirSync(saved).reduce((sum, file) => sum + statSync(join(saved, file)).size, 0);
    const sizes = [run.megabytes, bytes / 1e6].map((megabytes) => `${Math.round(megabytes)} MB`);
    return [name, seconds(run.seconds), ...sizes, `${certificate.gap.toFixed(3)}%`];
  });
  return table(['over 8,760 hours', '`train`, with its certificate', 'peak memory', 'files', 'gap'], rows);
}

function inFolder(work: (folder: string) => string | Promise<string>): () => Promise<string> {
  return async () => {
    const folder = mkdtempSync(join(tmpdir(), 'bench-'));
    try {
      return await work(folder);
    } finally {
      rmSync(folder, { recursive: true });
    }
  };
}

export const TRAINING = {
  stopt: inFolder(againstOthers),
  models: inFolder(shipped),
  specs: inFolder(ordinary),
  states: inFolder(manyStates),
  family: inFolder(threeFactorFamily),
  scaling: inFolder(scaling),
  year: inFolder(hourlyYear),
};
