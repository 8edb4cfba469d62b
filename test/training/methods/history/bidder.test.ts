import { describe, expect, test } from 'vitest';
import { Random } from '../../../../src/math/random.ts';
import { Problem } from '../../../../src/problem/problem.ts';
import { triggers } from '../../../../src/valuation/trading/triggers.ts';
import { value } from '../../../../src/valuation/value.ts';
import { addGradient, biddingEpisodesOf, play } from '../../../../training/methods/history/bidder.ts';
import { backtest } from '../../../../training/workflows/backtest/backtest.ts';
import { byHour, marketOf } from '../../../src/history/support.ts';
import { range, scratchFiles } from '../../market-data/files.ts';
import {
  BATTERY,
  brief,
  changedFrom,
  csvOf,
  historySpec,
  learned,
  PAST_DAYS,
  PRICES,
  recentAt,
  seriesOf,
} from './market.ts';

const write = scratchFiles();
const price = { bidAhead: 60, priceDelay: 60, tick: 0.25 };
const spec = historySpec(BATTERY, { price, steps: 72 });

/** Only the bidder learns, so whatever the certificate gains is from its bids. */
function bidding(iterations) {
  const untrained = brief(0);
  return { ...untrained, regression: { ...untrained.regression, iterations: 0 }, bidder: brief(iterations).bidder };
}

describe('an episode of past hours', () => {
  const episodeOf = (realTime) => {
    const { problem, record, encoding } = marketOf(BATTERY, { price: { bidAhead: 60 }, realTime });
    return biddingEpisodesOf({ problem, record, episodeDays: [problem.grid.day(24)] }, encoding)[0];
  };
  const from = (node) => ({ integer: () => node });

  test('shows each hour as its gate knew it, beside the price that came', () => {
    const cut = 26 + new Random('episode').integer(40);
    const usual = episodeOf();
    const changed = episodeOf((step, unchanged) => unchanged + (step >= cut ? 64 : 0));
    const isSame = usual.map(({ observation }, i) => `${observation.inputs}` === `${changed[i].observation.inputs}`);
    expect(isSame).toEqual(range(48, 24).map((step) => step <= cut + 1));
    expect(changed[cut - 24].prices).toEqual([byHour(cut % 24) + 64]);
    expect(changed[cut - 22].expected).toEqual([byHour((cut + 1) % 24) + 32]);
  });

  test('is played with each ladder made for the state that is expected at its gate', () => {
    // At 17:00 the battery is expected to fill at 40, but a price of 80 keeps it at one unit.
    const hours = episodeOf((step, usual) => (step === 41 ? 80 : usual)).slice(17, 19);
    const [, second] = play(hours, new Float32Array(6), from(1));
    expect(second.nodes).toEqual([1]);
    expect(second.thresholds[1].angle).toBeCloseTo(hours[1].breakEvens[1][2], 6);
    expect(hours[1].breakEvens[1][2]).toBeLessThan(hours[1].breakEvens[1][1]);
  });

  test("has the gradient of the randomised ladders' expected cash", () => {
    const temperature = 0.3;
    const hours = episodeOf((step, usual) => ({ 41: 80, 42: 55 })[step] ?? usual).slice(17, 19);
    const outputs = Float32Array.of(0.125, 0.25, -0.0625, 0, 0, 0);
    const played = play(hours, outputs, from(1));
    // Every pair of rungs in turn, with its probability. The plan values what is left.
    function expectedCash(row, inventory, ladders) {
      if (row === 2) return hours[1].observation.plan[inventory];
      const [realised] = hours[row].prices;
      const [buy, sell] = ladders[row].thresholds.map(
        ({ angle }) => Math.asinh(realised / hours[row].observation.outlook.scale) - angle,
      );
      const odds = [0, buy, buy + sell].map((score) => Math.exp(score / temperature));
      return odds.reduce((sum, one, rung) => {
        const sold = Math.max(inventory - 2, Math.min(inventory, rung - 1));
        const cash = sold * realised - 2 * Math.max(0, sold) + expectedCash(row + 1, inventory - sold, ladders);
        return sum + (one / (odds[0] + odds[1] + odds[2])) * cash;
      }, 0);
    }
    const slope = new Float32Array(6);
    addGradient(played, temperature, slope);
    for (const output of range(3)) {
      const [down, up] = [-1, 1].map((sign) => {
        const [moved] = play(
          hours,
          outputs.map((value, i) => value + (i === output ? sign / 1024 : 0)),
          from(1),
        );
        return expectedCash(0, 1, [moved, played[1]]);
      });
      expect(slope[output] / (512 * (up - down))).toBeCloseTo(1, 3);
    }
  });
});

