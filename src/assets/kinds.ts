import * as z from 'zod';
import { amount } from '../spec/fields.ts';
import { battery } from './battery/battery.ts';
import type { Kind } from './kind.ts';
import { option } from './option.ts';
import { regimes } from './regimes.ts';
import { storage } from './storage.ts';
import { swing } from './swing/swing.ts';
import { thermal } from './thermal/thermal.ts';

const KINDS = [thermal, storage, battery, swing, option, regimes] as const;

type AnyKind = (typeof KINDS)[number];
type FieldsOf<One> = One extends { state: infer Fields } ? keyof Fields & string : never;
/** The name of a field in any kind's state, beside the regime. */
export type StateFieldName = FieldsOf<AnyKind>;

export const assetSchema = z.discriminatedUnion(
  'kind',
  KINDS.map(({ schema }) => schema) as [AnyKind['schema'], ...AnyKind['schema'][]],
);
export type AssetSpec = z.output<typeof assetSchema>;

export function kindOf({ kind }: Pick<AssetSpec, 'kind'>): Kind {
  return KINDS.find(({ schema }) => schema.shape.kind.value === kind) as Kind;
}

const FIELDS = KINDS.flatMap((kind: Kind) => Object.entries(kind.state));

export const STATE_FIELD_NAMES = [...new Set(FIELDS.map(([name]) => name))] as StateFieldName[];

function fieldSchema(name: string): z.ZodOptional<z.ZodNumber> {
  const fields = FIELDS.filter(([other]) => other === name).map(([, field]) => field);
  const descriptions = new Set(fields.map(({ description }) => description));
  return (fields.every(({ unit }) => unit === 'count') ? z.int().min(0) : amount)
    .optional()
    .describe([...descriptions].join(' '));
}

/** A state as users give it, in a query or to retraining. */
export const stateSchema = z.strictObject({
  regime: z.string().optional().describe('The regime of the step before.'),
  ...(Object.fromEntries(STATE_FIELD_NAMES.map((name) => [name, fieldSchema(name)])) as Record<
    StateFieldName,
    z.ZodOptional<z.ZodNumber>
  >),
});
export type GivenState = z.output<typeof stateSchema>;
