import type { Action, Result } from '../../client/index.ts';
import { type Child, figures, h, note, table } from '../dom.ts';
import { amount, fixed, titled, withUnit } from '../format.ts';
import type { Subject } from '../subject.ts';

export function regimeTag(subject: Subject, regime: string): HTMLElement {
  return h('span', { className: `regime ${subject.tone(regime)}` }, regime);
}

export function actionTag(subject: Subject, { regime, volume }: Action): HTMLElement {
  const moves = volume > 0 && subject.detail.kind !== 'option';
  return h('span', {}, regimeTag(subject, regime), moves && ` ${withUnit(amount(volume), subject.volume)}`);
}

function alternativesOf(subject: Subject, { value, action, alternatives }: Result): HTMLElement {
  const isChosen = ({ regime, volume }: Action): boolean => regime === action.regime && volume === action.volume;
  const sorted = alternatives.toSorted((a, b) => Number(isChosen(b)) - Number(isChosen(a)) || b.value - a.value);
  const rows = sorted.map((other) => [
    actionTag(subject, other),
    fixed(other.value, value),
    fixed(other.value - value, value),
    `${(100 * other.probability).toFixed(1)}%`,
  ]);
  const head = ['Allowed action', titled('Value', subject.currency), 'Against best', 'Probability'];
  return table('Allowed actions', head, rows, 0);
}

export function decisionOf(subject: Subject, result: Result): Child[] {
  const { value, action, step, time } = result;
  const money = (figure: number): string => withUnit(fixed(figure), subject.currency);
  const headline = figures([
    ['Value', h('output', { id: 'value' }, money(value))],
    ['Action', h('output', { id: 'action' }, actionTag(subject, action))],
  ]);
  headline.classList.add('headline');
  const switching = action.cost ? ` It counts the ${money(action.cost)} that this switch costs.` : '';
  const when = subject.clock.label(Date.parse(time), true);
  return [headline, note(`Expected cash from ${when} (step ${step}) on.${switching}`), alternativesOf(subject, result)];
}
