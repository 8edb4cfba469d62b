import { z } from 'zod';
import { portfolioQuerySchema, portfolioSchema } from '../valuation/portfolio.ts';
import { adminPaths } from './admin.ts';
import { batchQuerySchema, batchSchema } from './batch.ts';
import { modelDetailSchema, modelListSchema } from './models.ts';
import { OPERATIONS, type Operation } from './operations.ts';
import { problemSchema } from './problem.ts';
import { ROUTE_OPTIONS } from './routes.ts';
import { type OptionName, optionsSchema } from './url.ts';

type Json = Record<string, unknown>;

/** The examples ask one of the shipped models. The document needs no key, so it must not name a firm's own. */
const EXAMPLE_MODEL = 'paper-battery';
const ID = { name: 'id', in: 'path', required: true, schema: { type: 'string' }, example: EXAMPLE_MODEL };
const TEXT = { schema: { type: 'string' } };

const FAULTS: Record<string, string> = {
  400: 'The body cannot be read.',
  401: 'The key is missing or wrong.',
  404: 'There is no such model or version.',
  413: 'The request is too large.',
  422: 'The request is readable but impossible; `errors` names the fields.',
  429: 'Too many requests; wait for `Retry-After` seconds.',
  500: 'The model is damaged; `detail` says how.',
  503: 'The server has no keys and is not public, or its store is down.',
};

const capital = (name: string): string => name[0].toUpperCase() + name.slice(1);
const ref = (name: string): Json => ({ $ref: `#/components/schemas/${name}` });

function jsonSchema(schema: z.ZodType): Json {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, {
    io: 'input',
    // Many validators and client generators cannot read a Unicode property in a pattern.
    override: ({ jsonSchema: node }) => {
      if (node.pattern?.includes('\\p{')) delete node.pattern;
    },
  });
  return rest;
}

function parameter(name: string, field: z.ZodType, example?: unknown): Json {
  const { description, ...schema } = jsonSchema(field);
  return { name, in: 'query', description, schema, example, ...(schema.type === 'array' && { explode: false }) };
}

function optionParameters(names: readonly OptionName[]): Json[] {
  return names.map((name) => parameter(name, optionsSchema.shape[name]));
}

/** OpenAPI has no style for dotted names, so they are described as one free-form object, which is sent flat. */
const DOTTED = {
  name: 'dotted',
  in: 'query',
  description: 'Prices and forwards, each named by its path: `prices.gas=30`, `forwards.gas[0].step=9`.',
  schema: { type: 'object', additionalProperties: { type: ['number', 'string'] } },
  style: 'form',
  explode: true,
  example: {},
};

function responses(schema: string, options: readonly OptionName[], cached: boolean): Json {
  const content = {
    'application/json': { schema: ref(schema) },
    ...(options.includes('format') && { 'text/csv': TEXT }),
    ...(options.includes('field') && { 'text/plain': TEXT }),
  };
  const faults = Object.keys(FAULTS).filter((status) => !cached || (status !== '400' && status !== '413'));
  return {
    200: { description: 'The answer.', content },
    ...(cached && { 304: { description: 'The answer still has the ETag in `If-None-Match`.' } }),
    ...Object.fromEntries(faults.map((status) => [status, { $ref: `#/components/responses/${status}` }])),
  };
}

function get(operationId: string, summary: string, schema: string, options: OptionName[], more: Json[]): Json {
  const parameters = [...more, ...optionParameters(options)];
  return { operationId, summary, tags: ['Valuation'], parameters, responses: responses(schema, options, true) };
}

function post(
  name: string,
  summary: string,
  options: OptionName[],
  more: Json[],
  example: unknown,
  csv?: string,
): Json {
  const content = {
    'application/json': { schema: ref(`${capital(name)}Query`), example },
    ...(csv && { 'text/csv': { ...TEXT, example: csv } }),
  };
  return {
    ...get(name, summary, capital(name), options, more),
    requestBody: { required: true, content },
    responses: responses(capital(name), options, false),
  };
}

function operationPath(name: string, { summary, input, example, postOnly }: Operation): Json {
  const fields = Object.entries(input.shape)
    .filter(([key]) => key !== 'prices' && key !== 'forwards')
    .map(([key, field]) => parameter(key, field, example[key]));
  return {
    post: post(name, summary, ROUTE_OPTIONS.post, [ID], example),
    ...(!postOnly && {
      get: get(`${name}ByUrl`, summary, capital(name), ROUTE_OPTIONS.get, [ID, ...fields, DOTTED]),
    }),
  };
}

function paths(): Json {
  const queries = [90, 110].map((price) => ({ step: 5, price, inventory: 1 }));
  const table = 'label,step,price,inventory\nlow,5,90,1\nhigh,5,110,1\n';
  const positions = [
    { model: EXAMPLE_MODEL, quantity: 10, query: { price: 95 } },
    { model: EXAMPLE_MODEL, quantity: -4, query: { price: 95, inventory: 0 } },
  ];
  const healthy = { schema: ref('Health'), example: { status: 'ok' } };
  const list = get('listModels', 'The models', 'ModelList', ROUTE_OPTIONS.list, []);
  (list.parameters as Json[])[0].example = 'json';
  const detail = get('getModel', "A model's spec and certificate", 'ModelDetail', ROUTE_OPTIONS.detail, [ID]);
  return {
    '/health': {
      get: {
        operationId: 'health',
        summary: 'Whether the server can answer',
        tags: ['Models'],
        security: [],
        responses: {
          200: { description: 'It can.', content: { 'application/json': healthy } },
          503: { $ref: '#/components/responses/503' },
        },
      },
    },
    '/v1/models': { get: { ...list, tags: ['Models'] } },
    '/v1/models/{id}': { get: { ...detail, tags: ['Models'] } },
    ...Object.fromEntries(
      Object.entries(OPERATIONS).map(([name, one]) => [`/v1/models/{id}/${name}`, operationPath(name, one)]),
    ),
    '/v1/models/{id}/value/batch': {
      post: post('batch', 'Many values; a bad row gets its error', ROUTE_OPTIONS.batch, [ID], { queries }, table),
    },
    '/v1/portfolio/value': {
      post: post('portfolio', 'Several models, valued and summed', ROUTE_OPTIONS.portfolio, [], { positions }),
    },
  };
}

function components(): Json {
  const schemas: [string, z.ZodType][] = [
    ...Object.entries({
      Health: z.object({ status: z.literal('ok') }),
      ModelList: modelListSchema,
      ModelDetail: modelDetailSchema,
      BatchQuery: batchQuerySchema,
      Batch: batchSchema,
      PortfolioQuery: portfolioQuerySchema,
      Portfolio: portfolioSchema,
      Problem: problemSchema,
    }),
    ...Object.entries(OPERATIONS).flatMap(([name, { input, output }]): [string, z.ZodType][] => [
      [`${capital(name)}Query`, input],
      [capital(name), output],
    ]),
  ];
  const content = { 'application/problem+json': { schema: ref('Problem') } };
  return {
    schemas: Object.fromEntries(schemas.map(([name, schema]) => [name, jsonSchema(schema)])),
    responses: Object.fromEntries(
      Object.entries(FAULTS).map(([code, description]) => [code, { description, content }]),
    ),
    securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } },
  };
}

/** The API's description, from the schemas that check its requests. */
export function openApiDocument(): Json {
  return {
    openapi: '3.1.0',
    info: {
      title: 'Switchyard',
      version: '1',
      description: 'Values flexible energy assets and says what to do with them now.',
    },
    security: [{ bearer: [] }, {}],
    paths: { ...paths(), ...adminPaths },
    components: components(),
  };
}
