// What the page and a session say to each other. The requests and answers themselves are `binding/src/calls.rs`.

export interface ToSession {
  module: WebAssembly.Module;
  ask: string;
  /** JSON. */
  request: string;
  /** The files that the session has not had yet, or has now lost, by their IDs. */
  files: [number, Blob | undefined][];
}

export type FromSession =
  | { kind: "answer"; json: string }
  | { kind: "bytes"; offset: number; bytes: Uint8Array<ArrayBuffer> }
  | { kind: "read"; total: number };

/** A worker answers this with whether it can read the blob. */
export interface Probe {
  probe: Blob;
}
