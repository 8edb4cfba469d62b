import type * as z from 'zod';
import type { Asset, Context } from './asset.ts';

/**
 * A number in an asset's state, beside its regime. From this one entry it becomes a field of queries, a column of CSV,
 * a control on the page, and part of the state that retraining and backtests carry. A field `name` starts from the
 * spec's `initialName`.
 */
export interface StateField {
  /** What the page calls it. */
  label: string;
  /** What the API's reference says of it. */
  description: string;
  /** A `volume` is in the asset's unit of volume, a `rate` in that unit per `ratesPer`, and a `count` is whole. */
  unit: 'volume' | 'rate' | 'count';
  /** True if it describes the current regime, so that naming a regime alone resets it to `Asset.settled`. */
  followsRegime?: boolean;
}

/** A kind of asset: everything that the rest of the product knows about it. */
export interface Kind<Schema extends z.ZodObject = z.ZodObject, Field extends string = string> {
  /** Its part of a spec, with a literal `kind`. */
  schema: Schema;
  /** Every field that its state can have. An asset has those that its `bounds` list. */
  state: Record<Field, StateField>;
  /** True if the horizon's end is a term of the contract, which rolling and backtests must not move. */
  expires?: boolean;
  /** The unit of its volumes, where the kind fixes it. */
  volumeUnit?: string;
  build(spec: z.output<Schema>, context: Context): Asset;
}

/** Only infers the types of a kind's spec and state. */
export function defineKind<Schema extends z.ZodObject, Field extends string = never>(
  kind: Kind<Schema, Field>,
): Kind<Schema, Field> {
  return kind;
}
