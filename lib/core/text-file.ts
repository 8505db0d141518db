// The editor runs this code too, so it must not use Node.js.

const BYTES_A_STEP = 256 * 1024;

export interface DecodedText {
  text: string;
  isGuessed: boolean;
}

/** Decodes UTF-8 or UTF-16, and drops a byte order mark. Any other file is guessed to be Windows-1252. */
export function* decodeInSteps(file: Uint8Array): Generator<undefined, DecodedText, undefined> {
  const [first, second, third, fourth] = file;
  function* decodeAs(encoding: string): Generator<undefined, DecodedText, undefined> {
    const decoder = new TextDecoder(encoding, { fatal: encoding === "utf-8" });
    let text = "";
    for (let at = 0; at < file.length; at += BYTES_A_STEP) {
      text += decoder.decode(file.subarray(at, at + BYTES_A_STEP), { stream: true });
      yield;
    }
    return { text: text + decoder.decode(), isGuessed: encoding === "windows-1252" };
  }
  if ((first === 0xff && second === 0xfe) || (second === 0 && fourth === 0))
    return yield* decodeAs("utf-16le");
  if ((first === 0xfe && second === 0xff) || (first === 0 && third === 0)) return yield* decodeAs("utf-16be");
  try {
    return yield* decodeAs("utf-8");
  } catch {
    return yield* decodeAs("windows-1252");
  }
}

/** For a browser, which controls no charger. */
export function decodeText(file: Uint8Array): DecodedText {
  const steps = decodeInSteps(file);
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
