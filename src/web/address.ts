/** The page's state, as text by name. The URL is its copy. */
export const address = new URLSearchParams(location.search);
// The page takes no key from its address, and must not pass one on in a shared link.
address.delete('key');

/** Null leaves a name to its default. */
export function setAddress(name: string, value: string | null): void {
  if (value === null) address.delete(name);
  else address.set(name, value);
}

export function resetAddress(search: string): void {
  for (const name of [...address.keys()]) address.delete(name);
  for (const [name, value] of new URLSearchParams(search)) if (name !== 'key') address.append(name, value);
}

/** Browsers limit how often this may be called, so it waits for a slider to rest. */
export function saveAddress(how: 'pushState' | 'replaceState' = 'replaceState'): void {
  history[how](null, '', `${location.pathname}${address.size ? `?${address}` : ''}`);
}

/** One of `options`; the usual one if the address names none of them. */
export function chosen<Option extends string>(name: string, options: readonly Option[], usual = options[0]): Option {
  return options.find((option) => option === address.get(name)) ?? usual;
}
