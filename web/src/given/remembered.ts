// The key files in the browser's storage, which all tabs share. Each function throws if the browser refuses.

const ITEM = "karuta keys";

/** A file's name and its bytes. A released page has stored this, so the form must stay. */
export type KeyFile = [name: string, bytes: number[]];

export function contentOf([, bytes]: KeyFile): string {
  return bytes.join();
}

/** Nothing unless the person has asked for keys to be remembered. */
export function recall(): KeyFile[] | undefined {
  return JSON.parse(localStorage.getItem(ITEM) ?? "null") ?? undefined;
}

/** Adds to what is stored, where another tab may have put keys that this one lacks. */
export function remember(added: KeyFile[], removed: KeyFile[] = []): void {
  const byContent = new Map([...(recall() ?? []), ...added].map((file) => [contentOf(file), file]));
  for (const file of removed) byContent.delete(contentOf(file));
  localStorage.setItem(ITEM, JSON.stringify(Array.from(byContent.values())));
}

export function forget(): void {
  localStorage.removeItem(ITEM);
}

/** Hears when another tab starts or stops remembering. */
export function watch(onChange: (isRemembering: boolean) => void): void {
  addEventListener("storage", (event) => {
    if (event.key === ITEM || event.key === null) onChange(event.newValue !== null);
  });
}
