// The page's end of a worker.

import type { Calls, Fault, FromWorker, ToWorker } from "./protocol";

const given: [string, Blob][] = [];

/** Makes a file known to all workers. */
export function register(path: string, blob: Blob): void {
  given.push([path, blob]);
}

/** What karuta has found wrong. */
export class Failure extends Error {
  constructor(readonly fault: Fault) {
    super(fault.message);
  }
}

export function faultOf(error: unknown): Fault {
  if (error instanceof Failure) return error.fault;
  return {
    verdict: "not read",
    isAboutKeys: false,
    message: error instanceof Error ? error.message : String(error),
    hint: null,
  };
}

export function isCancelled(error: unknown): boolean {
  return error instanceof DOMException && error.name === "AbortError";
}

function embedded(id: string): Uint8Array<ArrayBuffer> {
  const text = atob(document.getElementById(id)?.textContent ?? "");
  return new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
}

const script = URL.createObjectURL(new Blob([embedded("worker")], { type: "text/javascript" }));
const unpacked = new Blob([embedded("crates")]).stream().pipeThrough(new DecompressionStream("gzip"));
const crates = new Response(unpacked).arrayBuffer().then((bytes) => WebAssembly.compile(bytes));

export interface Listeners {
  onBytes?: (bytes: Uint8Array<ArrayBuffer>, offset: number) => void;
  onRead?: (total: number) => void;
}

/** One worker, which takes requests in turn. If one crashes it, the next gets a new one. */
export class Engine {
  private worker: Worker | undefined;
  private known = 0;
  private queue: Promise<unknown> = Promise.resolve();
  private abort: ((reason: unknown) => void) | undefined;
  private isStopped = false;

  call<Ask extends keyof Calls>(
    ask: Ask,
    request: Calls[Ask][0],
    listeners: Listeners = {},
  ): Promise<Calls[Ask][1]> {
    const answer = this.queue.then(() => this.send(JSON.stringify({ ask, ...request }), listeners));
    this.queue = answer.catch(() => undefined);
    return answer as Promise<Calls[Ask][1]>;
  }

  /** Ends it for good, in the middle of its work too. */
  stop(): void {
    this.isStopped = true;
    this.reset(new DOMException("cancelled", "AbortError"));
  }

  private reset(reason: unknown): void {
    this.worker?.terminate();
    this.worker = undefined;
    this.known = 0;
    this.abort?.(reason);
  }

  private async send(request: string, { onBytes, onRead }: Listeners): Promise<unknown> {
    const module = await crates;
    if (this.isStopped) throw new DOMException("cancelled", "AbortError");
    this.worker ??= new Worker(script);
    const worker = this.worker;
    const files = given.slice(this.known);
    this.known = given.length;
    return new Promise((resolve, reject) => {
      this.abort = reject;
      worker.onerror = (event) => {
        event.preventDefault();
        this.reset(new Error("This file needs more memory than a page has. The karuta command may open it."));
      };
      worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
        if (data.kind === "bytes") onBytes?.(data.bytes, data.offset);
        if (data.kind === "read") onRead?.(data.total);
        if (data.kind !== "answer") return;
        const answer: { value?: unknown; error?: Fault } = JSON.parse(data.json);
        if (answer.error) reject(new Failure(answer.error));
        else resolve(answer.value);
      };
      worker.postMessage({ module, request, files } satisfies ToWorker);
    });
  }
}
