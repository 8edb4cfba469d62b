import { z } from 'zod';
import { moveSchema, prunedSchema, pruneSchema, publishSchema, rollbackSchema } from './admin.ts';
import { pointerSchema, refusalSchema, uploadSchema } from './pointer.ts';

const [OLD, NEW] = ['5d41402abc4b2a76', '9c1185a5c5e9fc54'];
const EXAMPLES: Record<string, string> = {
  id: 'my-storage',
  version: NEW,
  upload: '1799020800000-3fa85f64',
  name: 'steps-0-89.bf7641cc.onnx',
};
const { id, upload } = EXAMPLES;
const ENTRY = { version: NEW, upload, publishedAt: '2027-01-04T00:00:02.000Z', value: 1250, gap: 0.1, bytes: 480000 };
const BINARY = { content: { 'application/octet-stream': {} } };

function json(schema: z.ZodType, example: object): object {
  const { $schema: _, ...jsonSchema } = z.toJSONSchema(schema, { io: 'input' });
  return { content: { 'application/json': { schema: jsonSchema, example } } };
}

interface Route {
  operationId: string;
  summary: string;
  body?: object;
  status?: number;
  answer?: object;
}

function route(method: string, path: string, { body, status = 200, answer, ...names }: Route): [string, object] {
  const parameters = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
    example: EXAMPLES[name],
  }));
  const responses = {
    [status]: { description: 'Done.', ...answer },
    default: { description: 'Refused; nothing changed.', content: { 'application/problem+json': {} } },
  };
  const operation = { ...names, tags: ['admin'], parameters, ...(body && { requestBody: body }), responses };
  return [`/v1/admin${path}`, { [method]: operation }];
}

/** The admin routes as OpenAPI 3.1 paths. */
export const adminPaths: Record<string, object> = Object.fromEntries([
  route('get', '/models', {
    operationId: 'listStoredModels',
    summary: 'List the models in the store',
    answer: json(z.object({ models: z.array(z.string()) }), { models: [id] }),
  }),
  route('get', '/models/{id}', {
    operationId: 'listVersions',
    summary: "List a model's versions, and say which is live",
    answer: json(pointerSchema, { revision: 1, live: NEW, versions: [ENTRY], sweptUntil: 0 }),
  }),
  route('get', '/models/{id}/versions/{version}/{name}', {
    operationId: 'downloadFile',
    summary: "Download a version's manifest.json or one of its ONNX files",
    answer: BINARY,
  }),
  route('post', '/models/{id}/uploads', {
    operationId: 'startUpload',
    summary: 'Start an upload by sending manifest.json as training wrote it',
    body: BINARY,
    status: 201,
    answer: json(z.object({ upload: uploadSchema }), { upload }),
  }),
  route('put', '/models/{id}/uploads/{upload}/files/{name}', {
    operationId: 'uploadFile',
    summary: "Send one ONNX file, which must have the manifest's hash",
    body: BINARY,
    status: 204,
  }),
  route('post', '/models/{id}/uploads/{upload}/publish', {
    operationId: 'publish',
    summary: 'Make a complete upload the live version',
    body: json(publishSchema, { replaces: OLD }),
    answer: json(moveSchema, { id, live: NEW, previous: OLD }),
  }),
  route('post', '/models/{id}/rollback', {
    operationId: 'rollback',
    summary: 'Make an earlier version live',
    body: json(rollbackSchema, { replaces: NEW }),
    answer: json(moveSchema, { id, live: OLD, previous: NEW }),
  }),
  route('post', '/models/{id}/prune', {
    operationId: 'prune',
    summary: 'Delete old versions and abandoned uploads',
    body: json(pruneSchema, { keep: 5 }),
    answer: json(prunedSchema, { removed: [OLD], kept: 6, uploads: 1, more: false }),
  }),
  route('put', '/models/{id}/refusal', {
    operationId: 'noteRefusal',
    summary: "Record that retraining's gate refused a model, so that the same inputs are not trained again",
    body: json(refusalSchema, { key: NEW.repeat(4), version: NEW, reasons: ['the gap is 2.1%, over the limit of 1%'] }),
    status: 204,
  }),
]);
