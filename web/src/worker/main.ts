// A worker: the crates, and the `host` that they call.

import { Engine, initSync } from "../../generated/karuta_web.js";
import type { FromWorker, ToWorker } from "../protocol";
import { files, read } from "./files";

const PROGRESS_STEP = 4 << 20;

let engine: Engine | undefined;
let total = 0;

function tell(message: FromWorker, transfer: Transferable[] = []): void {
  postMessage(message, transfer);
}

const host = {
  read(id: number, offset: number, into: Uint8Array): boolean {
    if ((total % PROGRESS_STEP) + into.length >= PROGRESS_STEP) tell({ kind: "read", total });
    total += into.length;
    return read(id, offset, into);
  },
  send(offset: number, view: Uint8Array): void {
    const bytes = view.slice();
    tell({ kind: "bytes", offset, bytes }, [bytes.buffer]);
  },
};
Object.assign(globalThis, { host });

self.onmessage = ({ data }: MessageEvent<ToWorker>) => {
  if (!engine) {
    initSync({ module: data.module });
    engine = new Engine();
  }
  for (const [path, file] of data.files) {
    files.push(file);
    engine.add(path, file.size);
  }
  total = 0;
  tell({ kind: "answer", json: engine.call(data.request) });
};
