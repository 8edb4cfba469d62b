// Numbers are written as they are typed and as the API has them, with a decimal point, whatever the browser's language.

/** Six figures, but whole units are never rounded away. */
const AMOUNT = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 6 });
const ROUGH = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 2 });
const TICK = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 5 });
const FIXED = Array.from(
  { length: 7 },
  (_, digits) => new Intl.NumberFormat('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);

function signed(text: string): string {
  return text.replace(/^-(?=[0.]*$)/, '').replace('-', '−');
}

export function amount(value: number): string {
  return signed((Math.abs(value) >= 1e4 ? FIXED[0] : AMOUNT).format(value));
}

/** Money or a price, with the decimals that suit figures of the size of `scale`, so that a column lines up. */
export function fixed(value: number, scale = value): string {
  const size = Math.abs(scale) || 10;
  const decimals = size >= 1e4 ? 0 : Math.min(6, Math.max(2, 3 - Math.floor(Math.log10(size))));
  return signed(FIXED[decimals].format(value));
}

/** For standard errors and gaps. */
export function rough(value: number): string {
  return signed(ROUGH.format(value));
}

export function tick(value: number): string {
  return signed(TICK.format(value));
}

export function withUnit(figure: string, unit: string | undefined): string {
  return unit ? `${figure} ${unit}` : figure;
}

export function titled(label: string, unit: string | undefined): string {
  return unit ? `${label} (${unit})` : label;
}
