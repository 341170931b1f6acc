// A ZIP without compression, for a folder that is downloaded.

export const MOST_ZIP_ENTRIES = 0xffff;

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit += 1) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

async function crc32(blob: Blob, signal: AbortSignal): Promise<number> {
  let crc = ~0;
  const reader = blob.stream().getReader();
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    signal.throwIfAborted();
    for (const byte of chunk.value) crc = (crc >>> 8) ^ (CRC_TABLE[(crc ^ byte) & 0xff] ?? 0);
  }
  return ~crc >>> 0;
}

/** Little-endian numbers of 16 bits. */
const short = (...numbers: number[]) => numbers.flatMap((number) => [number & 0xff, (number >>> 8) & 0xff]);
const long = (...numbers: number[]) => numbers.flatMap((number) => short(number, number >>> 16));

export async function zip(files: [string, Blob][], signal: AbortSignal): Promise<Blob> {
  const [VERSION, NAMES_IN_UTF8, FIRST_DAY_OF_1980] = [10, 0x800, 0x21];
  const body: BlobPart[] = [];
  const directory: Uint8Array<ArrayBuffer>[] = [];
  let offset = 0;
  for (const [path, blob] of files) {
    const name = new TextEncoder().encode(path);
    const common = [
      ...short(VERSION, NAMES_IN_UTF8, 0, 0, FIRST_DAY_OF_1980),
      ...long(await crc32(blob, signal), blob.size, blob.size),
      ...short(name.length, 0),
    ];
    const header = Uint8Array.of(...long(0x04034b50), ...common, ...name);
    directory.push(
      Uint8Array.of(
        ...long(0x02014b50),
        ...short(VERSION),
        ...common,
        ...short(0, 0, 0),
        ...long(0, offset),
        ...name,
      ),
    );
    body.push(header, blob);
    offset += header.length + blob.size;
  }
  const directorySize = directory.reduce((size, entry) => size + entry.length, 0);
  const end = Uint8Array.of(
    ...long(0x06054b50),
    ...short(0, 0, files.length, files.length),
    ...long(directorySize, offset),
    ...short(0),
  );
  return new Blob([...body, ...directory, end]);
}
