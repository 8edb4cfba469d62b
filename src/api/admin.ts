import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { z } from 'zod';
import { modelId } from '../spec/fields.ts';
import { quote, validate } from '../spec/validation.ts';
import { pruneSchema, publishSchema, rollbackSchema, type StoreAdmin } from '../store/admin.ts';
import { refusalSchema, uploadSchema } from '../store/pointer.ts';
import { StoreError } from '../store/store-error.ts';

export { adminPaths } from '../store/openapi.ts';

/** A request carries one file, so a model of any size fits in a Worker's memory. */
const MOST_BYTES = 16 * 2 ** 20;

const modelParams = z.object({ id: modelId });
const uploadParams = modelParams.extend({ upload: uploadSchema });

function idOf(c: Context): string {
  return validate(modelParams, c.req.param()).id;
}

async function bytesOf(c: Context): Promise<Uint8Array> {
  try {
    return new Uint8Array(await c.req.arrayBuffer());
  } catch {
    throw new StoreError(400, 'the body was cut short; send it again');
  }
}

async function bodyOf<Schema extends z.ZodType>(c: Context, schema: Schema): Promise<z.output<Schema>> {
  const text = new TextDecoder().decode(await bytesOf(c));
  let body: unknown;
  try {
    body = JSON.parse(text.trim() || '{}');
  } catch {
    throw new StoreError(400, `the body must be JSON, got ${quote(text)}`);
  }
  return validate(schema, body);
}

function tooLarge(): never {
  throw new StoreError(413, `a file may have at most ${MOST_BYTES / 2 ** 20} MiB`);
}

/** The store's routes. Whoever mounts them checks the admin key. `onChange` hears of each move of a pointer. */
export function adminRoutes(store: StoreAdmin, onChange: (id: string) => void): Hono {
  const app = new Hono();
  const changed = (c: Context, id: string, outcome: object): Response => {
    onChange(id);
    return c.json(outcome);
  };
  app.use(bodyLimit({ maxSize: MOST_BYTES, onError: tooLarge }));
  app.get('/models', async (c) => c.json({ models: await store.models() }));
  app.get('/models/:id', async (c) => c.json(await store.pointer(idOf(c))));
  app.get('/models/:id/versions/:version/:name', async (c) => {
    const { version, name } = c.req.param();
    const bytes = await store.read(idOf(c), version, name);
    if (!bytes) throw new StoreError(404, `model ${idOf(c)} has no file ${quote(name)} in version ${quote(version)}`);
    return c.body(bytes as Uint8Array<ArrayBuffer>, 200, { 'content-type': 'application/octet-stream' });
  });
  app.post('/models/:id/uploads', async (c) =>
    c.json({ upload: await store.startUpload(idOf(c), await bytesOf(c)) }, 201),
  );
  app.put('/models/:id/uploads/:upload/files/:name', async (c) => {
    const { id, upload } = validate(uploadParams, c.req.param());
    await store.putFile(id, upload, c.req.param('name'), await bytesOf(c));
    return c.body(null, 204);
  });
  app.post('/models/:id/uploads/:upload/publish', async (c) => {
    const { id, upload } = validate(uploadParams, c.req.param());
    return changed(c, id, await store.publish(id, upload, await bodyOf(c, publishSchema)));
  });
  app.post('/models/:id/rollback', async (c) =>
    changed(c, idOf(c), await store.rollback(idOf(c), await bodyOf(c, rollbackSchema))),
  );
  app.post('/models/:id/prune', async (c) =>
    changed(c, idOf(c), await store.prune(idOf(c), await bodyOf(c, pruneSchema))),
  );
  app.put('/models/:id/refusal', async (c) => {
    await store.noteRefusal(idOf(c), await bodyOf(c, refusalSchema));
    return c.body(null, 204);
  });
  return app;
}
