import { InputError } from '../errors.ts';
import { quote } from '../spec/validation.ts';
import { type NumberReader, plainNumber } from './fields.ts';

export type DecimalMark = 'point' | 'comma';

const GROUPED: Record<DecimalMark, RegExp> = {
  point: /^[+-]?[1-9]\d{0,2}([,\s'’]\d{3})+(\.\d*)?$/,
  comma: /^[+-]?[1-9]\d{0,2}([.\s'’]\d{3})+(,\d*)?$/,
};

/** Reads numbers as a spreadsheet shows them, with thousands marks, a currency sign, or brackets for a minus. */
export function readerFor(mark: DecimalMark): NumberReader {
  const other = mark === 'point' ? ',' : '.';
  return (cell) => {
    const signed = cell
      .replace(/ ?[$€£¥] ?/, '')
      .trim()
      .replace(/^[−–](.*)$|^\((.*)\)$/, '-$1$2');
    const text = GROUPED[mark].test(signed) ? signed.replaceAll(other, '').replace(/[\s'’]/g, '') : signed;
    return text.includes(other) ? Number.NaN : plainNumber(text.replace(',', '.'));
  };
}

/** The decimal mark that a table's numbers prove. A table whose numbers could be read two ways is refused. */
export function decimalMark(cells: string[], separator: string | undefined): DecimalMark {
  const [point, comma] = [readerFor('point'), readerFor('comma')];
  const marked = cells.filter((cell) => /[.,]/.test(cell));
  const proof = (read: NumberReader, other: NumberReader): string | undefined =>
    marked.find((cell) => !Number.isNaN(read(cell)) && Number.isNaN(other(cell)));
  const [ofPoint, ofComma] = [proof(point, comma), proof(comma, point)];
  const cure = 'add decimal=point or decimal=comma to the URL';
  if (ofPoint && ofComma) {
    throw new InputError('decimal', `the numbers ${quote(ofPoint)} and ${quote(ofComma)} mix decimal marks; ${cure}`);
  }
  if (ofPoint || ofComma) return ofPoint ? 'point' : 'comma';
  // Between commas, a point is decimal.
  const open = marked.find((cell) => !Number.isNaN(point(cell)) && (separator !== ',' || cell.includes(',')));
  if (open) throw new InputError('decimal', `${quote(open)} could be ${point(open)} or ${comma(open)}; ${cure}`);
  return separator === ';' ? 'comma' : 'point';
}
