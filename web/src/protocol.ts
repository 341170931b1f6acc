// What the page and its workers say to each other. The other end of the requests is `binding/src/lib.rs`.

/** An image among the files that the page was given. */
export interface Named {
  path: string;
  /** What it is called as a whole, which differs from the path if it is split. */
  name: string;
  size: number;
}

/** An image with what it takes to open it: the paths of the key files, and of the images that may be its base. */
export interface Source {
  image: Named;
  keys: string[];
  images: string[];
}

/** What the files that the page was given are. */
export interface Sorted {
  images: Named[];
  keys: string[];
  catalogues: string[];
  mods: string[];
  unused: { file: Named; fault: Fault | null }[];
}

export interface Fault {
  verdict: string;
  isAboutKeys: boolean;
  message: string;
  hint: string | null;
}

export interface Title {
  id: string;
  gameId: string;
  baseId: string | null;
  kind: string | null;
  name: string | null;
  version: string | null;
}

export interface Target {
  name: string;
  isCompressed: boolean;
}

export interface Summary {
  format: string | null;
  titles: Title[];
  fault: Fault | null;
  /** It can only be read from its start. */
  isSolid: boolean;
  shortcuts: string[];
  targets: Target[];
}

export interface Report {
  verdict: string;
  faults: { fault: Fault; files: string[] }[];
  notes: string[];
}

/** Which of the long reads of a verify are made. */
export type Share = { share: "all" | "rest" } | { share: "part"; index: number; count: number };

/** A path with the size of its file, or with null for a folder. */
export type Entry = [string, number | null];

export type Fields = string | Fields[] | { [name: string]: Fields };

/** A file that can be pulled by its position in the list. */
export interface Offered {
  path: string;
  size: number;
}

/** Each request with its answer. */
export interface Calls {
  sort: [object, Sorted];
  summary: [{ source: Source }, Summary];
  list: [{ source: Source; path: string; search: string }, Entry[]];
  inspect: [{ source: Source; path: string }, { format: string | null; hasEntries: boolean; fields: Fields }];
  verify: [{ source: Source; catalogues: string[] } & Share, Report];
  demo: [object, Offered[]];
  files: [{ source: Source; path: string }, Offered[]];
  decrypt: [{ source: Source }, Offered[]];
  convert: [{ source: Source; to: string }, Offered[]];
  mod: [{ source: Source; mod: string }, Offered[]];
  compress: [{ source: Source }, null];
  pull: [{ index: number; offset: number; size: number }, null];
}

export interface ToWorker {
  module: WebAssembly.Module;
  request: string;
  /** The files that the worker has not had yet, with their paths. */
  files: [string, Blob][];
}

export type FromWorker =
  | { kind: "answer"; json: string }
  | { kind: "bytes"; offset: number; bytes: Uint8Array<ArrayBuffer> }
  | { kind: "read"; total: number };
