import { Hono } from 'hono';
import { cors } from 'hono/cors';
import type { Runtime } from '../model/runtime.ts';
import { quote } from '../spec/validation.ts';
import { Catalogue } from '../store/catalogue.ts';
import type { ModelStore } from '../store/model-store.ts';
import type { ModelSource } from '../store/source.ts';
import { CLOSED, isClosed } from './access.ts';
import { adminRoutes } from './admin.ts';
import { type ApiEnv, gate, type RateLimiter } from './gate.ts';
import { openApiDocument } from './openapi.ts';
import { problemResponse, Refusal } from './problem.ts';
import { respond } from './reply.ts';
import { modelRoutes } from './routes.ts';
import type { Settings } from './settings.ts';
import { siteRoutes } from './site.ts';

/** What the Worker and Node each provide in their own way. */
export interface Host {
  settings: Settings;
  shipped: ModelSource;
  store?: ModelStore;
  runtime(): Promise<Runtime>;
  readSite(name: string): Promise<Uint8Array | undefined>;
  log(line: string): void;
  limiter?: RateLimiter;
  now?(): number;
}

export interface Api {
  app: Hono<ApiEnv>;
  catalogue: Catalogue;
}

const METHODS = ['GET', 'POST', 'PUT', 'DELETE'];

function noRoute(app: Hono<ApiEnv>, method: string, path: string): Refusal {
  const allowed = METHODS.filter((other) =>
    app.router.match(other, path)[0].some(([[, route]]) => route.method === other),
  );
  if (!allowed.length) return new Refusal(404, `there is no route ${quote(path)}; /docs lists the routes`);
  const allow = allowed.flatMap((other) => (other === 'GET' ? [other, 'HEAD'] : other)).join(', ');
  return new Refusal(405, `this route takes ${allowed.join(' or ')}, not ${method}`, { allow });
}

export function createApi(host: Host): Api {
  const { settings } = host;
  const catalogue = new Catalogue({ ...host, ...settings });
  const app = new Hono<ApiEnv>();
  if (settings.corsOrigins.length) {
    const origin = settings.corsOrigins.includes('*') ? '*' : settings.corsOrigins;
    const exposeHeaders = ['etag', 'retry-after', 'x-request-id'];
    app.use(cors({ origin, allowMethods: ['GET', 'HEAD', 'POST'], exposeHeaders, maxAge: 600 }));
  }
  app.use(gate(settings, host.log, host.limiter));
  app.route('/v1', modelRoutes(catalogue));
  if (host.store) {
    app.route(
      '/v1/admin',
      adminRoutes(host.store, (id) => catalogue.forget(id)),
    );
  } else {
    app.all('/v1/admin/*', () => {
      throw new Refusal(404, 'this server has no model store; give serve --store DIR, or the Worker its MODELS bucket');
    });
  }
  app.route('/', siteRoutes(host.readSite));
  app.get('/health', async (c) => {
    if (isClosed(settings)) throw new Refusal(503, CLOSED);
    await host.runtime();
    return c.json({ status: 'ok' }, 200, { 'cache-control': 'no-store' });
  });
  let document: string | undefined;
  app.get('/openapi.json', (c) => {
    document ??= JSON.stringify(openApiDocument());
    return respond(c.req, document, { 'content-type': 'application/json' });
  });
  app.notFound((c) => problemResponse(noRoute(app, c.req.method, c.req.path)));
  app.onError(problemResponse);
  return { app, catalogue };
}
