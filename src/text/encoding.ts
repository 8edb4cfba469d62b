const SAMPLE_BYTES = 4096;
/** A multiple of four, so that no piece ends within a character of UTF-32. */
const PIECE_BYTES = 2 ** 16;
const strictUtf8 = new TextDecoder('utf-8', { fatal: true });

/** Up to this many bytes, a loop is quicker than a call to a decoder. */
const SHORT_BYTES = 256;

/** Whether the bytes are one short line of printable ASCII, as most queries are. */
function isShortAndPlain(bytes: Uint8Array): boolean {
  if (bytes.length > SHORT_BYTES) return false;
  for (let i = 0; i < bytes.length; i++) if (bytes[i] < 0x20 || bytes[i] > 0x7e) return false;
  return true;
}

/** Text in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Shift JIS or Windows-1252; lines end in LF. */
export function decodeText(bytes: Uint8Array): string {
  if (isShortAndPlain(bytes)) return String.fromCharCode.apply(null, bytes as unknown as number[]);
  if (!wideEncodingOf(bytes)) {
    try {
      return withoutEndMark(withLineFeeds(withoutOrderMark(strictUtf8.decode(bytes))));
    } catch {
      // It is in one of the older encodings.
    }
  }
  return [...decodePieces(bytes)].join('');
}

/** The same text in pieces of whole lines, so that a long file need not be held twice. */
export function* decodePieces(bytes: Uint8Array): Generator<string> {
  const encoding = wideEncodingOf(bytes) ?? narrowEncodingOf(bytes);
  let rest: string | undefined;
  for (const piece of decoded(bytes, encoding)) {
    const text = rest === undefined ? withoutOrderMark(piece) : piece;
    const end = afterLastLine(text);
    if (end) yield withLineFeeds((rest ?? '') + text.slice(0, end));
    rest = end ? text.slice(end) : (rest ?? '') + text;
  }
  if (rest) yield withoutEndMark(withLineFeeds(rest));
}

/** A carriage return at the very end may yet be followed by a line feed. */
function afterLastLine(text: string): number {
  const lineFeed = text.lastIndexOf('\n');
  if (lineFeed >= 0) return lineFeed + 1;
  let end = text.length;
  while (text[end - 1] === '\r') end--;
  return end && text.lastIndexOf('\r', end - 1) + 1;
}

/** A file re-saved through Windows-1252 shows its old byte-order mark as three letters. */
function withoutOrderMark(text: string): string {
  return text.replace(/^(?:\uFEFF|ï»¿)+/, '');
}

function withLineFeeds(text: string): string {
  return text.replace(/\r{1,3}\n|\r/g, '\n');
}

/** DOS tools end a file with Ctrl-Z. */
function withoutEndMark(text: string): string {
  return text.endsWith('\x1a') ? text.slice(0, -1) : text;
}

/** Digits and separators are ASCII, so wide encodings show by where their zero bytes fall. */
function wideEncodingOf(bytes: Uint8Array): string | undefined {
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros = [0, 0, 0, 0];
  for (let at = sample.indexOf(0); at >= 0; at = sample.indexOf(0, at + 1)) zeros[at % 4]++;
  const [a, b, c, d] = zeros.map((count) => count > sample.length / 8);
  if (b && c && a !== d) return d ? 'utf-32le' : 'utf-32be';
  const mark = (bytes[0] << 8) | bytes[1];
  if (mark === 0xfffe || (b && d && !a)) return 'utf-16le';
  if (mark === 0xfeff || (a && c && !b)) return 'utf-16be';
  return undefined;
}

function narrowEncodingOf(bytes: Uint8Array): string {
  if (decodesTo(bytes, 'utf-8', /^/)) return 'utf-8';
  // Western text never decodes to a run of kana.
  return decodesTo(bytes, 'shift_jis', /[\u3041-\u30fc]{3}/) ? 'shift_jis' : 'windows-1252';
}

/** Whether the bytes are valid in an encoding, and their text holds `sign`. */
function decodesTo(bytes: Uint8Array, encoding: string, sign: RegExp): boolean {
  let found = false;
  try {
    for (const piece of decoded(bytes, encoding, true)) found ||= sign.test(piece);
  } catch {
    return false;
  }
  return found;
}

function* decoded(bytes: Uint8Array, encoding: string, fatal = false): Generator<string> {
  const decoder = encoding.startsWith('utf-32') ? undefined : new TextDecoder(encoding, { fatal });
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    const piece = bytes.subarray(start, start + PIECE_BYTES);
    // Unless streaming, some Node versions also decode Windows-1252 as Latin-1, and lose the euro sign.
    yield decoder ? decoder.decode(piece, { stream: true }) : decodeUtf32(piece, encoding === 'utf-32le');
  }
  yield decoder?.decode() ?? '';
}

function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const points = Array.from({ length: bytes.length >> 2 }, (_, i) => view.getUint32(4 * i, littleEndian));
  return String.fromCodePoint(...points.map((point) => (point <= 0x10ffff ? point : 0xfffd)));
}
