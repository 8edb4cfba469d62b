import { describe, expect, test } from 'vitest';
import { OPERATIONS } from '../../../src/api/operations.ts';
import { EXAMPLE_SPEC } from '../../../src/api/routes/examples.ts';
import { Random } from '../../../src/math/random.ts';
import { withChanges } from '../../../src/problem/changes.ts';
import { randomSpec, solved } from '../policy/specs.ts';
import { apiOf, BATTERY } from './support.ts';

const api = apiOf();
const faultOf = async (reply) => {
  const { status, body } = await reply;
  expect(status).toBe(422);
  return body.detail;
};

describe('set', () => {
  test('reads the same from JSON, a URL and a CSV table', async () => {
    const set = {
      'asset.injectionCost': 1.25,
      'asset.switchingCosts': null,
      'market.prices.power.forward.byMonth': Array(12).fill(90),
    };
    const { body } = await api.post(`${BATTERY}/value`, { set });
    expect(body.engine).toBe('solver');
    const { spec } = (await api.get(BATTERY)).body;
    const edited = withChanges(spec, set);
    expect(body.value).toBe((await solved(edited)).value);
    const fields = Object.entries(set).map(([path, value]) => [`set.${path}`, JSON.stringify(value)]);
    expect((await api.get(`${BATTERY}/value?${new URLSearchParams(fields)}`)).body.value).toBe(body.value);
    const table = `${fields.map(([name]) => name).join(';')}\r\n1,25;null;${fields[2][1]}\r\n`;
    const { text } = await api.post(`${BATTERY}/value/batch`, table, { 'content-type': 'text/csv' });
    expect(text).toContain(`;${String(body.value).replace('.', ',')};`);
  });

  test.each([
    [{ set: { 'asset.capcity': 4 } }, /^set.asset.capcity: unknown key; did you mean "capacity"/],
    [{ set: { 'horizon.steps': 4 } }, /^set.horizon.steps: must be a path in asset or market/],
    [
      { set: { 'market.prices.power.forward': { file: 'http://127.0.0.1:1/curve.csv' } } },
      /forward: names a file or URL/,
    ],
    [{ set: { 'asset.capacity': 4 }, engine: 'networks' }, /^engine: cannot be networks for a query with set/],
  ])('%j is refused', async (query, message) => {
    expect(await faultOf(api.post(`${BATTERY}/value`, query))).toMatch(message);
  });

  test('is refused past two factors, where the networks otherwise answer and say why', async () => {
    const plant = '/v1/models/plant-five-factor/value';
    expect(await faultOf(api.get(`${plant}?set.asset.capacity=300`))).toMatch(/takes one or two factors/);
    const { body } = await api.get(`${plant}?prices.power=900`);
    expect(body).toMatchObject({ engine: 'networks', warningCodes: expect.arrayContaining(['solver-unavailable']) });
  });

  test('is refused by a server that only runs its networks', async () => {
    const off = apiOf({ settings: { SOLVER: 'off' } });
    expect(await faultOf(off.get(`${BATTERY}/value?set.asset.capacity=4`))).toMatch(/only runs its networks/);
    expect(await faultOf(off.post('/v1/solve/value', { spec: EXAMPLE_SPEC }))).toMatch(/only runs its networks/);
    expect((await off.get(`${BATTERY}/value?price=900`)).body.warningCodes).toEqual(['market-outside-range']);
  });
});

test("a portfolio's deltas are its positions', netted by month", async () => {
  const positions = [
    { model: 'paper-battery', quantity: 2.5, query: { step: 20, inventory: 1 } },
    { model: 'paper-thermal', quantity: -1.5, query: { step: 20, set: { 'asset.capacity': 3 } }, label: 'toll' },
  ];
  const { body } = await api.post('/v1/portfolio/deltas', { positions });
  const alone = await Promise.all(
    positions.map(async ({ model, query }) => (await api.post(`/v1/models/${model}/deltas`, query)).body),
  );
  expect(body.buckets.map(({ price, period }) => `${price} ${period}`)).toEqual(['power 2027-01', 'power 2027-02']);
  for (const [month, { delta, parts }] of body.buckets.entries()) {
    const wanted = alone.map(({ buckets }, i) => positions[i].quantity * buckets[month].delta);
    expect([...parts, delta]).toEqual([...wanted, wanted[0] + wanted[1]].map((part) => expect.closeTo(part, 6)));
  }
  expect(body.value).toBeCloseTo(2.5 * alone[0].value - 1.5 * alone[1].value, 5);
  const { text } = await api.post('/v1/portfolio/deltas?format=csv', { positions });
  expect(text).toMatch(/^price,period,delta,warnings,parts\[0] paper-battery,parts\[1] toll\r\n/);
});

