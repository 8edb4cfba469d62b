import type { Context, MiddlewareHandler } from 'hono';
import { messageOf } from '../errors.ts';
import { admit } from './access.ts';
import { discardBody } from './body.ts';
import { problemResponse, Refusal } from './problem.ts';
import type { Settings } from './settings.ts';

/** Cloudflare's rate-limit binding. */
export interface RateLimiter {
  limit(options: { key: string }): Promise<{ success: boolean }>;
}

export interface ApiEnv {
  /** The versions that answered, by model, for the log. */
  Variables: { models?: Record<string, string> };
}

/** What holds nothing of the firm's. Every other path needs a key, whether or not it exists. */
const OPEN_PATHS = /^\/(health|docs|openapi\.json|favicon\.ico|site\/[^/]+)?$/;
const REQUEST_ID = /^[\w.:-]{1,64}$/;
/** The binding does not say when its window ends; this is the period in wrangler.toml. */
const RETRY_AFTER = '10';

async function throttle(limiter: RateLimiter, key: string): Promise<Refusal | undefined> {
  // A broken limiter must not stop a desk from trading.
  const { success } = await limiter.limit({ key }).catch(() => ({ success: true }));
  if (success) return undefined;
  return new Refusal(429, 'too many requests; wait, or send them as one batch', { 'retry-after': RETRY_AFTER });
}

/** The URL's query and the headers can hold keys, so neither is logged. */
function logLine(c: Context<ApiEnv>, requestId: string, began: number, caller: string | undefined): string {
  const { status } = c.res;
  const fault = status >= 500 ? c.error : undefined;
  return JSON.stringify({
    at: began,
    requestId,
    method: c.req.method,
    path: c.req.path.slice(0, 200),
    status,
    ms: Date.now() - began,
    caller,
    models: c.get('models'),
    error: fault?.stack,
    cause: fault?.cause === undefined ? undefined : messageOf(fault.cause),
  });
}

/** The one middleware: access, the rate limit, the request's id and its log line. */
export function gate(
  settings: Settings,
  log: (line: string) => void,
  limiter?: RateLimiter,
): MiddlewareHandler<ApiEnv> {
  const leastLogged = { all: 0, errors: 400, none: Infinity }[settings.log];
  return async (c, next) => {
    const began = Date.now();
    const open = OPEN_PATHS.test(c.req.path);
    const verdict = open ? undefined : admit(settings, c.req);
    const caller = typeof verdict === 'string' ? verdict : undefined;
    let refusal = verdict instanceof Refusal ? verdict : undefined;
    if (limiter && settings.rateLimit && !open) {
      refusal = (await throttle(limiter, caller ?? `address-${c.req.header('cf-connecting-ip')}`)) ?? refusal;
    }
    if (refusal) c.res = problemResponse(refusal);
    else await next();
    if (c.res.status >= 400) await discardBody(c.req.raw);
    const given = c.req.header('x-request-id');
    const requestId = given && REQUEST_ID.test(given) ? given : crypto.randomUUID();
    c.res.headers.set('x-request-id', requestId);
    if (c.res.status >= leastLogged) log(logLine(c, requestId, began, caller));
  };
}
