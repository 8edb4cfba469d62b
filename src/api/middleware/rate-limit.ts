import type { HonoRequest } from 'hono';
import { HttpError } from '../http-error.ts';

/** Cloudflare's rate-limit binding. */
export interface RateLimiter {
  limit(options: { key: string }): Promise<{ success: boolean }>;
}

/** The binding does not say when its window ends; this is the period in wrangler.toml. */
const RETRY_AFTER = '10';
const TOO_MANY = 'too many requests; wait, or send them as one batch';

/** Limits each key, and each address that has none. */
export async function refuseTooMany(
  limiter: RateLimiter,
  request: HonoRequest,
  caller?: string,
): Promise<HttpError | undefined> {
  const key = caller ?? `address-${request.header('cf-connecting-ip')}`;
  // A broken limiter must not stop a desk from trading.
  const { success } = await limiter.limit({ key }).catch(() => ({ success: true }));
  return success ? undefined : new HttpError(429, TOO_MANY, { 'retry-after': RETRY_AFTER });
}
