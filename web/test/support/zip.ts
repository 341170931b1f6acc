// The smallest ZIP: one deflated file.

import { gzipSync } from "node:zlib";

const u16 = (value: number) => Buffer.from(Uint16Array.of(value).buffer);
const u32 = (value: number) => Buffer.from(Uint32Array.of(value).buffer);

export function zip(path: string, data: Buffer): Buffer {
  // A gzip has the deflated bytes after a header of ten, and then their CRC-32.
  const gzip = gzipSync(data);
  const [packed, crc] = [gzip.subarray(10, -8), gzip.subarray(-8, -4)];
  const name = Buffer.from(path);
  const [version, flags, deflate, time, noExtra] = [u16(20), u16(0), u16(8), u32(0), u16(0)];
  const sizes = [u32(packed.length), u32(data.length), u16(name.length), noExtra];
  const fields = [version, flags, deflate, time, crc, ...sizes];
  const file = Buffer.concat([u32(0x04034b50), ...fields, name, packed]);
  const list = Buffer.concat([u32(0x02014b50), version, ...fields, Buffer.alloc(14), name]);
  const end = [u32(0x06054b50), u32(0), u16(1), u16(1), u32(list.length), u32(file.length), u16(0)];
  return Buffer.concat([file, list, ...end]);
}
