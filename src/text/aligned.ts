const GAP = 2;

/** Rows of a name and its figures, as lines. Each column has its usual width, or more if its cells would otherwise touch. */
export function aligned(rows: string[][], usual: { name: number; figure: number }): string[] {
  const widths = rows[0].map((_, i) => {
    const longest = Math.max(...rows.map((row) => row[i].length));
    return i ? Math.max(usual.figure, longest + GAP) : Math.max(usual.name, longest);
  });
  return rows.map((row) =>
    row
      .map((cell, i) => (i ? cell.padStart(widths[i]) : cell.padEnd(widths[0])))
      .join('')
      .trimEnd(),
  );
}
