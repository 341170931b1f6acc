// Where outputs go.

/** Takes a file's bytes, which may come in any order. */
export type Sink = (bytes: Blob | Uint8Array<ArrayBuffer>, offset: number) => Promise<void>;

/** Makes all of a file. Nothing is kept of one for which it fails. */
export type Writer = (sink: Sink) => Promise<void>;

export interface Place {
  /** Saves a file, under another name if this one is taken. It says where the file is. */
  saveFile(stem: string, extension: string, write: Writer): Promise<string>;
  /** Starts a new folder, under another name if this one is taken. */
  startFolder(name: string): Promise<Folder>;
}

export interface Folder {
  /** The paths that the place would not take as they were. */
  readonly renamed: string[];
  addFolder(path: string): Promise<void>;
  addFile(path: string, write: Writer): Promise<void>;
  /** Says where it is. */
  finish(): Promise<string>;
  /** Removes what was added. */
  undo(): Promise<void>;
}

/** The first of `a.nsp`, `a (2).nsp` and so on that is not taken. */
export async function freeName(
  stem: string,
  extension: string,
  isTaken: (name: string) => Promise<boolean> | boolean,
): Promise<string> {
  let name = stem + extension;
  for (let number = 2; await isTaken(name); number += 1) name = `${stem} (${number})${extension}`;
  return name;
}
