// A worker, with one session.

import type { Probe, ToSession } from "../engine/messages";
import { LONG_WINDOW } from "../engine/reader";
import { Session } from "../engine/session";

const reader = new FileReaderSync();
let uncollected = 0;

/**
 * A worker that never rests gives Chromium no time to free what was read, which then grows to a gigabyte.
 * A large buffer makes it collect at once, and takes no memory as long as nothing touches it.
 */
function countGarbage(size: number): void {
  uncollected += size;
  if (uncollected < LONG_WINDOW) return;
  uncollected = 0;
  Object.assign(globalThis, { ballast: new ArrayBuffer(64 << 20) });
}

function readBlob(blob: Blob): Uint8Array {
  countGarbage(blob.size);
  return new Uint8Array(reader.readAsArrayBuffer(blob));
}

function canRead(blob: Blob): boolean {
  try {
    return readBlob(blob).length === blob.size;
  } catch {
    return false;
  }
}

const session = new Session(readBlob, (message) =>
  postMessage(message, message.kind === "bytes" ? [message.bytes.buffer] : []),
);

self.onmessage = ({ data }: MessageEvent<ToSession | Probe>) => {
  if ("probe" in data) postMessage(canRead(data.probe));
  else session.take(data).catch(reportError);
};
