import { indexOfName } from '../../src/assets/asset.ts';
import { InputError } from '../../src/errors.ts';
import type { MarketSpec } from '../../src/market/schema.ts';
import { type CalibrateOptions, calibrate, calibrateMarket } from '../calibrate/calibrate.ts';
import { readPrices } from '../data/prices.ts';
import { type PriceSeries, seriesBefore } from '../data/series.ts';
import { within } from '../data/spec-file.ts';
import { type History, millisecondsOf } from './portfolio.ts';

type Fit = { series: PriceSeries } & Omit<CalibrateOptions, 'ratesPer'>;

export interface Recalibrated {
  market: MarketSpec;
  histories: PriceSeries[];
  warnings: string[];
}

/** A price keeps the model and the number of factors that its spec gives it. */
async function fitOf(market: MarketSpec, name: string, { window, ...file }: History, baseDir: string): Promise<Fit> {
  const path = `calibrate.${name}`;
  const { model, factors = [] } = market.prices[name];
  const count = factors.length;
  if (model === 'paths' || (count !== 1 && count !== 2) || factors.some(({ jumps }) => jumps)) {
    throw new InputError(path, 'can fit only a price whose spec has one or two factors and no jumps');
  }
  const all = await within(path, () => readPrices(file, baseDir));
  // Counted from the last price, so that the same file gives the same fit on any day.
  const from = window ? all.ends[all.ends.length - 1] - millisecondsOf(window) : -Infinity;
  return { series: seriesBefore(all, Infinity, from), model, factors: count };
}

/** Replaces the factors of the prices named. The correlation is replaced too if every price with factors is named. */
export async function recalibrate(
  market: MarketSpec,
  histories: Record<string, History>,
  baseDir: string,
): Promise<Recalibrated> {
  const { ratesPer } = market;
  const names = Object.keys(market.prices);
  for (const name of Object.keys(histories)) indexOfName(names, name, `calibrate.${name}`, 'price');
  // In the spec's order, which is the correlation matrix's.
  const fits: [string, Fit][] = [];
  for (const name of names.filter((one) => Object.hasOwn(histories, one))) {
    fits.push([name, await fitOf(market, name, histories[name], baseDir)]);
  }
  const all = fits.length === names.filter((name) => market.prices[name].factors?.length).length;
  if (!all && market.correlation && fits.some(([, fit]) => fit.factors > 1)) {
    const clash = 'refits two factors of a price, which market.correlation would no longer describe';
    throw new InputError('calibrate', `${clash}; give a history for every price`);
  }
  const joint = all && fits.length > 1 ? calibrateMarket(Object.fromEntries(fits), ratesPer) : undefined;
  const prices = { ...market.prices };
  const warnings: string[] = [];
  for (const [name, fit] of fits) {
    const fitted = joint?.prices[name] ?? calibrate(fit.series, { ...fit, ratesPer });
    prices[name] = { ...prices[name], ...fitted };
    warnings.push(...fitted.calibration.warnings.map((warning) => `calibrating ${name}: ${warning}`));
  }
  const correlation = all ? joint?.correlation : market.correlation;
  return { market: { ...market, prices, correlation }, histories: fits.map(([, fit]) => fit.series), warnings };
}
