const TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xa001 : crc >>> 1;
  return crc;
});

/** CRC-16/MODBUS of `bytes[start..end)`. Over a frame that ends in its own CRC, it is 0. */
export function crc16(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let crc = 0xffff;
  for (let at = start; at < end; at++) crc = (crc >>> 8) ^ (TABLE[(crc ^ (bytes[at] ?? 0)) & 0xff] ?? 0);
  return crc;
}

/** The bytes followed by their CRC, low byte first. */
export function withCrc(bytes: ArrayLike<number>): Buffer {
  // A slice of the shared pool is much cheaper than a buffer of its own, and every byte of it is written here.
  const frame = Buffer.allocUnsafe(bytes.length + 2);
  frame.set(bytes);
  frame.writeUInt16LE(crc16(frame, 0, bytes.length), bytes.length);
  return frame;
}
