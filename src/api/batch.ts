import type { HonoRequest } from 'hono';
import * as z from 'zod';
import { InputError } from '../errors.ts';
import { valueBatch } from '../history/dispatch.ts';
import { LIMITS } from '../limits.ts';
import { validate } from '../spec/validation.ts';
import type { Served } from '../store/catalogue.ts';
import { type Query, querySchema } from '../valuation/query.ts';
import { resultSchema } from '../valuation/value.ts';
import { parseJson, queryReader, readBody } from './body.ts';
import { type CsvRow, readCsv, rowOfRecord } from './csv-in.ts';
import type { Row } from './csv-out.ts';
import { errorDetails, errorDetailsSchema, HttpError } from './http-error.ts';
import { formatAsked } from './reply.ts';
import { resultRow } from './tables.ts';
import type { Options } from './url.ts';

export const batchQuerySchema = z.strictObject({ queries: z.array(querySchema).max(LIMITS.batch) });
export const batchSchema = z.object({
  results: z.array(z.union([resultSchema, z.object({ error: errorDetailsSchema })])),
});
export type Batch = z.output<typeof batchSchema>;

const readQuery = queryReader(querySchema);
const envelopeSchema = z.strictObject({ queries: z.array(z.unknown()) });
/** A row's faults past these would swell the answer, and a batch tends to repeat them. */
const MOST_ROW_ERRORS = 3;
/** In one answer, which then takes up to some 15 MB. */
const MOST_ALTERNATIVES = 120_000;

export interface BatchRequest {
  queries: (Query | InputError)[];
  /** The table that the queries came from, if they did. */
  rows?: CsvRow[];
  options: Options;
}

function checkCount(count: number): void {
  if (count > LIMITS.batch) throw new HttpError(413, `a batch holds up to ${LIMITS.batch} queries, got ${count}`);
}

function queryOrFault(input: unknown): Query | InputError {
  try {
    return input instanceof InputError ? input : readQuery(input);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.errors.length > MOST_ROW_ERRORS ? new InputError(error.errors.slice(0, MOST_ROW_ERRORS)) : error;
  }
}

export async function readBatch(request: HonoRequest, options: Options): Promise<BatchRequest> {
  const bytes = await readBody(request.raw);
  const format = formatAsked(request, options);
  if (/csv|tab-separated|ms-excel/i.test(request.header('content-type') ?? '')) {
    const { rows, decimal } = readCsv(bytes, options.decimal, checkCount);
    const queries = rows.map(({ query }) => queryOrFault(query));
    return { queries, rows, options: { ...options, format: format ?? 'csv', decimal } };
  }
  const { queries } = validate(envelopeSchema, parseJson(bytes, '; a table needs "Content-Type: text/csv"'));
  checkCount(queries.length);
  if (format === 'csv') {
    const rows = queries.map(rowOfRecord);
    return { queries: rows.map(({ query }) => queryOrFault(query)), rows, options: { ...options, format } };
  }
  return { queries: queries.map(queryOrFault), options: { ...options, format } };
}

export async function answerBatch(
  { model, notices, now }: Served,
  { queries, rows, options }: BatchRequest,
): Promise<Batch> {
  const alternatives = options.format === 'csv' ? 0 : MOST_ALTERNATIVES;
  const results = (await valueBatch(model, queries, alternatives, now)).map((result, i) => {
    if (result instanceof InputError) return { error: errorDetails(result) };
    if (rows || notices.length) result.warnings.push(...(rows?.[i].warnings ?? []), ...notices);
    return result;
  });
  return { results };
}

export function batchTable({ results }: Batch, { rows }: BatchRequest): Row[] {
  const labelled = rows?.some(({ label }) => label !== undefined);
  return results.map((result, i) => ({
    ...(labelled && { label: rows?.[i].label }),
    ...('error' in result
      ? resultRow(undefined, { error: result.error.detail.replaceAll('\n', ' | ') })
      : resultRow(result, { error: undefined })),
  }));
}
