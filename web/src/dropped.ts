// From what was dropped or picked to files with their paths.

export interface Dropped {
  path: string;
  blob: Blob;
}

export function picked(input: HTMLInputElement): Dropped[] {
  return Array.from(input.files ?? [], (file) => ({
    path: file.webkitRelativePath || file.name,
    blob: file,
  }));
}

export async function dropped(transfer: DataTransfer): Promise<Dropped[]> {
  // The items are gone once anything is awaited.
  const items = Array.from(transfer.items, (item) => ({
    entry: item.webkitGetAsEntry(),
    file: item.getAsFile(),
  }));
  const files: Dropped[] = [];
  for (const { entry, file } of items) {
    if (entry?.isDirectory) await gather(entry, files);
    else if (file) files.push({ path: file.name, blob: file });
  }
  return files;
}

async function gather(entry: FileSystemEntry, files: Dropped[]): Promise<void> {
  if (entry.isFile) {
    const blob = await new Promise<File>((resolve, reject) =>
      (entry as FileSystemFileEntry).file(resolve, reject),
    );
    files.push({ path: entry.fullPath.slice(1), blob });
    return;
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  for (;;) {
    const some = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (some.length === 0) return;
    for (const child of some) await gather(child, files);
  }
}

/** The same files, with the parts of a split image joined: `.xc0`, `.ns0`, `.xci.00` or a folder of `00`, `01`. */
export function joined(files: Dropped[]): Dropped[] {
  const sets = new Map<string, Blob[]>();
  const byNumber = (a: Dropped, b: Dropped) => a.path.localeCompare(b.path, "en", { numeric: true });
  for (const { path, blob } of files.toSorted(byNumber)) {
    const whole = path
      .replace(/\.xc\d+$/i, ".xci")
      .replace(/\.ns\d+$/i, ".nsp")
      .replace(/(\.(?:xc[iz]|ns[pz]|nca|3ds|split))[./]\d{2,3}$/i, "$1");
    const key = whole === path ? path : `${whole}\0`;
    sets.set(key, [...(sets.get(key) ?? []), blob]);
  }
  return Array.from(sets, ([key, parts]) => ({
    path: key.replace("\0", ""),
    blob: parts.length === 1 && parts[0] ? parts[0] : new Blob(parts),
  }));
}

/** Whether a loader would read it. */
export function isOfMod(path: string): boolean {
  return /(^|\/)((romfs|romfs_ext|exefs|exefs_patches)\/|(code\.(ips|bps|bin)|exheader\.bin|romfs\.bin|exefs\.nsp)$)|\.(ips|pchtxt)$/i.test(
    path,
  );
}
