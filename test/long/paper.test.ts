import { expect, test } from 'vitest';
import { problemOn, runExperiment } from '../../bench/figures/experiment.ts';
import { useBackend } from '../../training/nn/backend.ts';
import { trained } from '../support.ts';

const LONG = 900_000;

test.each(['thermal', 'battery'])(
  "the paper's %s earns at least 0.998 of the optimum",
  { timeout: LONG },
  async (asset) => {
    const { certificate } = await trained((await problemOn({ asset, dates: 31 })).spec, { method: 'paper' });
    const { value, reference, lower } = certificate;
    expect(lower.mean - 2 * lower.stderr).toBeGreaterThan(0.998 * reference);
    expect(Math.abs(value / reference - 1)).toBeLessThan(0.005);
  },
);

test("the plant's value falls with p_samp and recovers as N grows", { timeout: LONG }, async () => {
  await useBackend('wasm');
  const outcomes = [];
  for (const [dates, pSamp] of [
    [31, 0.32],
    [31, 0.64],
    [61, 0.64],
    [121, 0.64],
  ]) {
    outcomes.push(await runExperiment({ asset: 'thermal', dates, pSamp }));
  }
  for (const [i, { critic, exact, gain }] of outcomes.entries()) {
    expect(Math.abs(critic / exact - 1)).toBeLessThan(0.01);
    expect(Math.abs(gain.mean - exact)).toBeLessThan(4 * gain.stderr);
    if (i) expect(gain.mean - outcomes[i - 1].gain.mean).toBeGreaterThan(4 * gain.stderr);
  }
});
