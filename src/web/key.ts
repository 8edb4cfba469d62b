import { SwitchyardClient } from '../client/index.ts';
import { byId } from './dom.ts';

const STORED = 'switchyard-key';

/** A browser may refuse storage; the key then lasts until the page reloads. */
function stored<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

let key = stored((storage) => storage.getItem(STORED)) ?? undefined;

export function hasKey(): boolean {
  return key !== undefined;
}

/** Someone is watching, so a failure shows after one short retry. */
export function client(): SwitchyardClient {
  return new SwitchyardClient({ url: location.origin, key, retries: 1, maxRetryDelayMs: 2000 });
}

function keep(given: string | undefined): void {
  key = given;
  stored((storage) => (given ? storage.setItem(STORED, given) : storage.removeItem(STORED)));
  byId('forget').hidden = !hasKey();
}

/** `refusal` is what the server said of the key that it was sent, if it was sent one. */
export function askForKey(refusal: string): void {
  byId('key-fault').textContent = hasKey() ? `Refused: ${refusal}.` : '';
  keep(undefined);
  byId('key-form').hidden = false;
  byId('key').focus();
}

export function onKeyChange(reload: () => void): void {
  const [form, input] = [byId<HTMLFormElement>('key-form'), byId<HTMLInputElement>('key')];
  keep(key);
  form.onsubmit = (event) => {
    event.preventDefault();
    keep(input.value.trim());
    form.reset();
    form.hidden = true;
    byId('model').focus();
    reload();
  };
  byId('forget').onclick = () => {
    keep(undefined);
    reload();
  };
}
