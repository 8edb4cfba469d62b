import { type ModelList, SwitchyardError } from '../client/index.ts';
import { address, resetAddress, saveAddress, setAddress } from './address.ts';
import { Answers } from './answers.ts';
import { showControls } from './controls.ts';
import { byId, fill, h } from './dom.ts';
import { faultOf } from './fault.ts';
import { askForKey, client, onKeyChange } from './key.ts';
import { Subject } from './subject.ts';

/** How long a slider or a keyboard must rest before the API is asked. */
const DEBOUNCE_MS = 120;

const picker = byId<HTMLSelectElement>('model');
let controller = new AbortController();

/** Abandons whatever is under way, so that no older answer can land on a newer one. */
function begin(): AbortSignal {
  controller.abort();
  controller = new AbortController();
  return controller.signal;
}

function clear(): AbortSignal {
  byId('desk').hidden = true;
  fill(byId('about'));
  fill(byId('fault'));
  return begin();
}

function stop(error: unknown): void {
  clear();
  if (error instanceof SwitchyardError && error.status === 401) askForKey(error.message);
  else
    fill(
      byId('fault'),
      faultOf(error, () => open()),
    );
}

function showModels({ models, unavailable, warnings }: ModelList): void {
  const broken = unavailable.map(({ id }) => new Option(`${id} (unavailable)`, id));
  fill(picker, ...models.map(({ id }) => new Option(id, id)), ...broken);
  fill(byId('fault'), ...warnings.map((warning) => h('p', { className: 'fault' }, warning)));
  if (!picker.length) throw new Error(warnings[0] ?? 'This server has no models yet; train one, or publish one.');
  if (!address.get('model')) setAddress('model', picker.value);
  picker.value = address.get('model') ?? '';
}

function showSubject(subject: Subject, signal: AbortSignal): void {
  const { id, kind, version, description } = subject.detail;
  document.title = `${id} · Switchyard`;
  fill(byId('about'), [description, kind, `version ${version}`].filter(Boolean).join(' · '));

  function refresh(name?: string): void {
    const next = begin();
    sync();
    answers.outdate(name);
    const timer = setTimeout(() => {
      saveAddress();
      answers.update(next);
    }, DEBOUNCE_MS);
    next.addEventListener('abort', () => clearTimeout(timer));
  }
  function change(name: string, value: string | null): void {
    setAddress(name, value);
    refresh(name);
  }
  const sync = showControls(byId('query'), subject, change);
  const answers = new Answers(subject, { change, retry: () => refresh(), refused: stop, superseded: open });
  byId('desk').hidden = false;
  sync();
  answers.outdate();
  answers.update(signal, version);
}

/** Shows the model that the address names. `live` is its version, where an answer has just told it. */
async function open(live?: string): Promise<void> {
  const signal = clear();
  try {
    saveAddress();
    showModels(await client().models({ signal }));
    saveAddress();
    const detail = await client().model(address.get('model') ?? '', {
      version: address.get('version') ?? live,
      signal,
    });
    if (!signal.aborted) showSubject(new Subject(detail), signal);
  } catch (error) {
    if (!signal.aborted) stop(error);
  }
}

picker.onchange = () => {
  resetAddress(`model=${picker.value}`);
  saveAddress('pushState');
  open();
};
addEventListener('popstate', () => {
  resetAddress(location.search);
  open();
});
onKeyChange(open);
open();
