import type { HonoRequest } from 'hono';
import { HttpError } from '../http-error.ts';

const LOCAL_HOST = /^(([\w-]+\.)*localhost\.?|\[::1]|127(\.\d{1,3}){3})(:\d+)?$/i;
const OTHER_HOST =
  'with no keys, this server answers only as localhost or 127.0.0.1; set SWITCHYARD_API_KEYS, or SWITCHYARD_PUBLIC=true';

/** A web page can point a name of its own at 127.0.0.1, and so read a server that needs no key (DNS rebinding). */
export function refuseOtherHost(request: HonoRequest): HttpError | undefined {
  const host = request.header('host') ?? new URL(request.url).host;
  return LOCAL_HOST.test(host) ? undefined : new HttpError(403, OTHER_HOST);
}
