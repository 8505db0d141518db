/** How each byte's eight data bits are sent. */
export interface Framing {
  parity: "none" | "even" | "odd";
  stopBits: 1 | 2;
}

export const FRAMING_8N1: Framing = { parity: "none", stopBits: 1 };

export function bitsPerByte({ parity, stopBits }: Framing): number {
  const [start, data] = [1, 8];
  return start + data + (parity === "none" ? 0 : 1) + stopBits;
}
