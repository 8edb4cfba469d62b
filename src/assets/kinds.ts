import { z } from 'zod';
import type { Asset, Context } from './asset.ts';
import { battery, batterySchema } from './battery.ts';
import { option, optionSchema } from './option.ts';
import { regimes, regimesSchema } from './regimes.ts';
import { storage, storageSchema } from './storage.ts';
import { swing, swingSchema } from './swing.ts';
import { thermal, thermalSchema } from './thermal.ts';

export const assetSchema = z.discriminatedUnion('kind', [
  thermalSchema,
  storageSchema,
  batterySchema,
  swingSchema,
  optionSchema,
  regimesSchema,
]);
export type AssetSpec = z.output<typeof assetSchema>;

const BUILDERS = { thermal, storage, battery, swing, option, regimes };

export function buildAsset(spec: AssetSpec, context: Context): Asset {
  const build = BUILDERS[spec.kind] as (spec: AssetSpec, context: Context) => Asset;
  return build(spec, context);
}
