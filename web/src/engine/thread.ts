// Where a session runs: in a worker if that can read files, and else in the page itself.

import type { FromSession, Probe, ToSession } from "./messages";
import { Session } from "./session";

export interface Thread {
  post(message: Omit<ToSession, "module">): void;
  end(): void;
}

function embedded(id: string): Uint8Array<ArrayBuffer> {
  return bytesOf(atob(document.getElementById(id)?.textContent ?? ""));
}

/** The low byte of each character. */
function bytesOf(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index += 1) bytes[index] = text.charCodeAt(index);
  return bytes;
}

const script = URL.createObjectURL(new Blob([embedded("worker")], { type: "text/javascript" }));
const unpacked = new Blob([embedded("crates")]).stream().pipeThrough(new DecompressionStream("gzip"));
const crates = new Response(unpacked).arrayBuffer().then((bytes) => WebAssembly.compile(bytes));

/** In WebKit, the worker of a page that was opened from the disk can read no file. */
export const hasWorkers = new Promise<boolean>((resolve) => {
  const worker = new Worker(script);
  const answer = (canRead: boolean) => {
    worker.terminate();
    resolve(canRead);
  };
  worker.onmessage = ({ data }: MessageEvent<boolean>) => answer(data);
  worker.onerror = () => answer(false);
  worker.postMessage({ probe: new Blob(["probe"]) } satisfies Probe);
}).catch(() => false);

export async function startThread(
  hear: (message: FromSession) => void,
  onCrash: () => void,
): Promise<Thread> {
  const start = (await hasWorkers) ? inWorker : inPage;
  return start(await crates, hear, onCrash);
}

function inWorker(
  module: WebAssembly.Module,
  hear: (message: FromSession) => void,
  onCrash: () => void,
): Thread {
  const worker = new Worker(script);
  worker.onmessage = ({ data }: MessageEvent<FromSession>) => hear(data);
  worker.onerror = (event) => {
    event.preventDefault();
    onCrash();
  };
  return {
    post: (message) => worker.postMessage({ module, ...message } satisfies ToSession),
    end() {
      worker.onmessage = null;
      worker.terminate();
    },
  };
}

/** The page stands still during each request. */
function inPage(
  module: WebAssembly.Module,
  hear: (message: FromSession) => void,
  onCrash: () => void,
): Thread {
  const session = new Session(readAtOnce, hear);
  let timer = 0;
  let hasCrashed = false;
  const crash = () => {
    hasCrashed = true;
    onCrash();
  };
  return {
    post(message) {
      // The pause lets the page show what it is about to do, and take a click on Cancel.
      timer = window.setTimeout(() => session.take({ module, ...message }).catch(crash));
    },
    end() {
      clearTimeout(timer);
      if (!hasCrashed) session.close();
    },
  };
}

/** A page has no other way to wait for a file's bytes. The address leads to the blob, and to no network. */
function readAtOnce(blob: Blob): Uint8Array {
  // Bytes that start like a mark of byte order would be decoded as Unicode, so another byte goes first.
  const address = URL.createObjectURL(new Blob([" ", blob]));
  try {
    const request = new XMLHttpRequest();
    request.open("GET", address, false);
    request.overrideMimeType("text/plain; charset=x-user-defined");
    request.send();
    return bytesOf(request.responseText).subarray(1);
  } finally {
    URL.revokeObjectURL(address);
  }
}