describe('a spec that was never trained', () => {
  test('is refused at once if it is too large, with what to shrink', async () => {
    const spec = withChanges(EXAMPLE_SPEC, {
      'horizon.steps': 20_000,
      'asset.levels': 301,
      'asset.capacity': 10.37,
      'market.prices.power.factors[1]': { meanReversion: 0.01, volatility: 2 },
    });
    const reply = api.post('/v1/solve/value', { spec });
    expect(await faultOf(reply)).toMatch(/20000 steps of \d+ states on 2 factors are \d+ times .* or train a model/);
  });

  test.each([
    [
      { 'market.prices.power.forward': { history: { file: '/etc/hostname' } } },
      /^spec.market.prices.power.forward: names a file/,
    ],
    [
      { 'market.prices.power': { model: 'paths', paths: { file: 'paths.csv' } } },
      /^spec.market.prices.power.model: paths needs a file/,
    ],
    [{ 'asset.power': -1 }, /^spec.asset.power: must be/],
  ])('with %j is refused', async (changes, message) => {
    expect(await faultOf(api.post('/v1/solve/value', { spec: withChanges(EXAMPLE_SPEC, changes) }))).toMatch(message);
  });

  test('that is posted bare gets one error, which says how to send it', async () => {
    expect(await faultOf(api.post('/v1/solve/value', EXAMPLE_SPEC))).toMatch(/^spec: .* send it as \{"spec": …\}$/);
    expect(await faultOf(api.post('/v1/solve/value', { step: 1 }))).toBe('spec: is missing; it must be an object');
  });

  test("gets its asset's warning once", async () => {
    const spec = withChanges(EXAMPLE_SPEC, {
      'market.discountRate': 0.047,
      'market.prices.power.settlement': { dayOfNextMonth: 20 },
    });
    spec.asset = { kind: 'swing', price: 'power', ratesPer: 'hour', strike: 88.3, maxRate: 1, maxTotal: 17 };
    expect((await api.post('/v1/solve/value', { spec })).body.warningCodes).toEqual(['strike-paid-early']);
  });

  test('lets other requests run while it is solved', async () => {
    const spec = withChanges(EXAMPLE_SPEC, { 'horizon.steps': 1500 });
    const order = [];
    const slow = api.post('/v1/solve/value', { spec }).then(() => order.push('solved'));
    await new Promise((resume) => setTimeout(resume, 5));
    await api.get(`${BATTERY}/value`).then(() => order.push('plain'));
    await slow;
    expect(order).toEqual(['plain', 'solved']);
  });

  /** The paths of a spec's parts. */
  function pathsIn(part, path = '') {
    const inner = typeof part === 'object' ? Object.keys(part).slice(0, Array.isArray(part) ? 2 : undefined) : [];
    return [path, ...inner.flatMap((key) => pathsIn(part[key], path ? `${path}.${key}` : key))].filter(Boolean);
  }
  const TERMS = [
    'lot',
    'levels',
    'selfDischarge',
    'cycleBudget',
    'maxCyclesPerDay',
    'minFinalInventory',
    'minTotal',
    'rampRate',
    'minLoad',
    'minUpSteps',
    'inflow',
    'finalValue',
  ];
  const MORE = [
    ...TERMS.map((key) => `asset.${key}`),
    'market.prices.power.factors[0].loading',
    'market.prices.power.factors[1]',
    'horizon.valuedAt',
  ];
  const ODD = [
    0,
    0,
    1,
    1,
    2,
    3,
    0.5,
    0.37,
    -1,
    1e-12,
    5e-324,
    1e6,
    1e15,
    2001,
    null,
    null,
    '',
    'PT1H',
    'P1M',
    '2027-01-01T00:00:00Z',
    [],
    {},
    true,
  ];
  const JUMPS = { meanReversion: 2, jumps: { rate: 0.1, mean: 0.4, deviation: 0.2 } };

  test('gets an answer or a message, whether it is valid or mangled', async () => {
    const runs = Number(process.env.FUZZ_RUNS ?? 90);
    const routes = Object.keys(OPERATIONS);
    let answered = 0;
    for (let seed = 0; seed < runs; seed++) {
      const random = new Random('fuzz', seed);
      const oneOf = (choices) => choices[Math.floor(random.uniform() * choices.length)];
      let spec = randomSpec(seed, { factors: 1 });
      for (let count = seed % 3; count > 0; count--) {
        const path = oneOf(random.uniform() < 0.5 ? pathsIn(spec) : MORE);
        const value = path.endsWith('[1]') ? JUMPS : oneOf(ODD);
        try {
          spec = withChanges(spec, { [path]: value });
        } catch {
          // An earlier change took that part away.
        }
      }
      const route = routes[seed % routes.length === 0 ? 0 : Math.floor(random.uniform() * routes.length)];
      const market = oneOf([
        {},
        { step: 2, price: oneOf([41.5, 400, 1e-9, -3, 1e14]) },
        { forwards: { power: { '2027-04': oneOf([44, 1e9, 1e-9]) } } },
      ]);
      const query = route === 'schedule' ? { path: [40, oneOf([35, 1e12, 1e-9]), 45] } : market;
      const { status, text } = await api.post(`/v1/solve/${route}`, { spec, ...query });
      const about = `${route} ${JSON.stringify({ spec, ...query })} ${api.logs.at(-1)}`;
      expect([200, 422], about).toContain(status);
      if (status !== 200) continue;
      expect(OPERATIONS[route].output.safeParse(JSON.parse(text)).error, about).toBeUndefined();
      answered++;
    }
    expect(answered).toBeGreaterThan(runs / 4);
  });
});
