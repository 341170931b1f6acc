// From what was dropped or picked to files with their paths.

declare global {
  interface DataTransferItem {
    getAsFileSystemHandle?: () => Promise<FileSystemHandle | null>;
  }
}

export interface Dropped {
  path: string;
  blob: Blob;
}

export interface Drop {
  files: Dropped[];
  /** The names of what the browser would not let the page read. */
  unread: string[];
  /** Chromium leaves the names that it thinks unsafe out of a dropped folder, and does not say whether there were any. */
  mayLackNames?: boolean;
}

export function picked(input: HTMLInputElement): Drop {
  const names = new Map<string, number>();
  const pathOf = (file: File) => file.webkitRelativePath || numbering(names, file.name) + file.name;
  return { files: Array.from(input.files ?? [], (blob) => ({ path: pathOf(blob), blob })), unread: [] };
}

export async function dropped(transfer: DataTransfer): Promise<Drop> {
  // The items are gone once anything is awaited.
  const items = Array.from(transfer.items)
    .filter((item) => item.kind === "file")
    .map((item) => ({
      handle: item.getAsFileSystemHandle?.().catch(() => null),
      entry: item.webkitGetAsEntry(),
      file: item.getAsFile(),
    }));
  const drop: Drop = { files: [], unread: [] };
  const names = new Map<string, number>();
  for (const { handle, entry, file } of items) {
    const own: Drop = { files: [], unread: drop.unread };
    // On a page that was opened from the disk, Chromium lists a folder only through its handle.
    const folder = await handle;
    drop.mayLackNames ||= folder?.kind === "directory";
    if (folder?.kind === "directory") await takeHandle(folder, folder.name, own);
    else if (entry?.isDirectory) await takeEntry(entry, own);
    else if (file) own.files.push({ path: file.name, blob: file });
    else drop.unread.push(entry?.name ?? "a file");
    const prefix = numbering(names, file?.name ?? entry?.name ?? "");
    for (const { path, blob } of own.files) drop.files.push({ path: prefix + path, blob });
  }
  return drop;
}

/** What a search has found may have one name twice. The second gets a folder, so that both stay. */
function numbering(counts: Map<string, number>, name: string): string {
  const number = (counts.get(name) ?? 0) + 1;
  counts.set(name, number);
  return number === 1 ? "" : `added (${number})/`;
}

async function takeHandle(handle: FileSystemHandle, path: string, drop: Drop): Promise<void> {
  try {
    if (handle instanceof FileSystemFileHandle) drop.files.push({ path, blob: await handle.getFile() });
    if (!(handle instanceof FileSystemDirectoryHandle)) return;
    for await (const child of handle.values()) await takeHandle(child, `${path}/${child.name}`, drop);
  } catch {
    drop.unread.push(path);
  }
}

async function takeEntry(entry: FileSystemEntry, drop: Drop): Promise<void> {
  const path = entry.fullPath.slice(1);
  try {
    if (entry.isFile) {
      const blob = await new Promise<File>((resolve, reject) =>
        (entry as FileSystemFileEntry).file(resolve, reject),
      );
      drop.files.push({ path, blob });
      return;
    }
    const reader = (entry as FileSystemDirectoryEntry).createReader();
    for (;;) {
      const some = await new Promise<FileSystemEntry[]>((resolve, reject) =>
        reader.readEntries(resolve, reject),
      );
      if (some.length === 0) return;
      for (const child of some) await takeEntry(child, drop);
    }
  } catch {
    drop.unread.push(path);
  }
}