test('where prices move together all day, bids learn to follow the day-ahead schedule', async () => {
  const random = new Random('levels');
  const levels = range(100).map(() => 25 * random.normal());
  const dayAhead = PRICES.dayAhead.map((_, hour) => byHour(hour % 24) + (hour % 24) / 10);
  const prices = { dayAhead, realTime: dayAhead.map((usual, hour) => usual + levels[Math.floor(hour / 24)]) };
  const [before, after] = [
    await learned(spec, { prices, settings: bidding(0) }),
    await learned(spec, { prices, settings: bidding(40) }),
  ];
  const schedule = after.earned['day-ahead schedule'];
  expect(before.earned.policy).toBeLessThan(0.9 * schedule);
  expect(after.earned.policy).toBeGreaterThan(0.97 * schedule);
});

describe('where the evening spikes', async () => {
  // After 40 iterations only some seeds have learned it.
  const { model, earned, manifest } = await learned(spec, { settings: bidding(120) });
  const ladderFor = (step, inventory, recent = recentAt(99)) => triggers(model, { step, inventory, recent });

  test('bids learn to wait for the spike, and the certificate judges them', () => {
    expect(earned.policy).toBeGreaterThan(1.25 * earned['rolling intrinsic']);
    expect(earned.policy).toBeLessThan(earned['perfect foresight']);
    expect(manifest.history.ladders).toBe('bidder');
  });

  test.each([0, 2])('a battery that is expected to hold %i gets both sides, on the tick', async (inventory) => {
    const { lowest, triggers: rungs, bid } = await ladderFor(40, inventory);
    expect([lowest, rungs.at(-1).above]).toMatchObject([
      { regime: 'charge', volume: 1 },
      { regime: 'discharge', volume: 1 },
    ]);
    for (const rung of rungs) expect(rung.price % 0.25).toBeCloseTo(0, 9);
    expect(bid).toEqual({ knownUntil: '2027-03-19T13:00:00Z', until: '2027-03-19T16:00:00Z' });
  });

  const random = new Random('served');
  test.each(range(4).map(() => 3 + random.integer(60)))(
    'the ladder for step %i reads only what its gate knew',
    async (step) => {
      const ladder = await ladderFor(step, 1);
      const unpublished = 24 * (Math.floor((step - 1 + 10) / 24) + 1);
      expect(await ladderFor(step, 1, recentAt(99, changedFrom(step - 2, unpublished)))).toEqual(ladder);
      expect(await ladderFor(step, 1, recentAt(step - 2))).toEqual(ladder);
      expect((await ladderFor(step, 1, recentAt(99, changedFrom(step - 3, unpublished)))).triggers).not.toEqual(
        ladder.triggers,
      );
    },
  );

  test("the horizon's last hour is bid by the plan alone, which values nothing after it", async () => {
    expect((await ladderFor(71, 1)).triggers.map((rung) => rung.price)).toEqual([0, 2]);
  });

  test('an answer that sees the price first says so', async () => {
    const { warningCodes } = await value(model, { step: 30, price: 50, inventory: 0, recent: recentAt(30) });
    expect(warningCodes).toEqual(['price-taken-as-seen']);
  });

  test("a backtest settles the ladders that the served model gives, and --bid-ahead overrides the spec's", async () => {
    const file = write(csvOf(PRICES));
    const files = {
      history: { file, column: 'real_time' },
      dayAhead: { file, column: 'day_ahead', knownFrom: '14:00' },
    };
    const other = historySpec(BATTERY, { price: { ...price, ...files, bidAhead: 300, priceDelay: 0 }, steps: 72 });
    const run = async (bidAhead) => {
      const period = { spec: other, baseDir: '.', whole: new Problem(other), origins: [{ kind: 'fixed' }] };
      const result = await backtest({
        ...period,
        series: [seriesOf(PRICES.realTime)],
        learning: bidding(10),
        bidAhead,
      });
      return result.strategies[0].ledger.legs;
    };
    const legs = await run(0);
    const served = await learned(historySpec(BATTERY, { price: { ...price, bidAhead: 0, priceDelay: 0 }, steps: 72 }), {
      settings: bidding(10),
    });
    for (const [step, { state, move }] of legs.entries()) {
      const ladder = await triggers(served.model, { step, inventory: state.inventory, recent: recentAt(step) });
      const realised = PRICES.realTime[PAST_DAYS * 24 + step];
      const { regime } = ladder.triggers.findLast((rung) => rung.price <= realised)?.above ?? ladder.lowest;
      const wanted = state.inventory + { charge: 1, idle: 0, discharge: -1 }[regime];
      expect(move.next.inventory).toBe(Math.max(0, Math.min(2, wanted)));
    }
    expect((await run()).map(({ paid }) => paid)).not.toEqual(legs.map(({ paid }) => paid));
  });
});

test('a cycle budget is met at the pace of the bids', { tags: 'slow' }, async () => {
  const { manifest } = await learned(historySpec({ ...BATTERY, cycleBudget: 1 }, { price, steps: 72 }), {
    settings: bidding(0),
  });
  expect(manifest.spec.asset.shadowCost).toBeGreaterThan(10);
});

test('a delay needs a gate', () => {
  expect(() => new Problem(historySpec(BATTERY, { price: { priceDelay: 5 } }))).toThrow(/priceDelay: needs bidAhead/);
});
