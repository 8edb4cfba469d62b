import { Hono } from 'hono';

/** The yardstick: a hono route that does no work. */
export default new Hono().all('/v1/models/:id/value', (c) => c.json({ id: c.req.param('id') }));
