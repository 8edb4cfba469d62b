import * as z from 'zod';
import { InputError } from '../../base/errors.ts';
import { MIB } from '../../base/memory.ts';
import { addWarnings } from '../../base/warnings.ts';
import { untrained } from '../../query/untrained.ts';
import { portfolioQuerySchema, portfolioSchema, valuePortfolio } from '../../valuation/risk/portfolio.ts';
import { portfolioDeltas, portfolioDeltasSchema } from '../../valuation/risk/portfolio-deltas.ts';
import { answerBytes, batchJson, batchQuerySchema, batchSchema, batchTable, readBatch } from '../batch.ts';
import { MOST_VALUES } from '../body.ts';
import { csvText } from '../csv-out.ts';
import { OPERATIONS, type Operation } from '../operations.ts';
import { type Route, route } from '../route.ts';
import { portfolioDeltasTable, portfolioTable } from '../tables.ts';
import { EXAMPLE_MODEL, EXAMPLE_SPEC } from './examples.ts';

/** The solver takes few longer horizons than this. */
const USUAL_STEPS = 10_000;
const PORTFOLIO_BYTES = 8 * MIB;

/** A spec file that is posted as it is would get an error for each of its keys. */
function explainBareSpec(error: unknown): never {
  const paths = error instanceof InputError ? error.errors.map(({ path }) => path) : [];
  if (!paths.includes('spec') || !paths.includes('horizon')) throw error;
  throw new InputError('spec', 'is missing, and the body looks like a spec itself; send it as {"spec": …}');
}

/** A model is asked by POST and, unless the query is too long for a URL, by GET. A spec is asked by POST. */
function operationRoutes(name: string, operation: Operation): Route[] {
  const { summary, input, output, example, exampleModel, mostValues, postOnly, bytes, run, table } = operation;
  const title = name[0].toUpperCase() + name.slice(1);
  const options = ['version', 'asOf', 'format', 'field', 'decimal'] as const;
  const post = route({
    method: 'POST',
    path: `/v1/models/{id}/${name}`,
    operationId: name,
    summary,
    tag: 'Valuation',
    options,
    input: { name: `${title}Query`, schema: input, example, mostValues, tableField: 'recent' },
    output: { name: title, schema: output },
    exampleModel,
    async handle(call) {
      const query = await call.input();
      return call.useModel(call.params.id, call.options.version, async ({ model, notices, now }) => {
        if (bytes) await call.roomForAnswer(bytes.fixed + bytes.step * model.problem.grid.steps);
        const answer = addWarnings(await run(model, query, now, call.allowance), notices);
        return call.reply(answer, () => table(answer, model));
      });
    },
  });
  const get: Route = { ...post, method: 'GET', operationId: `${name}ByUrl`, options: [...options, 'key'] };
  const solve = route({
    method: 'POST',
    path: `/v1/solve/${name}`,
    operationId: `solve${title}`,
    summary: `${summary}, for a spec that was never trained`,
    tag: 'Valuation',
    options: ['format', 'field', 'decimal'],
    input: {
      name: `Solve${title}Query`,
      schema: input.extend({ spec: z.looseObject({}).describe('A spec of one or two factors that names no file.') }),
      example: { spec: EXAMPLE_SPEC, ...(postOnly && example) },
      mostValues: MOST_VALUES.path,
    },
    output: { name: title, schema: output },
    async handle({ input: read, allowance, catalogue, roomForAnswer, reply }) {
      const { spec, ...query } = await read().catch(explainBareSpec);
      // The horizon is not known until the spec has been read, and that waits for the solver's room.
      if (bytes) await roomForAnswer(bytes.fixed + bytes.step * USUAL_STEPS);
      const subject = await untrained(spec as object, allowance);
      const answer = await run(subject, query, catalogue.now(), allowance);
      return reply(answer, () => table(answer, subject));
    },
  });
  return postOnly ? [post, solve] : [post, get, solve];
}

const batchRoute = route({
  method: 'POST',
  path: '/v1/models/{id}/value/batch',
  operationId: 'batch',
  summary: 'Many values; a bad row gets its error',
  tag: 'Valuation',
  options: ['version', 'asOf', 'format', 'decimal'],
  input: {
    name: 'BatchQuery',
    schema: batchQuerySchema,
    example: { queries: [90, 110].map((price) => ({ step: 5, price, inventory: 1 })) },
    csvExample: 'label,step,price,inventory\nlow,5,90,1\nhigh,5,110,1\n',
  },
  output: { name: 'Batch', schema: batchSchema },
  async handle({ request, params, options, body, allowance, roomForAnswer, useModel, send }) {
    // Each row is checked by itself, so that a bad one does not fail the rest.
    const batch = { ...readBatch(request, await body(), options), allowance };
    await roomForAnswer(answerBytes(batch));
    const { format, decimal } = batch.options;
    return useModel(params.id, options.version, async (served) =>
      format === 'csv'
        ? send('csv', csvText(await batchTable(served, batch), decimal))
        : send('json', await batchJson(served, batch)),
    );
  },
});

const portfolio = {
  method: 'POST',
  tag: 'Valuation',
  options: ['asOf', 'format', 'field', 'decimal'],
  input: {
    name: 'PortfolioQuery',
    schema: portfolioQuerySchema,
    mostValues: MOST_VALUES.path,
    example: {
      positions: [
        { model: EXAMPLE_MODEL, quantity: 10, query: { price: 95 } },
        { model: EXAMPLE_MODEL, quantity: -4, query: { price: 95, inventory: 0 } },
      ],
    },
  },
} satisfies Partial<Route>;

const portfolioRoutes = [
  route({
    ...portfolio,
    path: '/v1/portfolio/value',
    operationId: 'portfolio',
    summary: 'Several models, valued and summed',
    output: { name: 'Portfolio', schema: portfolioSchema },
    handle: async ({ input, useModel, allowance, reply }) =>
      reply(await valuePortfolio(useModel, await input(), allowance), portfolioTable),
  }),
  route({
    ...portfolio,
    path: '/v1/portfolio/deltas',
    operationId: 'portfolioDeltas',
    summary: "Several models' deltas, netted by price and month",
    output: { name: 'PortfolioDeltas', schema: portfolioDeltasSchema },
    async handle({ input, useModel, allowance, roomForAnswer, reply }) {
      const query = await input();
      await roomForAnswer(PORTFOLIO_BYTES);
      return reply(await portfolioDeltas(useModel, query, allowance), portfolioDeltasTable);
    },
  }),
];

/** The questions that a model answers. A new one is an entry of `OPERATIONS`. */
export const VALUATION_ROUTES: Route[] = [
  ...Object.entries(OPERATIONS).flatMap(([name, operation]) => operationRoutes(name, operation)),
  batchRoute,
  ...portfolioRoutes,
];
