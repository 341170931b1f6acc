// The crates, and the `host` that they call. A session runs in a worker, or else in the page itself.

import init, { Engine } from "../../generated/karuta_web.js";
import type { FromSession, ToSession } from "./messages";
import { type ReadBlob, Reader } from "./reader";

const PROGRESS_STEP = 4 << 20;

export class Session {
  private engine: Engine | undefined;
  private readonly reader: Reader;
  /** How much the request has read so far. */
  private total = 0;

  constructor(
    readBlob: ReadBlob,
    private readonly tell: (message: FromSession) => void,
  ) {
    this.reader = new Reader(readBlob);
  }

  /** It fails only if the crates crash. */
  async take({ module, ask, request, files }: ToSession): Promise<void> {
    await init({ module_or_path: module });
    this.engine ??= new Engine();
    for (const [id, blob] of files) this.reader.set(id, blob);
    if (ask !== "pull") this.reader.forget();
    this.total = 0;
    Object.assign(globalThis, { host: this });
    this.tell({ kind: "answer", json: this.engine.call(ask, request) });
  }

  /** For the crates. */
  read(id: number, offset: number, into: Uint8Array): boolean {
    const isNextStep = (this.total % PROGRESS_STEP) + into.length >= PROGRESS_STEP;
    if (isNextStep) this.tell({ kind: "read", total: this.total });
    this.total += into.length;
    return this.reader.read(id, offset, into);
  }

  /** For the crates. */
  send(offset: number, view: Uint8Array): void {
    this.tell({ kind: "bytes", offset, bytes: view.slice() });
  }

  close(): void {
    this.engine?.free();
    this.engine = undefined;
  }
}
