// The page's end of a session.

import type { Calls, KarutaError, Roles } from "../../generated/calls";
import type { FromSession } from "./messages";
import { startThread, type Thread } from "./thread";

/** The page's files at one moment. A job keeps to one, whatever is added meanwhile. */
export interface World {
  readonly files: readonly { id: number; path: string; blob: Blob }[];
  readonly roles: Roles;
}

export const NO_ROLES: Roles = { images: [], keys: [], catalogues: [] };

/** What is shown of an error, whether it is karuta's or the browser's. */
export type Fault = Pick<KarutaError, "kind" | "location" | "message" | "hint">;

export class Failure extends Error {
  constructor(readonly fault: Fault) {
    super(fault.message);
  }
}

export function failure(message: string, hint: string): Failure {
  return new Failure({ kind: "system", location: null, message, hint });
}

export function faultOf(error: unknown): Fault {
  if (error instanceof Failure) return error.fault;
  const message = error instanceof Error ? error.message : String(error);
  return { kind: "system", location: null, message, hint: null };
}

export interface Options {
  signal?: AbortSignal;
  onBytes?: (bytes: Uint8Array<ArrayBuffer>, offset: number) => void;
  onRead?: (total: number) => void;
}

interface Running extends Options {
  resolve(value: unknown): void;
  reject(reason: unknown): void;
}

/** Takes requests in turn. One that is cancelled or crashes ends the session, and the next starts another. */
export class Engine {
  private thread: Thread | undefined;
  /** What the session knows. */
  private world: World | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private running: Running | undefined;

  call<Ask extends keyof Calls>(
    world: World,
    ask: Ask,
    request: Calls[Ask][0],
    options: Options = {},
  ): Promise<Calls[Ask][1]> {
    const answer = this.queue.then(async () => {
      options.signal?.throwIfAborted();
      this.thread ??= await startThread(
        (message) => this.hear(message),
        () => this.end(failure("this needs more memory than a page has", "the karuta command may manage it")),
      );
      if (world !== this.world) await this.tellOf(world, options.signal);
      return this.send(ask, request, [], options);
    });
    this.queue = answer.catch(() => undefined);
    return answer as Promise<Calls[Ask][1]>;
  }

  /** Frees its memory once it has answered all requests. */
  rest(): void {
    this.queue = this.queue.then(() => this.end(undefined));
  }

  private end(reason: unknown): void {
    this.thread?.end();
    [this.thread, this.world] = [undefined, undefined];
    this.running?.reject(reason);
  }

  private async tellOf(world: World, signal: AbortSignal | undefined): Promise<void> {
    const known = new Map(this.world?.files.map((file) => [file.id, file.blob]));
    const added = world.files.filter((file) => known.get(file.id) !== file.blob);
    for (const file of world.files) known.delete(file.id);
    const removed = Array.from(known.keys());
    const update: Calls["give"][0] = {
      added: added.map(({ id, path, blob }) => ({ id, path, size: blob.size })),
      removed,
      roles: world.roles,
    };
    const blobs = added.map(({ id, blob }): [number, Blob] => [id, blob]);
    const lost = removed.map((id): [number, undefined] => [id, undefined]);
    await this.send("give", update, [...blobs, ...lost], { signal });
    this.world = world;
  }

  private async send(
    ask: string,
    request: unknown,
    files: [number, Blob | undefined][],
    options: Options,
  ): Promise<unknown> {
    const { signal } = options;
    const cancel = () => this.end(signal?.reason);
    signal?.throwIfAborted();
    signal?.addEventListener("abort", cancel);
    try {
      return await new Promise((resolve, reject) => {
        this.running = { ...options, resolve, reject };
        this.thread?.post({ ask, request: JSON.stringify(request), files });
      });
    } finally {
      this.running = undefined;
      signal?.removeEventListener("abort", cancel);
    }
  }

  private hear(message: FromSession): void {
    if (message.kind === "bytes") this.running?.onBytes?.(message.bytes, message.offset);
    if (message.kind === "read") this.running?.onRead?.(message.total);
    if (message.kind !== "answer") return;
    const answer: { value?: unknown; error?: KarutaError } = JSON.parse(message.json);
    if (answer.error) this.running?.reject(new Failure(answer.error));
    else this.running?.resolve(answer.value);
  }
}
