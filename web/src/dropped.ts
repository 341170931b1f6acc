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
