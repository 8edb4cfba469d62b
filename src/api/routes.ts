import { type Context, Hono } from 'hono';
import type { Catalogue, Served } from '../store/catalogue.ts';
import { portfolioQuerySchema, valuePortfolio } from '../valuation/portfolio.ts';
import { answerBatch, batchTable, readBatch } from './batch.ts';
import { MOST_VALUES, parseJson, queryReader, readBody } from './body.ts';
import type { ApiEnv } from './gate.ts';
import { detailOf, listModels, listTable, useModel } from './models.ts';
import { OPERATIONS, type Operation } from './operations.ts';
import { reply } from './reply.ts';
import { portfolioTable } from './tables.ts';
import { OPTIONS, type OptionName, readUrl } from './url.ts';

/** The options that each kind of route takes in its URL. */
export const ROUTE_OPTIONS = {
  list: ['format', 'field', 'decimal', 'key'],
  detail: ['version', 'field', 'decimal'],
  get: OPTIONS,
  post: ['version', 'format', 'field', 'decimal'],
  batch: ['version', 'format', 'decimal'],
  portfolio: ['format', 'field', 'decimal'],
} satisfies Record<string, OptionName[]>;

const readPortfolio = queryReader(portfolioQuerySchema, MOST_VALUES.path);

/** The routes that read models, below /v1. */
export function modelRoutes(catalogue: Catalogue): Hono<ApiEnv> {
  const app = new Hono<ApiEnv>();

  function use<T>(
    c: Context<ApiEnv>,
    id: string,
    version: string | undefined,
    work: (served: Served) => Promise<T>,
  ): Promise<T> {
    return useModel(catalogue, id, version, (served) => {
      c.set('models', { ...c.get('models'), [id]: served.model.manifest.version });
      return work(served);
    });
  }

  function addOperation(name: string, { input, run, table, postOnly, mostValues }: Operation): void {
    const [keys, readQuery] = [Object.keys(input.shape), queryReader(input, mostValues)];
    app.on(postOnly ? ['POST'] : ['GET', 'POST'], `/models/:id/${name}`, async (c) => {
      const posted = c.req.method === 'POST';
      const url = posted ? readUrl(c.req.url, ROUTE_OPTIONS.post) : readUrl(c.req.url, ROUTE_OPTIONS.get, keys);
      const given = posted ? parseJson(await readBody(c.req.raw)) : url.query;
      return await use(c, c.req.param('id') ?? '', url.options.version, async ({ model, notices }) => {
        const answer = await run(model, readQuery(given));
        answer.warnings.push(...notices);
        return reply(c.req, url.options, answer, () => table(answer, model));
      });
    });
  }

  for (const [name, operation] of Object.entries(OPERATIONS)) addOperation(name, operation);
  app.get('/models', async (c) => {
    const { options } = readUrl(c.req.url, ROUTE_OPTIONS.list);
    return reply(c.req, options, await listModels(catalogue), listTable);
  });
  app.get('/models/:id', (c) => {
    const { options } = readUrl(c.req.url, ROUTE_OPTIONS.detail);
    return use(c, c.req.param('id'), options.version, async (served) => reply(c.req, options, detailOf(served)));
  });
  app.post('/models/:id/value/batch', async (c) => {
    const batch = await readBatch(c.req, readUrl(c.req.url, ROUTE_OPTIONS.batch).options);
    const answer = await use(c, c.req.param('id'), batch.options.version, (served) => answerBatch(served, batch));
    return reply(c.req, batch.options, answer, () => batchTable(answer, batch));
  });
  app.post('/portfolio/value', async (c) => {
    const { options } = readUrl(c.req.url, ROUTE_OPTIONS.portfolio);
    const query = readPortfolio(parseJson(await readBody(c.req.raw)));
    const answer = await valuePortfolio((id, version, work) => use(c, id, version, work), query);
    return reply(c.req, options, answer, portfolioTable);
  });
  return app;
}
