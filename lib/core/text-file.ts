// The editor runs this code too, so it must not use Node.js.

/** Decodes UTF-8 or UTF-16, and drops a byte order mark. Any other file is guessed to be Windows-1252. */
export function decodeText(file: Uint8Array): { text: string; isGuessed: boolean } {
  const [first, second, third, fourth] = file;
  const decodeAs = (encoding: string): { text: string; isGuessed: boolean } => ({
    // Without `stream`, some releases of Node.js decode the bytes 0x80 to 0x9f of Windows-1252 as control characters.
    text: new TextDecoder(encoding).decode(file, { stream: encoding === "windows-1252" }),
    isGuessed: encoding === "windows-1252",
  });
  if ((first === 0xff && second === 0xfe) || (second === 0 && fourth === 0)) return decodeAs("utf-16le");
  if ((first === 0xfe && second === 0xff) || (first === 0 && third === 0)) return decodeAs("utf-16be");
  try {
    return { text: new TextDecoder("utf-8", { fatal: true }).decode(file), isGuessed: false };
  } catch {
    return decodeAs("windows-1252");
  }
}
